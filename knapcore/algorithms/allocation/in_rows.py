"""Any containers as one problem in rows. It takes what the branch and price cannot."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from knapcore.algorithms.allocation.form import Allocation
from knapcore.algorithms.precision.listing import exact_solutions_above
from knapcore.algorithms.precision.proof import solve_exactly
from knapcore.algorithms.problem import Problem, Rows, Stock
from knapcore.exact.column import Integers, narrowed
from knapcore.model.packing import Layout, Packing
from knapcore.search.record import Record, Translated
from knapcore.search.run import Run

#: What an entry takes on its way through presolve and branch and cut.
_BYTES_PER_ENTRY = 300
#: Bins are chosen among all their patterns if each kind has no more, and this effort lists them.
_MOST_PATTERNS, _LISTING_EFFORT = 20_000, 300_000_000


@dataclass(slots=True, eq=False)
class InRows:
    problem: Problem
    #: From the count of each of the problem's items to the containers.
    lift: Callable[[Integers], Packing]

    def solve(self, run: Run, record: Record[Packing]) -> None:
        size = self.problem.size
        inner: Record[Packing] = Translated(record, lambda packing: self.lift(packing.spread(size)))
        solve_exactly(self.problem, run, inner, "auto")


def for_knapsacks(form: Allocation, run: Run, *, places_all: bool, evenly: bool = False) -> InRows:
    """A copy of each container's own problem. The first items are the counts in each container.

    To split `evenly`, a last item is the heaviest load, and the containers' loads fall.
    """
    run.require(_BYTES_PER_ENTRY * form.weight.size)
    parts = [form.container(number) for number in range(form.containers)]
    whole, first = _side_by_side(
        parts, form, places_all, [int(evenly) * int(form.capacity[:1].max(initial=0))]
    )
    if evenly:
        whole.profit[-1], weight = -1, form.weight[0, 0]
        for number, start in enumerate(first):
            before = (
                np.array([whole.size - 1])
                if number == 0
                else first[number - 1] + np.arange(form.size)
            )
            items = np.append(start + np.arange(form.size), before)
            factors = np.append(weight, [-1] if number == 0 else -weight)
            low = -form.capacity[0, :1]
            whole = whole.constrained(Rows.of_entries(0 * items, items, factors, low, 0 * low))
    return InRows(whole.tidied(), lambda counts: _packing(_contents(counts, first, form.size)))


def for_bins(form: Allocation, stock: Stock, cutoff: int, run: Run) -> InRows:
    """For solutions above the cutoff."""
    kinds = [form.container(kind) for kind in range(form.containers)]
    patterns = []
    with run.within(_LISTING_EFFORT):
        for kind in kinds:
            if (listed := exact_solutions_above(kind, run, -1, _MOST_PATTERNS)) is None:
                break
            patterns.append(listed[1][listed[1][:, : form.size].any(axis=1), : form.size])
    if len(patterns) == len(kinds):
        return _by_patterns(form, stock, patterns)
    most = np.minimum(stock.available, sum(form.copies.tolist())).tolist()
    most = [min(n, -cutoff // c) if c else n for n, c in zip(most, stock.cost, strict=True)]
    run.require(_BYTES_PER_ENTRY * sum(most) * form.weight[0].size)
    kind_of = np.repeat(np.arange(len(kinds)), most)
    parts = [*map(_optional, kinds, stock.cost, [form.size] * len(kinds))]
    whole, first = _side_by_side([parts[kind] for kind in kind_of], form, True, [0])
    used = np.append(first[1:], whole.size - 1) - 1
    twins = np.flatnonzero(kind_of[1:] == kind_of[:-1])  # Those in use come first.
    whole = whole.constrained(Rows.of_pairs(used[twins], 1, used[twins + 1], -1, 0, 1))

    def lift(counts: Integers) -> Packing:
        is_used = counts[used] > 0
        return _packing(_contents(counts, first[is_used], form.size), kinds=kind_of[is_used])

    return InRows(whole.tidied(), lift)


def _by_patterns(form: Allocation, stock: Stock, patterns: list[Integers]) -> InRows:
    """An item is a pattern, and its count the bins that hold it."""
    table, kind = np.vstack(patterns), np.repeat(np.arange(len(patterns)), [*map(len, patterns)])
    total = sum(form.copies.tolist())
    most = np.where(table > 0, form.copies // np.maximum(table, 1), total).min(
        axis=1, initial=total
    )
    rows = [
        Rows.of_table(table.T, form.copies, form.copies),
        Rows.of_entries(
            kind, np.arange(len(kind)), 0 * kind + 1, 0 * stock.available, stock.available
        ),
    ]
    problem = _without_rows(-narrowed(stock.cost)[kind], most).constrained(*rows)
    return InRows(
        problem.tidied(),
        lambda counts: _packing(table[counts > 0], narrowed(counts[counts > 0]), kind[counts > 0]),
    )


def _optional(container: Problem, cost: int, size: int) -> Problem:
    """With a last item that costs so much, and is 1 just if the container holds anything.

    Each limit is multiplied by it, so that all hold at 0 too.
    """
    rows, switch = _all_rows(container), container.size
    fixed = np.flatnonzero(container.fewest)
    held = np.zeros((1, switch), np.int64)
    held[0, :size] = 1
    total = sum(container.copies[:size].tolist())
    ones = Rows.of_entries(
        np.arange(len(fixed)),
        fixed,
        0 * fixed + 1,
        container.fewest[fixed],
        container.copies[fixed],
    )
    rows = Rows.stacked([rows, ones, Rows.of_table(held, 1, max(total, 1))])
    least, greatest = (
        side.astype(object) for side in rows.reach(0 * container.copies, container.copies)
    )
    number, sides = np.arange(len(rows)), []
    for limit, is_upper in ((rows.high.astype(object), True), (rows.low.astype(object), False)):
        reach = (
            np.minimum(least - limit, least) if is_upper else np.maximum(greatest - limit, greatest)
        )
        low, high = (reach, 0 * reach) if is_upper else (0 * reach, reach)
        entries = np.append(rows.row, number), np.append(rows.item, 0 * number + switch)
        side = Rows.of_entries(
            *entries, narrowed(np.append(rows.coefficient, -limit)), narrowed(low), narrowed(high)
        )
        sides.append(
            side.select(
                (limit < greatest if is_upper else limit > least) | (number == len(rows) - 1)
            )
        )
    problem = _without_rows(
        np.append(container.profit, narrowed([-cost])), np.append(container.copies, 1)
    )
    return problem.constrained(*sides)


def _side_by_side(
    parts: list[Problem], form: Allocation, places_all: bool, last: list[int]
) -> tuple[Problem, Integers]:
    """The parts as one problem that shares the copies out, and where each part's items begin.

    Items without profit follow, with the copies in `last`.
    """
    first = np.cumsum([0, *(part.size for part in parts)])[:-1]
    rows = [
        replace(r := _all_rows(part), item=r.item + start)
        for part, start in zip(parts, first, strict=True)
    ]
    item = (first[:, np.newaxis] + np.arange(form.size)).ravel()
    owner = np.tile(np.arange(form.size), len(parts))
    rows.append(Rows.of_entries(owner, item, 0 * item + 1, form.copies * places_all, form.copies))
    profit, copies, least = (
        np.concatenate([*(getattr(part, name) for part in parts), narrowed(more)])
        for name, more in (
            ("profit", [0] * len(last)),
            ("copies", last),
            ("fewest", [0] * len(last)),
        )
    )
    return replace(_without_rows(profit, copies), least=least).constrained(*rows), first


def _without_rows(profit: Integers, copies: Integers) -> Problem:
    return Problem(profit, np.empty((0, len(profit)), np.int64), np.empty(0, np.int64), copies)


def _all_rows(problem: Problem) -> Rows:
    dense = Rows.of_table(problem.weight, 0, problem.capacity)
    return dense if problem.rows is None else Rows.stacked([dense, problem.rows])


def _contents(counts: Integers, first: Integers, size: int) -> Integers:
    return counts[first[:, np.newaxis] + np.arange(size)]


def _packing(
    table: Integers, repeats: Integers | None = None, kinds: Integers | None = None
) -> Packing:
    pattern, item = table.nonzero()
    return Packing.of_layout(Layout(pattern, item, table[pattern, item], repeats, kinds))


def unlike(packing: Packing, form: Allocation, run: Run) -> InRows:
    """For knapsacks: the solutions other than this one."""
    rows, layout = for_knapsacks(form, run, places_all=False), packing.as_layout()
    assert layout is not None
    column = rows.lift(np.arange(1, rows.problem.size + 1)).as_layout()
    assert column is not None
    columns = np.zeros((form.containers, form.size), np.int64)
    columns[column.pattern, column.item] = column.count - 1
    counts = np.zeros(rows.problem.size, layout.count.dtype)
    counts[columns[layout.pattern, layout.item]] = layout.count
    among = np.isin(np.arange(len(counts)), columns)
    return replace(rows, problem=rows.problem.unlike(counts, 1, among))
