"""Bounds and reductions from the number of items (Martello and Toth, 1997).

The relaxation takes b items and part of one more, but a solution has either at most k = b, or at
least k = b + 1. Give that limit a multiplier μ, positive in the first case and negative in the
second: a solution of the case is worth at most μk plus its profits less μ each. The relaxation of
those profits is far sharper than the plain one where weights near the slack item are similar, and
its reduced costs fix items as the plain ones do.

All this holds for the count of any subset of the items. It may pay to leave very light ones out:
the relaxation would give up a part of one to make a place for the same part of the slack item.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from knapcore.algorithms.binary.relaxation import Items, Mask, Relaxation, makes_up
from knapcore.algorithms.binary.slack_item import split
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.segments import fixed_ratio, times_ratio
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import (
    Pointer,
    helper,
    inlined,
    kernel,
    pointer,
    product_exceeds,
    select,
    shifted,
)

#: Multipliers are sought on a working set. Each round adds up to twice this many items to it.
#: It is a power of two.
NEWCOMERS = 16
#: The most rounds, and the most multipliers tried in one. Any multipliers give a bound.
ROUNDS, TRIALS = 8, 30
_SET = 2 * NEWCOMERS * ROUNDS + 1
#: The scratch space of the search, besides a number for each item.
CASE_WORDS = 5 * _SET


@dataclass(slots=True, eq=False)
class Case:
    """The solutions with at most `count` items of weight `least` or more, or at least as many.

    Attributes:
        multiplier: That of the count.
        price: That of the capacity, as a profit and a weight.
        residual, packed: What the items that are worth more than both multipliers charge leave of
            the capacity, perhaps less than nothing, and what they earn with `multiplier` taken
            from each and added `count` times.
        bound: It covers the case's solutions above the incumbent.
    """

    least: int
    count: int
    multiplier: int
    price: tuple[int, int]
    residual: int
    packed: int
    bound: int


@dataclass(slots=True, eq=False)
class Subproblem:
    """The items that a solution of one case may flip, if it beats the incumbent.

    Attributes:
        adjusted: Their profits, less the multiplier for those that count.
        items: Their positions in the relaxation.
        fixed: The other items that such a solution takes.
        capacity, offset, count: What those leave of the capacity, perhaps less than nothing, what
            they earn, and what they leave of the case's count.
        tied: Whether most reduced costs are 0, so that no incumbent would fix those items.
    """

    profit: Ints
    weight: Ints
    adjusted: Ints
    items: Ints
    fixed: Mask
    capacity: int
    offset: int
    count: int
    tied: bool

    def lift(self, positions: Ints) -> Mask:
        taken = self.fixed.copy()
        taken[self.items[positions]] = True
        return taken


def bound_by_cardinality(relaxation: Relaxation) -> list[Case]:
    """Tighten the record's bound. Returns the cases that may hold a better solution, best first."""
    record = relaxation.record
    cases = _cases(relaxation, 0)
    # An item that is lighter than this cannot make room for the slack item.
    excess = relaxation.weight.item(relaxation.slack) - relaxation.residual
    if cases and relaxation.weight[: relaxation.slack].min(initial=excess) < excess // 2:
        others = _cases(relaxation, excess)
        cases = others if not others or others[0].bound < cases[0].bound else cases
    record.tighten(cases[0].bound if cases else record.value)
    return cases


def _cases(relaxation: Relaxation, least: int) -> list[Case]:
    """For the count of the items that weigh `least` or more, as the slack item does."""
    profit, incumbent, cases = relaxation.profit, relaxation.record.value, []
    scratch = np.empty(len(profit) + CASE_WORDS, np.int64)
    for sign in (1, -1):
        count, multiplier, top, bottom, residual, packed = _solve_case(
            profit, relaxation.weight, relaxation.slack, relaxation.residual, relaxation.packed,
            least, sign, incumbent, scratch,
        )  # fmt: skip
        if (bound := packed + residual * top // bottom) > incumbent:
            cases.append(Case(least, count, multiplier, (top, bottom), residual, packed, bound))
    return sorted(cases, key=lambda case: -case.bound)


def subproblem(relaxation: Relaxation, case: Case) -> Subproblem:
    size = len(relaxation.profit)
    fields, fixed = np.empty((4, size), np.int64), np.empty(size, np.bool_)
    free, ties, used, offset, taken = _fix(
        relaxation.profit, relaxation.weight, case.least, case.multiplier, *case.price,
        case.residual, relaxation.record.value + 1 - case.packed, fields, fixed,
    )  # fmt: skip
    return Subproblem(
        fields[0, :free], fields[1, :free], fields[2, :free], fields[3, :free], fixed,
        relaxation.capacity - used, offset, case.count - taken, 2 * ties > free,
    )  # fmt: skip


@kernel
def _fix(
    profit: Ints,
    weight: Ints,
    least: int,
    multiplier: int,
    top: int,
    bottom: int,
    residual: int,
    shortfall: int,
    fields: IntMatrix,
    fixed: Mask,
) -> tuple[int, int, int, int, int]:
    """Returns how many items are free and how many tie, and the weight, profit and count of the
    fixed ones that are taken."""
    profits, weights, size = pointer(profit, 0), pointer(weight, 0), len(profit)
    row = pointer(fields, 0)
    free = ties = used = offset = count = 0
    for item in range(size):
        w = weights[item]
        p = _adjusted(profits[item], w, least, multiplier)
        is_in = product_exceeds(p, bottom, w, top)
        sign = select(is_in, -1, 1)
        fixed[item] = False
        if makes_up(residual - sign * w, shortfall - sign * p, top, bottom):
            row[free], row[size + free] = profits[item], w
            row[2 * size + free], row[3 * size + free] = p, item
            free, ties = free + 1, ties + (p * bottom == w * top)  # A wrap would only mislead.
        elif is_in:
            fixed[item] = True
            used, offset, count = used + w, offset + profits[item], count + (w >= least)
    return free, ties, used, offset, count


@inlined
def _adjusted(profit: int, weight: int, least: int, multiplier: int) -> int:
    return profit - select(weight >= least, multiplier, 0)


class _WorkingSet(NamedTuple):
    """Some items, with what the relaxation's other items leave of the capacity and of the count."""

    profit: Pointer
    weight: Pointer
    size: int
    capacity: int
    least: int
    places: int


@kernel
def _solve_case(
    profit: Ints,
    weight: Ints,
    slack: int,
    residual: int,
    packed: int,
    least: int,
    sign: int,
    incumbent: int,
    scratch: Ints,
) -> tuple[int, ...]:
    items = Items(pointer(profit, 0), pointer(weight, 0), len(profit), slack, residual, packed)
    return _case(items, least, sign, incumbent, pointer(scratch, 0))


@helper
def count_settles(items: Items, incumbent: int, scratch: Pointer) -> bool:
    """Whether neither case of the number of all items holds a solution above the incumbent."""
    for sign in range(1, -2, -2):
        _, _, top, bottom, residual, packed = _case(items, 0, sign, incumbent, scratch)
        if makes_up(residual, incumbent + 1 - packed, top, bottom):
            return False
    return True


@helper
def _case(items: Items, least: int, sign: int, incumbent: int, scratch: Pointer) -> tuple[int, ...]:
    """The fields of a `Case` from `count` to `packed`, by column generation.

    Few items change sides between the two relaxations. So the multipliers are found for a working
    set, which then takes in the items that they put furthest on the wrong side.
    """
    profit, weight, size, slack, residual, packed = items
    is_member, profits = scratch, shifted(scratch, size)
    weights, spare = shifted(profits, _SET), shifted(profits, 2 * _SET)
    total = 0
    for item in range(size):
        is_member[item] = item == slack
        total += items.profit[item]
    most = (INTEGER_LIMIT - 1 - total) // (2 * size)  # No sum overflows with this multiplier.

    top, bottom = profits[0], weights[0] = profit[slack], weight[slack]
    members, room, count, base, multiplier = 1, residual, int(sign < 0), packed, 0
    for turn in range(ROUNDS):
        found = _newcomers(items, is_member, least, multiplier, top / bottom, turn == 0, spare)
        if turn and not found:
            break
        for newcomer in range(found):
            item = spare[newcomer]
            is_member[item], profits[members], weights[members] = 1, profit[item], weight[item]
            members += 1
            if item < slack:
                room, base = room + weight[item], base - profit[item]
                count += weight[item] >= least
        multiplier, top, bottom = _best_multiplier(
            _WorkingSet(profits, weights, members, room, least, count),
            sign, sign * multiplier, most, incumbent - base, spare,
        )  # fmt: skip

    # Floats and the working set only chose the multipliers. This is exact, and covers all items.
    count, packed = int(sign < 0), 0
    for item in range(size):
        w = items.weight[item]
        p = _adjusted(items.profit[item], w, least, multiplier)
        is_in = product_exceeds(p, bottom, w, top)
        count, packed = count + ((item < slack) & (w >= least)), packed + select(is_in, p, 0)
        residual += select(item < slack, w, 0) - select(is_in, w, 0)
    return count, multiplier, top, bottom, residual, packed + multiplier * count


@helper
def _newcomers(
    items: Items,
    is_member: Pointer,
    least: int,
    multiplier: int,
    ratio: float,
    any_will_do: bool,
    found: Pointer,
) -> int:
    """From each of NEWCOMERS classes of items on either side of the slack item, the one that lies
    furthest on the wrong side of the multipliers. Returns how many it has found."""
    profit, weight, slack = items.profit, items.weight, items.slack
    # Less than this is a rounding error, or too little to change a bound.
    noise = 0.01 + 1e-14 * (profit[slack] + abs(float(multiplier)))
    for kind in range(2 * NEWCOMERS):
        found[kind] = -1
    for item in range(items.size):
        sign = -1.0 if item < slack else 1.0
        gain = _adjusted(profit[item], weight[item], least, multiplier) - ratio * weight[item]
        if (any_will_do or sign * gain > noise) and not is_member[item]:
            kind = 2 * (item & NEWCOMERS - 1) + (item < slack)
            rival = select(found[kind] < 0, item, found[kind])
            other = (
                _adjusted(profit[rival], weight[rival], least, multiplier) - ratio * weight[rival]
            )
            found[kind] = select(sign * gain > sign * other, item, rival)
    count = 0
    for kind in range(2 * NEWCOMERS):
        item = found[count] = found[kind]
        count += item >= 0
    return count


@helper
def _best_multiplier(
    members: _WorkingSet, sign: int, start: int, most: int, enough: int, scratch: Pointer
) -> tuple[int, int, int]:
    """The multiplier of this sign, and of size at most `most`, that gives the least bound, or one
    that gives at most `enough`. Returns it, and the slack item's profit and weight under it.

    The bound is convex in the multiplier's size. Each trial gives a tangent, and the next trial is
    where the nearest falling and rising tangents cross.
    """
    low = high = -1
    low_bound = high_bound = best = best_top = best_bottom = 0
    low_slope = high_slope = 0.0
    size, stride, best_bound = start, start // 8 + 1 if start else members.profit[0] // 2 + 1, 0
    for trial in range(TRIALS):
        bound, taken, top, bottom = _relax(members, sign * size, scratch)
        slope = sign * (members.places - taken)
        if trial == 0 or bound < best_bound:
            best, best_bound, best_top, best_bottom = size, bound, top, bottom
        if slope < 0:
            low, low_bound, low_slope = size, bound, slope
        else:
            high, high_bound, high_slope = size, bound, slope
        if bound <= enough or slope == 0 or low == most or high == 0 or 0 <= low == high - 1:
            break
        if high < 0:
            size = select(stride < most - size, size + stride, most)
            stride = select(stride < most // 4, 4 * stride, most)
        elif low < 0:
            size, stride = select(stride < size, size - stride, 0), 4 * stride
        else:
            reach = (high_bound - low_bound - high_slope * (high - low)) / (low_slope - high_slope)
            if low_bound - best_bound + low_slope * reach > -0.5:
                break
            size = low + int(reach + 0.5)
            size = select(size <= low, low + 1, select(size >= high, high - 1, size))
    return sign * best, best_top, best_bottom


@helper
def _relax(members: _WorkingSet, multiplier: int, scratch: Pointer) -> tuple[int, float, int, int]:
    """The bound under a multiplier, the count that it takes, and the slack item's profit and
    weight, which are 0 and 1 if there is none."""
    profit, weight, size = scratch, shifted(scratch, _SET), 0
    for item in range(members.size):
        w = weight[size] = members.weight[item]
        p = profit[size] = _adjusted(members.profit[item], w, members.least, multiplier)
        size += p > 0
    room, bound, count = members.capacity, multiplier * members.places, 0
    slack = split(profit, weight, shifted(scratch, 2 * _SET), size, room)
    for item in range(slack):
        room, bound = room - weight[item], bound + profit[item]
        count += weight[item] >= members.least
    if slack == size:
        return bound, float(count), 0, 1
    whole, fraction = fixed_ratio(profit[slack], weight[slack])
    part = room / weight[slack] if weight[slack] >= members.least else 0.0
    return bound + times_ratio(room, whole, fraction), count + part, profit[slack], weight[slack]
