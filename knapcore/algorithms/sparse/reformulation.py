"""Better statements of a problem in normal form, for one that a first short search leaves open.

Each keeps the solutions, one to one, and gives a tighter relaxation or fewer items.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.sparse.presolve import Lift, row_ranges, row_sums, rows_of, sparse_problem
from knapcore.algorithms.sparse.two_scales import shrink_rows
from knapcore.interface.nodes import INTEGER_LIMIT, Ints

#: Substitution may make the rows this many times as long, plus so many entries.
_FILL_FACTOR, _FILL_ENTRIES = 4, 20_000
#: The most rows that take the place of rows with a switch.
_MOST_IMPLIED = 200_000
#: A row is listed if it has at most these items and solutions, and up to so many rows are.
_LISTED_ITEMS, _LISTED_SOLUTIONS, _LISTED_ROWS = 34, 500, 40


@dataclass(slots=True, eq=False)
class Restatement:
    """A solution of `problem` is `lift(counts)` in the original, and earns `constant` more."""

    problem: Problem
    lift: Lift = np.asarray
    constant: int = 0


def substitute_equalities(problem: Problem) -> Restatement | None:
    """A wide count with the factor 1 or -1 in a weighted equality is what the others leave.

    It is whole whenever they are, so it can go, and its bounds become the limits of the row. The
    balances of a stock then add up, and rounding cuts see the whole lots in them.
    """
    rows, copies = rows_of(problem), problem.copies.tolist()
    is_pivot = (rows.low == rows.high)[rows.row] & (abs(rows.coefficient) == 1)
    if len(rows) < 3 or not (is_pivot & (problem.copies[rows.item] > 1)).any():
        return None
    terms: list[dict[int, int]] = [{} for _ in range(len(rows))]
    rows_with: list[set[int]] = [set() for _ in copies]
    for row, item, factor in zip(
        rows.row.tolist(), rows.item.tolist(), rows.coefficient.tolist(), strict=True
    ):
        terms[row][item] = factor
        rows_with[item].add(row)
    low, high, profit = rows.low.tolist(), rows.high.tolist(), problem.profit.tolist()
    steps, constant, room = [], 0, (_FILL_FACTOR - 1) * len(rows.item) + _FILL_ENTRIES
    for row, own in enumerate(terms):
        pivot = max(own, key=lambda item: (copies[item], abs(own[item]) == 1), default=None)
        if pivot is None or low[row] != high[row] or abs(own[pivot]) != 1 or copies[pivot] < 2:
            continue
        fill = len(own) * (len(rows_with[pivot]) - 1)
        if max(map(abs, own.values())) == 1 or fill > room:
            continue
        sign, total, room = own.pop(pivot), low[row], room - fill
        for other in rows_with[pivot] - {row}:
            times = terms[other].pop(pivot) * sign
            low[other], high[other] = low[other] - times * total, high[other] - times * total
            for item, factor in own.items():
                terms[other][item] = terms[other].get(item, 0) - times * factor
                rows_with[item].add(other)
        for item, factor in own.items():
            profit[item] -= profit[pivot] * sign * factor
        constant += profit[pivot] * sign * total
        low[row], high[row] = sorted((total, total - sign * copies[pivot]))
        profit[pivot] = copies[pivot] = 0
        steps.append((pivot, sign, total, [*own], [*own.values()]))
    sizes = [
        sum(abs(a) * max(copies[i], 1) for i, a in each.items())
        for each in (*terms, dict(enumerate(profit)))
    ]
    if not steps or max(*sizes, *map(abs, low + high)) >= INTEGER_LIMIT // 2:
        return None
    entries = [(r, item, factor) for r, own in enumerate(terms) for item, factor in own.items()]
    columns = np.array(entries, np.int64).reshape(-1, 3).T
    restated = Rows.of_entries(columns[0], columns[1], columns[2], np.array(low), np.array(high))

    def lift(counts: Ints) -> Ints:
        counts = counts.copy()
        for pivot, sign, total, items, factors in reversed(steps):
            counts[pivot] = sign * (
                total - int(counts[items].astype(object) @ np.array(factors, object))
            )
        return counts

    return Restatement(sparse_problem(np.array(profit), np.array(copies), restated), lift, constant)


def disaggregate_switches(problem: Problem) -> Restatement | None:
    """Where a 0-1 switch that is off leaves a row no room, each other item is at most its copies
    times the switch. That is far tighter than their sum being at most a large number times it."""
    rows, copies, parts = rows_of(problem), problem.copies, []
    row, length = rows.row, np.diff(rows.start)
    is_implied = np.zeros(len(rows), np.bool_)
    least, greatest = row_ranges(rows, copies)
    for sign, limit, is_one_sided in (
        (1, rows.high, rows.low == least),
        (-1, -rows.low, rows.high == greatest),
    ):
        factor = sign * rows.coefficient
        is_switch = (factor < -1) & (copies[rows.item] == 1)
        alone = (row_sums(rows, 1 * (factor < 0)) == 1) & (row_sums(rows, 1 * is_switch) == 1)
        found = alone & (limit == 0) & (length > 2)
        switch = row_sums(rows, rows.item * is_switch)
        entries = found[row] & (factor > 0)
        items = rows.item[entries]
        parts.append(
            Rows.of_pairs(items, 1, switch[row[entries]], -copies[items], -copies[items], 0)
        )
        # With the switch on, the others together may never reach the limit.
        is_implied |= found & is_one_sided & (row_sums(rows, factor * copies[rows.item]) <= 0)
    if not 0 < sum(map(len, parts)) <= _MOST_IMPLIED or copies.max() >= INTEGER_LIMIT // 2:
        return None
    return Restatement(_with_rows(problem, Rows.stacked([rows.select(~is_implied), *parts])))


def list_narrow_rows(problem: Problem) -> Restatement | None:
    """A weighted row with very few solutions, such as an exact sum, is a choice of one of them.

    Each gets a new item, and the row's own items follow from that (Dantzig and Wolfe).
    """
    rows, parts, size = rows_of(problem), list[Rows](), problem.size
    least, greatest = row_ranges(rows, problem.copies)
    length, plural = np.diff(rows.start), row_sums(rows, 1 * (problem.copies[rows.item] > 1))
    # The share of all sums that the row allows, which only proposes it.
    likely = 2.0 ** np.minimum(length, 99) * (rows.high - rows.low + 1.0) / (greatest - least)
    is_narrow = (likely < _LISTED_SOLUTIONS) & (
        greatest - least > 50 * length * (rows.high - rows.low + 1.0)
    )
    is_narrow &= (length <= _LISTED_ITEMS) & (plural == 0)
    for row in np.flatnonzero(is_narrow).tolist():
        span = slice(rows.start[row], rows.start[row + 1])
        items, limits = rows.item[span], (int(rows.low[row]), int(rows.high[row]))
        table = _solutions(rows.coefficient[span], *limits) if len(parts) < _LISTED_ROWS else None
        if table is not None:
            choice, place = table.nonzero()
            own, new = np.arange(len(items)), size + np.arange(len(table))
            sums = np.append(0 * own, 1)
            entries = (
                np.concatenate([place, own, 0 * new + len(own)]),
                np.concatenate([new[choice], items, new]),
            )
            parts.append(
                Rows.of_entries(
                    *entries, np.concatenate([0 * place + 1, 0 * own - 1, 0 * new + 1]), sums, sums
                )
            )
            size += len(table)
        is_narrow[row] = table is not None
    if not parts:
        return None
    more = np.zeros(size - problem.size, np.int64)
    stacked = Rows.stacked([rows.select(~is_narrow), *parts])
    restated = sparse_problem(
        np.append(problem.profit, more), np.append(problem.copies, more + 1), stacked
    )
    return Restatement(restated, lambda counts: counts[: problem.size])


def _solutions(factors: Ints, low: int, high: int) -> Ints | None:
    """A line for each subset whose sum is in the range, by the sums of two halves."""
    halves, sums = np.array_split(factors, 2), []
    for half in halves:
        sums.append(np.zeros(1, np.int64))
        for factor in half:
            sums[-1] = np.append(sums[-1], sums[-1] + factor)
    order = np.argsort(sums[1])
    first, last = (sums[1][order].searchsorted(limit - sums[0]) for limit in (low, high + 1))
    if (count := last - first).sum() > _LISTED_SOLUTIONS:
        return None
    left = np.repeat(np.arange(len(count)), count)
    right = order[first[left] + np.arange(len(left)) - (count.cumsum() - count)[left]]
    masks: Ints = left | right << len(halves[0])
    return masks[:, np.newaxis] >> np.arange(len(factors)) & 1


def _with_rows(problem: Problem, rows: Rows) -> Problem:
    return sparse_problem(problem.profit, problem.copies, rows)


def _shrink_rows(problem: Problem) -> Restatement | None:
    rows = shrink_rows(problem)
    return None if rows is None else Restatement(_with_rows(problem, rows))


#: In order. Each is tried once, on the normal form of what the earlier ones left.
REFORMULATIONS: dict[str, Callable[[Problem], Restatement | None]] = {
    "rows on two scales": _shrink_rows,
    "substitution": substitute_equalities,
    "narrow rows": list_narrow_rows,
    "disaggregation": disaggregate_switches,
}
