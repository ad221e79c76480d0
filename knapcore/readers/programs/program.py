"""An integer program with bounds of any sign, and the `Instance` that states it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from knapcore.errors import InstanceError
from knapcore.exact.scalars import exact
from knapcore.exact.units import EXACT
from knapcore.model.instance import Instance
from knapcore.model.matrix import Matrix
from knapcore.model.result import Result
from knapcore.model.rules import Include, Rule, Total

#: The item that carries the constant of the objective.
CONSTANT = "(constant)"


@dataclass(slots=True, eq=False)
class IntegerProgram:
    """A missing bound or limit is infinite. Entry k is `value[k]` in `row[k]`, `column[k]`."""

    names: Sequence[str]
    gain: Sequence[Any]
    lower: Sequence[Any]
    upper: Sequence[Any]
    is_whole: Sequence[bool]
    row: Sequence[int]
    column: Sequence[int]
    value: Sequence[Any]
    low: Sequence[Any]
    high: Sequence[Any]
    minimize: bool
    constant: Any = 0


class Restated:
    """A variable is its `origin` plus or minus the count of its item.

    Raises:
        InstanceError: A variable is continuous or unbounded. The message names it.
    """

    def __init__(self, program: IntegerProgram) -> None:
        self._program, size = program, len(program.names)
        self._entries = [*zip(program.row, program.column, program.value, strict=True)]
        lower, upper = self._bounds()
        self.sign = [1 if math.isfinite(low) else -1 for low in lower]
        self.origin = [
            min(low, 0) if math.isfinite(low) else high
            for low, high in zip(lower, upper, strict=True)
        ]
        copies = [
            max(high - at, 0) if sign > 0 else math.inf
            for high, at, sign in zip(upper, self.origin, self.sign, strict=True)
        ]
        least = {item: low for item, low in enumerate(lower) if low > 0}
        least |= {item: copies[item] + 1 for item in range(size) if lower[item] > upper[item]}
        gain, constant, limits = self._shifted()
        names, rules = list(program.names), list[Rule]()
        if constant:
            names, gain, copies = [*names, CONSTANT], [*gain, constant], [*copies, 1]
            rules.append(Include([size], name="the constant"))
        values = [value * self.sign[column] for _, column, value in self._entries]
        shape = len(program.low), len(names)
        if shape[0]:
            matrix = Matrix.of_entries(shape, program.row, program.column, values)
            rules.append(Total(matrix, at_least=limits[0], at_most=limits[1], name="the rows"))
        if least:
            ones = Matrix.of_entries(
                (len(least), len(names)), range(len(least)), list(least), [1] * len(least)
            )
            rules.append(Total(ones, at_least=list(least.values()), name="the lower bounds"))
        several = None if all(count == 1 for count in copies) else copies
        self.instance = Instance(
            gain, names=names, copies=several, rules=rules, minimize=program.minimize
        )
        if math.inf in copies:
            from knapcore.algorithms.conversion import problem_of

            problem_of(self.instance)  # It names an item that nothing limits.

    def values(self, result: Result) -> list[int]:
        return [
            at + sign * count
            for at, sign, count in zip(self.origin, self.sign, result.counts, strict=False)
        ]

    def _bounds(self) -> tuple[list[Any], list[Any]]:
        """Whole, and finite where the rows imply that."""
        program = self._program
        for name, whole, low, high in zip(
            program.names, program.is_whole, program.lower, program.upper, strict=True
        ):
            if not whole and not (low == high and math.isfinite(low) and low == int(low)):
                raise InstanceError(
                    f"the variable {name!r} is continuous, and knapcore takes only integer ones"
                )
        lower = [math.ceil(exact(x)) if math.isfinite(x) else -math.inf for x in program.lower]
        upper = [math.floor(exact(x)) if math.isfinite(x) else math.inf for x in program.upper]
        while self._imply(lower, upper):
            pass
        for name, low, high in zip(program.names, lower, upper, strict=True):
            if low == -math.inf and high == math.inf:
                raise InstanceError(f"the variable {name!r} is unbounded: give it finite bounds")
        return lower, upper

    def _imply(self, lower: list[Any], upper: list[Any]) -> bool:
        """Give missing bounds by what the rest of a row can least use. Returns whether it did."""
        endless = {
            j
            for j, bounds in enumerate(zip(lower, upper, strict=True))
            if math.inf in map(abs, bounds)
        }
        rows: dict[int, dict[int, Fraction]] = {r: {} for r, j, _ in self._entries if j in endless}
        for row, column, value in self._entries if rows else ():
            if row in rows:
                rows[row][column] = rows[row].get(column, 0) + Fraction(exact(value))
        found = False
        for row, terms in rows.items():
            for side, limit in ((1, self._program.high[row]), (-1, self._program.low[row])):
                signed = (
                    {j: side * a for j, a in terms.items() if a} if math.isfinite(limit) else {}
                )
                least = {j: a * (lower[j] if a > 0 else upper[j]) for j, a in signed.items()}
                free = [j for j, used in least.items() if used == -math.inf]
                rest = sum(used for j, used in least.items() if j not in free)
                for j in (free or signed) if len(free) < 2 else ():
                    reach = (
                        side * Fraction(exact(limit)) - rest + (0 if free else least[j])
                    ) / signed[j]
                    bounds, bound = (
                        (upper, math.floor(reach)) if signed[j] > 0 else (lower, math.ceil(reach))
                    )
                    if abs(bounds[j]) == math.inf:
                        bounds[j], found = bound, True
        return found

    def _shifted(self) -> tuple[list[Any], Any, list[list[Any]]]:
        """The profits, the constant and the limits for counts from the origins."""
        program, origin = self._program, self.origin
        limits = [
            [x if math.isfinite(x) else None for x in side] for side in (program.low, program.high)
        ]
        for side, given in zip((1, -1), (program.low, program.high), strict=True):
            if side * math.inf in given:
                raise InstanceError(
                    "a row has a lower limit of infinity, or an upper one of minus that"
                )
        constant = program.constant
        with localcontext(EXACT):
            for gain, at in zip(program.gain, origin, strict=True):
                constant = _plus(constant, gain, at) if at else constant
            for row, column, value in self._entries if any(origin) else ():
                for each in limits:
                    each[row] = (
                        None if each[row] is None else _plus(each[row], value, -origin[column])
                    )
        return [*np.multiply(np.array(program.gain, object), self.sign)], constant, limits


def _plus(total: Any, factor: Any, times: int) -> Any:
    """A float stays one only while that loses nothing."""
    one, other = exact(total), exact(factor)
    if isinstance(one, Fraction) or isinstance(other, Fraction):
        return Fraction(one) + Fraction(other) * times
    result = one + other * times
    is_short = isinstance(result, Decimal) and exact(float(result)) == result
    return float(result) if is_short and Decimal not in (type(total), type(factor)) else result
