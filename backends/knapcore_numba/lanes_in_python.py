"""The intrinsics of `lanes` as plain Python, for a kernel that runs before it is compiled.

Each has the name of its definition there. A kernel that needs one that is missing is compiled.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from itertools import accumulate, repeat
from typing import Any

_HALF, _MASK = 1 << 63, (1 << 64) - 1


def _lane_by_lane(operation: Callable[[Any, Any], Any]) -> Any:
    def apply(self: Lanes, other: Any) -> Lanes:
        kind = type(self.values[0])
        others = other.values if isinstance(other, Lanes) else repeat(kind(other))
        return Lanes(
            ((value + _HALF) & _MASK) - _HALF if type(value) is int else value
            for value in map(operation, self.values, others)
        )

    return apply


class Lanes:
    __slots__ = ("values",)

    def __init__(self, values: Iterable[Any]) -> None:
        self.values = list(values)

    __add__ = _lane_by_lane(operator.add)
    __sub__ = _lane_by_lane(operator.sub)
    __mul__ = _lane_by_lane(operator.mul)
    __and__ = _lane_by_lane(operator.and_)
    __or__ = _lane_by_lane(operator.or_)
    __lshift__ = _lane_by_lane(operator.lshift)
    __rshift__ = _lane_by_lane(lambda value, bits: (value & _MASK) >> bits)
    __gt__ = _lane_by_lane(operator.gt)
    __lt__ = _lane_by_lane(operator.lt)
    __eq__ = _lane_by_lane(operator.eq)
    __ne__ = _lane_by_lane(operator.ne)


def spread(value: float, width: int) -> Lanes:
    return Lanes([value] * width)


def load(address: Any, offset: int, width: int) -> Lanes:
    return Lanes(address[offset + lane] for lane in range(width))


def store(address: Any, offset: int, lanes: Lanes) -> None:
    for lane, value in enumerate(lanes.values):
        address[offset + lane] = value


def where(condition: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    triples = zip(condition.values, chosen.values, otherwise.values, strict=True)
    return Lanes(first if holds else second for holds, first, second in triples)


def mask(condition: Lanes) -> int:
    return sum(1 << lane for lane, holds in enumerate(condition.values) if holds)


def bit_count(value: int) -> int:
    return (value & _MASK).bit_count()


def greatest(lanes: Lanes) -> int:
    return int(max(lanes.values))


def reverse(lanes: Lanes) -> Lanes:
    return Lanes(reversed(lanes.values))


def sort_bitonic(lanes: Lanes) -> Lanes:
    return Lanes(sorted(lanes.values))


def as_floats(address: Any) -> Any:
    return address.cast("d")


def compress(lanes: Lanes, bits: int) -> Lanes:
    order = sorted(range(len(lanes.values)), key=lambda lane: -(bits >> lane & 1))
    return Lanes(lanes.values[lane] for lane in order)


def expand(lanes: Lanes, bits: int) -> Lanes:
    below = accumulate((bits >> lane & 1 for lane in range(len(lanes.values) - 1)), initial=0)
    return Lanes(lanes.values[lane] for lane in below)
