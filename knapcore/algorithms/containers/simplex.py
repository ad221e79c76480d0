"""The simplex method for the master problem, with an explicit inverse of the basis.

A master has a few hundred rows and is solved again thousands of times, after a few pivots each.
A general solver then spends most of its time on getting ready. Like HiGHS, this one only
suggests: bounds are computed from its duals in integers, and hold whatever those are.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from knapcore.algorithms.problem import Floats, Mask
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel, pointer

#: A column is in the basis, or at a limit. The sign is the direction in which it can move.
BASIC, AT_LOWER, AT_UPPER = 0, 1, -1

_COST_TOLERANCE, _LEAST_PIVOT, _ZERO = 1e-9, 1e-7, 1e-13
#: The inverse is computed anew once a basic column's reduced cost is this far from zero.
_DRIFT = 1e-9
#: The dual method moves reduced costs away from zero by about this much, so as not to stall.
_COST_SHIFT = 1e-6
#: Multiplications between two looks at the limits: about 10 ms.
_WORK = 20_000_000

_floats: Callable[[Floats, int], Any] = pointer


class Tableau(NamedTuple):
    """Maximise `cost @ value` with `matrix @ value == rhs`. The first columns are the slacks."""

    # The matrix, in compressed columns.
    start: Ints
    row: Ints
    entry: Floats
    # By column. `movable` lists those whose limits differ.
    cost: Floats
    lower: Floats
    upper: Floats
    value: Floats
    state: Ints
    reduced_cost: Floats
    pivot_row: Floats
    devex_weight: Floats
    movable: Ints
    # By row.
    rhs: Floats
    basis: Ints
    dual: Floats
    pivot_column: Floats
    inverse_row: Floats
    edge_weight: Floats
    #: Transposed, so that the loops over it run along its rows.
    inverse: Floats


_BY_COLUMN = Tableau._fields[3:12]
_WHOLE = ("start", "row", "state", "movable", "basis")


class Simplex:
    """A program that has a solution under all the limits that it is given.

    Attributes:
        columns: How many the tableau holds.
        pivots: How many have been made.
    """

    def __init__(self, rows: int, check: Callable[[], None]) -> None:
        """Each row starts as "at most 0". `check` is called every few milliseconds."""
        self._check = check
        self.rows, self.columns, self.pivots = rows, 0, 0
        arrays: dict[str, Any] = {
            name: np.zeros(rows, np.int64 if name in _WHOLE else np.float64)
            for name in Tableau._fields
        }
        self.tableau = Tableau(**arrays | {"inverse": np.empty((rows, rows))})
        self.add_columns(np.zeros(rows), np.arange(rows + 1), np.arange(rows), np.ones(rows))
        self.tableau.state[:rows] = BASIC
        _invert(self.tableau, rows)

    @property
    def pivot_cost(self) -> int:
        """About how many multiplications a pivot takes."""
        return self.rows**2 // 2 + 4 * int(self.tableau.start[self.columns]) + 500

    def add_columns(self, cost: Floats | float, start: Ints, row: Ints, entry: Floats) -> None:
        """Append columns from 0 to infinity. `start` runs from 0 to the number of entries."""
        first, used = self.columns, int(self.tableau.start[self.columns])
        self.columns += len(start) - 1
        self._make_room(("start", *_BY_COLUMN), self.columns + 1)
        self._make_room(("row", "entry"), used + len(row))
        tableau, new = self.tableau, slice(first, self.columns)
        tableau.start[first : self.columns + 1] = start + used
        tableau.row[used : used + len(row)], tableau.entry[used : used + len(row)] = row, entry
        tableau.cost[new], tableau.lower[new], tableau.upper[new] = cost, 0.0, np.inf
        tableau.state[new] = AT_LOWER

    def keep_columns(self, keep: Mask) -> None:
        """Delete the others, none of which may be basic."""
        tableau, count = self.tableau, int(keep.sum())
        lengths = np.diff(tableau.start[: self.columns + 1])
        entries = np.flatnonzero(np.repeat(keep, lengths))
        tableau.row[: len(entries)] = tableau.row[entries]
        tableau.entry[: len(entries)] = tableau.entry[entries]
        tableau.start[1 : count + 1] = lengths[keep].cumsum()
        for name in _BY_COLUMN:
            values = getattr(tableau, name)
            values[:count] = values[: self.columns][keep]
        tableau.basis[:] = (keep.cumsum() - 1)[tableau.basis]
        self.columns = count

    def solve(self, tolerance: float, most_pivots: int) -> None:
        """Go on from the last basis: the dual method to get within the limits, then the primal."""
        stop, stride = self.pivots + most_pivots, _WORK // self.pivot_cost + 1
        for method in (_dual_method, _primal_method):
            movable = self._refresh()
            while (allowed := min(stride, stop - self.pivots)) > 0:
                made = method(self.tableau, movable, tolerance, allowed)
                self.pivots += made
                if made < allowed:
                    break
                self._check()
                movable = self._refresh()
        self._refresh()

    def _refresh(self) -> int:
        movable, drift = _recompute(self.tableau, self.columns)
        if not drift < _DRIFT:
            _invert(self.tableau, self.columns)
            movable, _ = _recompute(self.tableau, self.columns)
        return movable

    def _make_room(self, names: tuple[str, ...], length: int) -> None:
        if length > len(getattr(self.tableau, names[0])):
            longer = {name: np.resize(getattr(self.tableau, name), 2 * length) for name in names}
            self.tableau = self.tableau._replace(**longer)


@kernel
def _recompute(t: Tableau, columns: int) -> tuple[int, float]:
    """The values, duals and reduced costs of the basis, from scratch.

    Returns how many columns are movable, and how far the inverse seems to have drifted.
    """
    rows, movable, drift = len(t.rhs), 0, 0.0
    rest, basic = _floats(t.inverse_row, 0), _floats(t.pivot_column, 0)
    for row in range(rows):
        rest[row], basic[row], t.dual[row] = t.rhs[row], 0.0, 0.0
    for place in range(rows):
        cost = t.cost[t.basis[place]]
        if cost != 0.0:
            for row in range(rows):
                t.dual[row] += cost * _floats(t.inverse, place)[row * rows]
    for column in range(columns):
        t.reduced_cost[column] = t.cost[column] - _times_column(t, t.dual, column)
        t.devex_weight[column] = 1.0
        if t.lower[column] < t.upper[column]:
            t.movable[movable] = column
            movable += 1
        if t.state[column] == BASIC:
            if not abs(t.reduced_cost[column]) <= drift:
                drift = abs(t.reduced_cost[column])
            continue
        if t.upper[column] == np.inf:
            t.state[column] = AT_LOWER
        value = t.value[column] = t.lower[column] if t.state[column] > 0 else t.upper[column]
        if value != 0.0:
            for entry in range(t.start[column], t.start[column + 1]):
                rest[t.row[entry]] -= value * t.entry[entry]
    for row in range(rows):
        _add_multiple(basic, rest[row], _floats(t.inverse, row * rows), rows)
    for place in range(rows):
        t.value[t.basis[place]] = basic[place]
    return movable, drift


@kernel
def _invert(t: Tableau, columns: int) -> None:
    """Start from the slacks, and bring in each basic column. One that depends on others leaves."""
    rows = len(t.rhs)
    for entry in range(rows * rows):
        _floats(t.inverse, 0)[entry] = 0.0
    for row in range(rows):
        t.inverse[row, row], t.basis[row], t.edge_weight[row] = 1.0, row, 1.0
    for column in range(rows, columns):
        if t.state[column] == BASIC:
            _compute_pivot_column(t, column)
            place, largest = -1, _LEAST_PIVOT
            for row in range(rows):
                if t.state[t.basis[row]] != BASIC and abs(t.pivot_column[row]) > largest:
                    place, largest = row, abs(t.pivot_column[row])
            if place < 0:
                t.state[column] = AT_LOWER
            else:
                _update_inverse(t, place)
                t.basis[place] = column
    for row in range(rows):
        t.state[t.basis[row]] = BASIC


@kernel
def _primal_method(t: Tableau, movable: int, tolerance: float, allowed: int) -> int:
    """With Devex pricing and Harris's ratio test. Returns the number of pivots."""
    for made in range(allowed):
        entering, best = -1, 0.0
        for position in range(movable):
            column = t.movable[position]
            gain = t.reduced_cost[column] * t.state[column]
            if gain > _COST_TOLERANCE and gain * gain > best * t.devex_weight[column]:
                entering, best = column, gain * gain / t.devex_weight[column]
        if entering < 0:
            return made
        _compute_pivot_column(t, entering)
        direction, span = t.state[entering], t.upper[entering] - t.lower[entering]
        reach = span
        for row in range(len(t.rhs)):
            rate = direction * t.pivot_column[row]
            if abs(rate) > _LEAST_PIVOT:
                reach = min(reach, (_leeway(t, t.basis[row], rate) + tolerance) / abs(rate))
        if reach == np.inf:
            return made
        place, largest, step = -1, _LEAST_PIVOT, span
        for row in range(len(t.rhs) if reach < span else 0):
            rate = direction * t.pivot_column[row]
            if abs(rate) > largest:
                ratio = _leeway(t, t.basis[row], rate) / abs(rate)
                if ratio <= reach:
                    place, largest, step = row, abs(rate), ratio
        _move(t, entering, direction * step)
        if place < 0:
            t.state[entering] = -direction
        else:
            _compute_pivot_row(t, place, movable)
            falls = direction * t.pivot_column[place] > 0
            _exchange(t, place, entering, AT_LOWER if falls else AT_UPPER, movable)
    return allowed


@kernel
def _dual_method(t: Tableau, movable: int, tolerance: float, allowed: int) -> int:
    """With steepest edges. It works on shifted costs, under which the basis is dual feasible."""
    for position in range(movable):
        column = t.movable[position]
        shift = _COST_SHIFT * (1.0 + (column * 40503 & 0xFFFF) / 0xFFFF)
        loss = max(-t.reduced_cost[column] * t.state[column], 0.0)
        t.reduced_cost[column] = -(loss + shift) * t.state[column]
    for made in range(allowed):
        place, best, excess = -1, 0.0, 0.0
        for row in range(len(t.rhs)):
            column = t.basis[row]
            beyond = t.value[column] - min(max(t.value[column], t.lower[column]), t.upper[column])
            score = beyond * beyond / max(t.edge_weight[row], 1e-4)
            if abs(beyond) > 10 * tolerance and score > best:
                place, best, excess = row, score, beyond
        if place < 0:
            return made
        _compute_pivot_row(t, place, movable)
        sign, reach = 1.0 if excess > 0 else -1.0, np.inf
        for position in range(movable):
            column = t.movable[position]
            rate = sign * t.pivot_row[column] * t.state[column]
            if rate > _LEAST_PIVOT:
                reach = min(reach, (abs(t.reduced_cost[column]) + _COST_TOLERANCE) / rate)
        entering, largest = -1, _LEAST_PIVOT
        for position in range(movable):
            column = t.movable[position]
            rate = sign * t.pivot_row[column] * t.state[column]
            if rate > largest and abs(t.reduced_cost[column]) <= reach * rate:
                entering, largest = column, rate
        if entering < 0:
            return made
        _compute_pivot_column(t, entering)
        _move(t, entering, excess / t.pivot_column[place])
        _exchange(t, place, entering, AT_UPPER if excess > 0 else AT_LOWER, movable)
    return allowed


@helper
def _leeway(t: Tableau, column: int, rate: float) -> Any:
    """How far a basic column can fall, or if the rate is negative rise."""
    value = t.value[column]
    return max(value - t.lower[column] if rate > 0 else t.upper[column] - value, 0.0)


@helper
def _move(t: Tableau, entering: int, step: float) -> None:
    t.value[entering] += step
    for row in range(len(t.rhs)):
        t.value[t.basis[row]] -= step * t.pivot_column[row]


@helper
def _exchange(t: Tableau, place: int, entering: int, side: int, movable: int) -> None:
    """Put a column into the basis, once the pivot row and the pivot column are computed."""
    leaving, pivot = t.basis[place], t.pivot_column[place]
    step, weight = t.reduced_cost[entering] / pivot, t.devex_weight[entering] / (pivot * pivot)
    for position in range(movable):
        column = t.movable[position]
        rate = t.pivot_row[column]
        t.reduced_cost[column] -= step * rate
        t.devex_weight[column] = max(t.devex_weight[column], weight * rate * rate)
    t.reduced_cost[leaving], t.devex_weight[leaving] = -step, max(weight, 1.0)
    t.state[leaving], t.state[entering], t.basis[place] = side, BASIC, entering
    _update_inverse(t, place)


@helper
def _compute_pivot_column(t: Tableau, column: int) -> None:
    rows, result = len(t.rhs), _floats(t.pivot_column, 0)
    for row in range(rows):
        result[row] = 0.0
    for entry in range(t.start[column], t.start[column + 1]):
        _add_multiple(result, t.entry[entry], _floats(t.inverse, t.row[entry] * rows), rows)


@helper
def _compute_pivot_row(t: Tableau, place: int, movable: int) -> None:
    rows = len(t.rhs)
    for row in range(rows):
        t.inverse_row[row] = _floats(t.inverse, place)[row * rows]
    start, row_of, entry_of = pointer(t.start, 0), pointer(t.row, 0), _floats(t.entry, 0)
    factors, result = _floats(t.inverse_row, 0), _floats(t.pivot_row, 0)
    for position in range(movable):
        column, total = pointer(t.movable, 0)[position], 0.0
        for entry in range(start[column], start[column + 1]):
            total += factors[row_of[entry]] * entry_of[entry]
        result[column] = total


@helper
def _update_inverse(t: Tableau, place: int) -> None:
    """Eliminate with the pivot column, and keep the squared length of each row of the inverse."""
    rows, column, weight = len(t.rhs), _floats(t.pivot_column, 0), _floats(t.edge_weight, 0)
    pivot, length = column[place], 0.0
    for row in range(rows):
        line = _floats(t.inverse, row * rows)
        factor = line[place] / pivot
        if abs(factor) > _ZERO:
            for other in range(rows):
                old = line[other]
                new = line[other] = old - factor * column[other]
                weight[other] += (new - old) * (new + old)
            line[place] = factor
            length += factor * factor
        else:
            line[place] = 0.0
    weight[place] = length


@helper
def _times_column(t: Tableau, factors: Floats, column: int) -> float:
    total = 0.0
    for entry in range(t.start[column], t.start[column + 1]):
        total += _floats(factors, 0)[pointer(t.row, 0)[entry]] * _floats(t.entry, 0)[entry]
    return total


@helper
def _add_multiple(target: Any, factor: float, source: Any, length: int) -> None:
    if factor != 0.0:
        for position in range(length):
            target[position] += factor * source[position]
