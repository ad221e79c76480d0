"""The simplex method for programs that gain columns, with an explicit inverse of the basis.

Column generation needs the primal method, and columns that come and go. Its programs have a few
hundred rows, nearly all tight, and are solved again thousands of times after a few dozen pivots.
`dual` has neither the primal method nor new columns, and with HiGHS each solve has a fixed cost
beyond its pivots. This only suggests: no proof may rest on its floats.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from knapcore.algorithms.problem import Floats, Mask
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import FloatMatrix
from knapcore.runtime.compiled import helper, kernel, pointer

#: A column is in the basis, or at a limit. The sign is the direction in which it can move.
BASIC, AT_LOWER, AT_UPPER = 0, 1, -1

#: A smaller gain is none, a smaller pivot is unsafe, and a smaller number is rounding noise.
_COST_TOLERANCE, _LEAST_PIVOT, _ZERO = 1e-9, 1e-7, 1e-13
#: The inverse is computed anew once a basic column's reduced cost is this far from zero.
_DRIFT = 1e-9
#: The dual method moves reduced costs away from zero by about this much, so as not to stall.
_COST_SHIFT = 1e-6
#: Multiplications between two looks at the limits: about 10 ms.
_WORK = 40_000_000
#: Columns with fewer entries than this are sorted by their number.
_LENGTHS = 7

_floats: Callable[[Floats, int], Any] = pointer


class Tableau(NamedTuple):
    """Maximise `cost @ value` with `matrix @ value == rhs`. The first columns are the slacks."""

    # The matrix, in compressed columns.
    start: Ints
    row: Ints
    entry: Floats
    # By column.
    cost: Floats
    lower: Floats
    upper: Floats
    value: Floats
    state: Ints
    reduced_cost: Floats
    #: The position of each in `movable`.
    position: Ints
    # By position among the columns whose limits differ: its number, and the pivots' own copies of
    # its state and its reduced cost.
    movable: Ints
    side: Floats
    movable_cost: Floats
    pivot_row: Floats
    devex_weight: Floats
    # By row.
    rhs: Floats
    basis: Ints
    dual: Floats
    pivot_column: Floats
    inverse_row: Floats
    edge_weight: Floats
    #: Transposed, so that the loops over it run along its rows.
    inverse: FloatMatrix
    #: Space for sorting the columns by their length.
    ends: Ints


_BY_COLUMN = Tableau._fields[Tableau._fields.index("cost") : Tableau._fields.index("rhs")]
_WHOLE = ("start", "row", "state", "position", "movable", "basis")


class ColumnSimplex:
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
        arrays.update(inverse=np.empty((rows, rows)), ends=np.empty(_LENGTHS + 1, np.int64))
        self.tableau = Tableau(**arrays)
        self.add_columns(np.zeros(rows), np.arange(rows + 1), np.arange(rows), np.ones(rows))
        self.tableau.state[:rows] = BASIC
        self._invert()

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

    def solve(self, tolerance: float, most_pivots: int, *, has_new_limits: bool) -> None:
        """Go on from the last basis: the dual method to get within the limits, then the primal."""
        stop, stride = self.pivots + most_pivots, _WORK // self.pivot_cost + 1
        self._refresh()
        for method in (_dual_method, _primal_method)[not has_new_limits :]:
            while (allowed := min(stride, stop - self.pivots)) > 0:
                movable = _list_movable(self.tableau, self.columns)
                made = method(self.tableau, movable, tolerance, allowed)
                self.pivots += made
                if made or method is _dual_method:
                    self._refresh()
                if made < allowed:
                    break
                self._check()

    def _refresh(self) -> None:
        if not _recompute(self.tableau, self.columns) < _DRIFT:
            self._invert()
            _recompute(self.tableau, self.columns)

    def _invert(self) -> None:
        """Start from the slacks, and bring in each basic column that is independent."""
        tableau, rows = self.tableau, self.rows
        tableau.inverse[:], tableau.basis[:] = 0.0, np.arange(rows)
        np.fill_diagonal(tableau.inverse, 1.0)
        wanted = rows + np.flatnonzero(tableau.state[rows : self.columns] == BASIC)
        stride = _WORK // rows**2 + 1
        for first in range(0, len(wanted), stride):
            self._check()
            _bring_in(tableau, wanted[first : first + stride])
        tableau.state[tableau.basis] = BASIC

    def _make_room(self, names: tuple[str, ...], length: int) -> None:
        if length > len(getattr(self.tableau, names[0])):
            longer = {name: np.resize(getattr(self.tableau, name), 2 * length) for name in names}
            self.tableau = self.tableau._replace(**longer)


@kernel
def _recompute(t: Tableau, columns: int) -> float:
    """The values, duals and reduced costs of the basis, from scratch.

    Returns how far the inverse seems to have drifted.
    """
    rows, drift = len(t.rhs), 0.0
    rest, basic = _floats(t.inverse_row, 0), _floats(t.pivot_column, 0)
    for row in range(rows):
        rest[row], basic[row] = t.rhs[row], 0.0
    costs = _floats(t.pivot_row, 0)
    for place in range(rows):
        costs[place] = t.cost[t.basis[place]]
    for row in range(rows):
        t.dual[row] = _dot(costs, _floats(t.inverse, row * rows), rows)
    for column in range(columns):
        t.reduced_cost[column] = t.cost[column] - _times_column(t, t.dual, column)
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
    return drift


@kernel
def _list_movable(t: Tableau, columns: int) -> int:
    """List those whose limits differ, and return their number.

    Columns of one length come together, so that the processor predicts the loops over them.
    """
    start, ends = pointer(t.start, 0), pointer(t.ends, 0)
    for length in range(_LENGTHS + 1):
        ends[length] = 0
    for column in range(columns):
        ends[min(start[column + 1] - start[column], _LENGTHS)] += t.lower[column] < t.upper[column]
    count = 0
    for length in range(_LENGTHS + 1):
        ends[length], count = count, count + ends[length]
    for column in range(columns):
        t.position[column] = count  # A spare place, for the columns that cannot move.
        if t.lower[column] < t.upper[column]:
            length = min(start[column + 1] - start[column], _LENGTHS)
            position = t.position[column] = ends[length]
            t.movable[position], t.side[position] = column, t.state[column]
            t.movable_cost[position], t.devex_weight[position] = t.reduced_cost[column], 1.0
            ends[length] += 1
    return count


@kernel
def _bring_in(t: Tableau, columns: Ints) -> None:
    """Each takes the place of a slack that is not meant to be basic, or else stops being so."""
    for column in columns:
        _compute_pivot_column(t, column)
        place, largest = -1, _LEAST_PIVOT
        for row in range(len(t.rhs)):
            if t.state[t.basis[row]] != BASIC and abs(t.pivot_column[row]) > largest:
                place, largest = row, abs(t.pivot_column[row])
        if place < 0:
            t.state[column] = AT_LOWER
        else:
            _update_inverse(t, place, False)
            t.basis[place] = column


@kernel
def _primal_method(t: Tableau, movable: int, tolerance: float, allowed: int) -> int:
    """With Devex pricing and Harris's ratio test. Returns the number of pivots."""
    costs, sides, weights = (
        _floats(t.movable_cost, 0),
        _floats(t.side, 0),
        _floats(t.devex_weight, 0),
    )
    for made in range(allowed):
        entering, best = -1, 0.0
        for position in range(movable):
            gain = costs[position] * sides[position]
            if gain * abs(gain) > best * weights[position] and gain > _COST_TOLERANCE:
                entering, best = t.movable[position], gain * gain / weights[position]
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
            t.state[entering] = t.side[t.position[entering]] = -direction
        else:
            _compute_pivot_row(t, place, movable)
            falls = direction * t.pivot_column[place] > 0
            _exchange(t, place, entering, AT_LOWER if falls else AT_UPPER, movable, False)
    return allowed


@kernel
def _dual_method(t: Tableau, movable: int, tolerance: float, allowed: int) -> int:
    """With steepest edges. It works on shifted costs, under which the basis is dual feasible."""
    rows, weight = len(t.rhs), _floats(t.edge_weight, 0)
    for row in range(rows):
        weight[row] = 0.0
    for row in range(rows):
        line = _floats(t.inverse, row * rows)
        for place in range(rows):
            weight[place] += line[place] * line[place]
    for position in range(movable):
        shift = _COST_SHIFT * (1.0 + (t.movable[position] * 40503 & 0xFFFF) / 0xFFFF)
        loss = max(-t.movable_cost[position] * t.side[position], 0.0)
        t.movable_cost[position] = -(loss + shift) * t.side[position]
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
        entering = _dual_ratio_test(t, 1.0 if excess > 0 else -1.0, movable)
        if entering < 0:
            return made
        _compute_pivot_column(t, entering)
        _move(t, entering, excess / t.pivot_column[place])
        _exchange(t, place, entering, AT_UPPER if excess > 0 else AT_LOWER, movable, True)
    return allowed


@helper
def _dual_ratio_test(t: Tableau, sign: float, movable: int) -> int:
    """Harris's: of the columns that come near the least ratio, the one with the largest pivot.

    Each loop asks its rarest condition first, which the processor then predicts.
    """
    sides, rates, costs = _floats(t.side, 0), _floats(t.pivot_row, 0), _floats(t.movable_cost, 0)
    reach, entering, largest = 1e30, -1, _LEAST_PIVOT
    for position in range(movable):
        rate, loss = (
            sign * rates[position] * sides[position],
            abs(costs[position]) + _COST_TOLERANCE,
        )
        if loss < reach * (rate - _LEAST_PIVOT):
            reach = min(reach, loss / rate)
    for position in range(movable):
        rate = sign * rates[position] * sides[position]
        if abs(costs[position]) + _ZERO <= reach * rate and rate > largest:
            entering, largest = t.movable[position], rate
    return entering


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
def _exchange(
    t: Tableau, place: int, entering: int, side: int, movable: int, is_dual: bool
) -> None:
    """Put a column into the basis, once the pivot row and the pivot column are computed."""
    leaving, pivot = t.basis[place], t.pivot_column[place]
    rates, costs, weights = (
        _floats(t.pivot_row, 0),
        _floats(t.movable_cost, 0),
        _floats(t.devex_weight, 0),
    )
    new, old = t.position[entering], t.position[leaving]
    step, weight = costs[new] / pivot, weights[new] / (pivot * pivot)
    _add_multiple(costs, -step, rates, movable)
    for position in range(0 if is_dual else movable):
        weights[position] = max(weights[position], weight * rates[position] * rates[position])
    costs[old], weights[old], t.side[old], t.side[new] = -step, max(weight, 1.0), side, BASIC
    t.state[leaving], t.state[entering], t.basis[place] = side, BASIC, entering
    _update_inverse(t, place, is_dual)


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
        result[position] = total


@helper
def _update_inverse(t: Tableau, place: int, is_dual: bool) -> None:
    """Eliminate with the pivot column. The dual method also needs each row's squared length."""
    rows, column, weight = len(t.rhs), _floats(t.pivot_column, 0), _floats(t.edge_weight, 0)
    pivot, length = column[place], 0.0
    for row in range(rows):
        line = _floats(t.inverse, row * rows)
        factor = line[place] / pivot
        if abs(factor) < _ZERO:
            factor = 0.0
        elif is_dual:
            for other in range(rows):
                old = line[other]
                new = line[other] = old - factor * column[other]
                weight[other] += (new - old) * (new + old)
        else:
            _add_multiple(line, -factor, column, rows)
        line[place] = factor
        length += factor * factor
    weight[place] = length


@helper
def _times_column(t: Tableau, factors: Floats, column: int) -> float:
    total = 0.0
    for entry in range(t.start[column], t.start[column + 1]):
        total += _floats(factors, 0)[pointer(t.row, 0)[entry]] * _floats(t.entry, 0)[entry]
    return total


@helper
def _dot(left: Any, right: Any, length: int) -> float:
    """In four sums, since each addition to one would wait for the last."""
    a = b = c = d = 0.0
    for position in range(0, length - 3, 4):
        a += left[position] * right[position]
        b += left[position + 1] * right[position + 1]
        c += left[position + 2] * right[position + 2]
        d += left[position + 3] * right[position + 3]
    for position in range(length & ~3, length):
        a += left[position] * right[position]
    return a + b + c + d


@helper
def _add_multiple(target: Any, factor: float, source: Any, length: int) -> None:
    if factor != 0.0:
        for position in range(length):
            target[position] += factor * source[position]
