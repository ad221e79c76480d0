"""The pricing problem: the most valuable pattern for each kind of container, in integers.

It is a knapsack problem, but for the patterns that branching has ruled out. So a depth-first
search lists patterns, guided by a table of completion bounds that serves all the containers at
once. A problem that is too hard for this goes to the knapsack solvers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from knapcore.algorithms.containers.greedy import NO_CLASH, first_that_fits, fitting, take_room
from knapcore.algorithms.containers.knapsack import best_counts, best_counts_apart
from knapcore.algorithms.containers.merging import Merged
from knapcore.algorithms.containers.ordering import GREATEST_SIZE, resources_of, surrogate_row
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.problem import Floats, Problem
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import IntCube, IntMatrix, MaskMatrix
from knapcore.runtime.compiled import Pointer, helper, kernel, pointer, shifted
from knapcore.search.run import Run

#: A row of a table of caps has a count for each item, and then these, from the end.
CONTAINER, CAP = -2, -1
#: The effort of a step of the search, and of a cell of the table.
_STEP_EFFORT, _CELL_EFFORT = 25, 1
#: In fitting a surrogate row, what an item counts that is worth less than the last fit says.
_LESSER_EMPHASIS = 0.05
#: In the table: no completion leaves little enough room. No sum of values makes it positive.
_IMPOSSIBLE = -(1 << 61)


class Restrictions(NamedTuple):
    """Which patterns a node allows.

    Attributes:
        limit: The most copies of each item.
        available: The containers that are left of each kind.
        spare: The most room that a container may leave unused, in each row that `is_exact`.
        caps: Patterns that may be used only so many times more. A cap of 0 also rules out every
            pattern that is part of this one.
    """

    limit: Ints
    available: Ints
    spare: Ints
    caps: IntMatrix


class _Search(NamedTuple):
    # The items that the node has left, by falling size: their numbers, weights and so on.
    item: Ints
    weight: IntMatrix
    value: Ints
    limit: Ints
    #: In how many more patterns of this round each may be, so that the patterns differ.
    turns: Ints
    #: `table[row, position, room >> shift[row]]` bounds what the items from there on can add.
    table: IntCube
    shift: Ints
    # The pattern in hand and the best one: for each level, a position and its count.
    room: Ints
    path: Ints
    taken: Ints
    best_path: Ints
    best_taken: Ints
    # The patterns that were found, as compressed columns of the master.
    start: Ints
    row: Ints
    entry: Floats
    #: One number each: how many patterns there are, and whether an item has run out of turns.
    found: Ints
    is_partial: Ints
    clash: MaskMatrix


class Pricer:
    """Solves the pricing problems of one master.

    Attributes:
        is_exact: For each row, whether the table has a cell for each unit of room.
    """

    def __init__(self, merged: Merged, run: Run, method: str) -> None:
        self._problem, self._run, self._method = merged.problem, run, method
        self._parameters = parameters = run.tuning[ContainerParameters]
        (rows, size), kinds = merged.problem.weight.shape, len(merged.available)
        cells = max(parameters.table_cells // size, 2)
        largest, widths = merged.problem.capacity.max(axis=1), np.full(rows, cells)
        if rows > 1:
            largest[0], widths[0] = GREATEST_SIZE, min(cells, parameters.surrogate_cells)
            widths[1:] = min(cells, parameters.resource_cells)
        shift = np.array([ratio.bit_length() for ratio in (largest // widths).tolist()])
        self._weight, self._capacity = merged.problem.weight.copy(), merged.problem.capacity.copy()
        self.is_exact: list[bool] = (shift == 0).tolist()
        self._per_kind = max(parameters.columns_per_round // kinds, 1)
        columns = kinds * (self._per_kind + 1)
        item, value, limit, turns, path, taken, best_path, best_taken = np.empty(
            (8, size), np.int64
        )
        self._search = _Search(
            item, np.empty((rows, size), np.int64), value, limit, turns,
            np.empty((rows, size + 2, int((largest >> shift).max()) + 1), np.int64), shift,
            np.empty(rows, np.int64), path, taken, best_path, best_taken,
            np.zeros(columns + 1, np.int64), np.empty(columns * (size + 1), np.int64),
            np.empty(columns * (size + 1)), np.zeros(1, np.int64), np.zeros(1, np.int64),
            NO_CLASH if merged.problem.clash is None else merged.problem.clash,
        )  # fmt: skip

    def price(
        self, value: Ints, threshold: Ints, allowed: Restrictions, *, for_bound: bool = False
    ) -> Ints:
        """Find patterns that are worth more than their container's threshold.

        Returns for each container a bound, at least the threshold, on the value of the allowed
        patterns that have no cap. No value is negative, and `value @ limit` fits a word.
        If it is `for_bound`, the search does not stop at a few good patterns.
        """
        search, parameters = self._search, self._parameters
        bound, unsolved = threshold.copy(), allowed.available.copy()
        items = allowed.limit.nonzero()[0]
        if len(self._weight) > 1:
            self._fit_surrogate_row(value, items)
            items = items[np.argsort(-self._weight[0, items], kind="stable")]
        size = len(items)
        cells = _fill_table(search, items, self._weight, self._capacity, value, allowed)
        search.turns[:] = -1 if for_bound else parameters.columns_per_item
        quick_steps = parameters.most_steps if for_bound else parameters.quick_steps
        steps = _price(
            search, size, self._capacity, allowed, bound, unsolved,
            1 if for_bound else self._per_kind, quick_steps, parameters.most_steps,
        )  # fmt: skip
        self._run.effort += _CELL_EFFORT * cells + _STEP_EFFORT * steps
        if not search.found[0]:
            for container in np.flatnonzero(unsolved).tolist():
                least = int(threshold[container])
                bound[container] = self._solve_knapsack(value, least, container, allowed.limit)
        return bound

    def columns(self) -> tuple[Ints, Ints, Floats]:
        """The patterns from the last call of `price`. They may be ones that are ruled out."""
        search = self._search
        start = search.start[: search.found[0] + 1]
        return start, search.row[: start[-1]], search.entry[: start[-1]]

    def _fit_surrogate_row(self, value: Ints, items: Ints) -> None:
        """Values tend to a weighted sum of the resources, and only that sum bounds them well."""
        weight, capacity = self._weight[1:], self._capacity[1:]
        shares = weight[:, items] / (capacity.max(axis=1, keepdims=True) + 1.0)
        values, ridge = value[items].astype(float), 1e-9 * np.eye(len(weight))
        emphasis = np.ones(len(items))
        for _ in range(3):  # Least squares, drawn to the items that are worth most for their size.
            stressed = shares * emphasis
            importance = np.linalg.solve(stressed @ shares.T + ridge, stressed @ values).clip(0)
            emphasis = np.where(values >= importance @ shares, 1.0, _LESSER_EMPHASIS)
        self._weight[0], self._capacity[0] = surrogate_row(weight, capacity, importance)

    def _solve_knapsack(self, value: Ints, threshold: int, container: int, limit: Ints) -> int:
        """The pricing problem without the node's caps, which is a relaxation of it."""
        weight, search = resources_of(self._problem.weight), self._search
        room = resources_of(self._problem.capacity)[:, container]
        if (clash := self._problem.clash) is None:
            counts = best_counts(value, weight, room, limit, threshold, self._run, self._method)
        else:
            problem = Problem(value, weight, room, limit)
            counts = best_counts_apart(problem, clash, threshold, self._run)
        if counts is None:
            return threshold
        items, first = np.flatnonzero(counts), search.start[search.found[0]]
        search.found[0] += 1
        end = search.start[search.found[0]] = first + len(items) + 1
        search.row[first:end] = len(value) + container, *items
        search.entry[first:end] = 1, *-counts[items]
        return int(value @ counts)


@kernel
def _fill_table(
    s: _Search,
    items: Ints,
    weight: IntMatrix,
    capacity: IntMatrix,
    value: Ints,
    allowed: Restrictions,
) -> int:
    """Dynamic programming in each row alone, with weights rounded down to whole cells.

    Returns the number of cells that were computed.
    """
    size, work, stride = len(items), 0, s.table.shape[2]
    for position in range(size):
        item = s.item[position] = items[position]
        s.value[position], s.limit[position] = value[item], allowed.limit[item]
        for row in range(len(weight)):
            s.weight[row, position] = weight[row, item]
    for row in range(len(weight)):
        cells, table = 0, pointer(s.table, row * s.table.shape[1] * stride)
        for container in range(capacity.shape[1]):
            if allowed.available[container] > 0:
                cells = max(cells, (capacity[row, container] >> s.shift[row]) + 1)
        spare = shifted(table, (size + 1) * stride)
        for cell in range(cells):
            table[size * stride + cell] = 0 if cell <= allowed.spare[row] else _IMPOSSIBLE
        for position in range(size - 1, -1, -1):
            line, source = (
                shifted(table, position * stride),
                shifted(table, (position + 1) * stride),
            )
            left, lot = s.limit[position], 1
            while left > 0:  # Lots of 1, 2, 4 ... copies add up to every count.
                if lot > 1:
                    _add_lot(spare, line, cells, 0, cells)
                    source = spare
                taken = min(lot, left)
                width = taken * s.weight[row, position] >> s.shift[row]
                _add_lot(line, source, min(width, cells), taken * s.value[position], cells)
                left, lot, work = left - taken, 2 * lot, work + cells
    return work


@helper
def _add_lot(line: Pointer, source: Pointer, width: int, value: int, cells: int) -> None:
    for cell in range(width):
        line[cell] = source[cell]
    line, without = shifted(line, width), shifted(source, width)
    for cell in range(cells - width):
        line[cell] = max(without[cell], source[cell] + value)


@kernel
def _price(
    s: _Search,
    size: int,
    capacity: IntMatrix,
    allowed: Restrictions,
    bound: Ints,
    unsolved: Ints,
    per_kind: int,
    quick_steps: int,
    most_steps: int,
) -> int:
    """Raise each threshold in `bound` to a bound, and clear `unsolved` where that is exact."""
    s.found[0] = s.is_partial[0] = spent = 0
    for container in range(len(bound)):
        if allowed.available[container] > 0:
            ceiling = -_IMPOSSIBLE
            for row in range(len(s.room)):
                s.room[row] = capacity[row, container]
                ceiling = min(ceiling, s.table[row, 0, s.room[row] >> s.shift[row]])
            ceiling = max(ceiling, bound[container])
            best, steps = _search_container(
                s, size, container, allowed, bound[container], per_kind,
                quick_steps // len(bound), most_steps - spent,
            )  # fmt: skip
            unsolved[container] = best < 0 or s.is_partial[0]
            bound[container] = ceiling if unsolved[container] else best
            spent += steps
    return spent


@helper
def _search_container(
    s: _Search,
    size: int,
    container: int,
    allowed: Restrictions,
    threshold: int,
    columns: int,
    quick_steps: int,
    most_steps: int,
) -> tuple[int, int]:
    """Returns the best value or the threshold, or -1 if the steps ran out; and the steps.

    It gives the best pattern that starts with each item, for up to `columns` items.
    """
    rows, lines, cells = s.table.shape
    table, shift, room = pointer(s.table, 0), pointer(s.shift, 0), pointer(s.room, 0)
    weight, values, limit = pointer(s.weight, 0), pointer(s.value, 0), pointer(s.limit, 0)
    path, taken, stride = pointer(s.path, 0), pointer(s.taken, 0), len(s.item)
    best = overall = threshold
    depth = best_depth = position = value = steps = 0
    while True:
        position = first_that_fits(weight, position, size, room[0])
        steps += 1
        line = shifted(table, position * cells)
        if position < size and _can_add(line, lines * cells, room, shift, rows, best - value):
            count = fitting(shifted(weight, position), stride, room, rows, limit[position])
            for level in range(depth if len(s.clash) else 0):
                count *= not s.clash[s.item[position], s.item[path[level]]]
            position += 1
            if count == 0:
                continue
            take_room(shifted(weight, position - 1), stride, room, rows, count)
            path[depth], taken[depth] = position - 1, count
            depth, value = depth + 1, value + count * values[position - 1]
        elif depth == 0 or steps >= (quick_steps if s.found[0] or best_depth else most_steps):
            if best_depth:
                _add_column(s, best_depth, container)
            return overall if depth == 0 else -1, steps
        else:  # One copy fewer of the last item.
            position = path[depth - 1]
            take_room(shifted(weight, position), stride, room, rows, -1)
            taken[depth - 1] -= 1
            value, position = value - values[position], position + 1
            depth -= taken[depth - 1] == 0
            if depth == 0 and best_depth and columns > 1:
                _add_column(s, best_depth, container)
                columns, best_depth = columns - 1, 0
                best = threshold if columns > 1 else overall
        if value > best and _is_new(s, depth, container, allowed):
            best, overall, best_depth = value, max(overall, value), depth
            for level in range(depth):
                s.best_path[level], s.best_taken[level] = path[level], taken[level]


@helper
def _can_add(
    line: Pointer, stride: int, room: Pointer, shift: Pointer, rows: int, amount: int
) -> bool:
    """Whether no row's completion bound rules out that more than this amount is added."""
    row = 0
    while row < rows and line[row * stride + (room[row] >> shift[row])] > amount:
        row += 1
    return row == rows


@helper
def _is_new(s: _Search, depth: int, container: int, allowed: Restrictions) -> bool:
    """Whether the pattern in hand is allowed, and has no cap."""
    for row in range(len(s.room)):
        if s.room[row] > allowed.spare[row]:
            return False
    caps = allowed.caps
    for capped in range(len(caps)):
        if caps[capped, CONTAINER] == container:
            level = copies = 0
            while level < depth and s.taken[level] <= caps[capped, s.item[s.path[level]]]:
                level, copies = level + 1, copies + s.taken[level]
            if level == depth and (caps[capped, CAP] == 0 or copies == copies_in(caps, capped)):
                return False
    return True


@helper
def copies_in(caps: Ints, capped: int) -> int:
    """How many copies a capped pattern holds. A part of it with as many is the pattern itself."""
    copies = 0
    for item in range(caps.shape[1] + CONTAINER):
        copies += caps[capped, item]
    return copies


@helper
def _add_column(s: _Search, depth: int, container: int) -> None:
    first = s.start[s.found[0]]
    s.row[first], s.entry[first] = len(s.item) + container, 1.0
    for level in range(depth):
        s.row[first + 1 + level] = s.item[s.best_path[level]]
        s.entry[first + 1 + level] = -s.best_taken[level]
        s.turns[s.best_path[level]] -= 1
        if s.turns[s.best_path[level]] == 0:
            s.limit[s.best_path[level]], s.is_partial[0] = 0, True
    s.found[0] += 1
    s.start[s.found[0]] = first + 1 + depth
