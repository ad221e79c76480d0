"""The quadratic knapsack problem: one capacity, and a bonus on many pairs.

A pair's bonus is shared between its two items. An item then earns at most its own profit and the
best knapsack of its shares, and those amounts go into a last knapsack (Caprara, Pisinger and Toth,
1999). Each knapsack is bounded by a price for its room. Floats choose the shares and the prices,
which are whole numbers, and any choice gives a valid bound.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from knapcore.algorithms.problem import Floats, Problem
from knapcore.algorithms.sparse.presolve import base_of, row_sums, rows_of
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.runtime.structs import Struct
from knapcore.search.record import Record
from knapcore.search.run import Run

FREE = -1
#: The most items, and the least pairs per item. With fewer, the linear relaxation is as good.
_MOST_ITEMS, _PAIRS_PER_ITEM = 1500, 3
#: The steps in which the shares are improved at the root and at any other node.
_ROOT_STEPS, _NODE_STEPS = 400, 8
_STRETCH, _STEP_EFFORT = 2_000_000, 8


class Quadratic(Struct):
    """`share[i * size + j]` and its mirror add up to `pair` there. Profits are times `scale`."""

    size: int
    scale: int
    widest: int
    capacity: int
    profit: Ints
    weight: Ints
    pair: Ints
    share: Ints
    cutoff: int
    best: Ints
    #: The path: each item's state and the level that fixed it; each level's item, and its bound.
    state: Ints
    fixed_at: Ints
    depth: int
    branch: Ints
    bound: Ints
    steps: int
    #: The node: what the fixed items earn and leave, and each free item's profit beside them.
    count: int
    free: Ints
    earned: int
    room: int
    own: Ints
    #: The relaxation, by place among the free items.
    price: Ints
    surplus: Ints
    inner: Floats
    outer: Floats
    direction: Floats
    value: Ints
    order: Ints
    ratio: Floats
    taken: Ints
    work: int

    def __init__(self, size: int) -> None:
        super().__init__(
            {
                "profit weight best state fixed_at branch bound free own price surplus": size + 1,
                "value order taken outer ratio": size + 1,
                "pair share inner direction": size * size,
            },
            {},
        )
        self.size = size


def quadratic_search(problem: Problem, run: Run, record: Record[Ints]) -> Iterator[None] | None:
    """A search that closes the record, if the problem in normal form is of this kind."""
    rows = rows_of(problem)
    if len(rows) < 8 * _PAIRS_PER_ITEM or problem.copies.max() > 1:
        return None
    # The rows "a bonus only with this item", and the capacity.
    is_link = (
        (np.diff(rows.start) == 2)
        & (row_sums(rows, rows.coefficient) == 0)
        & (rows.high == 0)
        & (rows.low < 0)
    )
    if np.count_nonzero(~is_link) != 1:
        return None
    links, knapsack = rows.select(is_link), rows.select(~is_link)
    bonus, needed = links.item[links.coefficient > 0], links.item[links.coefficient < 0]
    items, size, place = knapsack.item, len(knapsack.item), np.full(problem.size, -1)
    place[items] = np.arange(size)
    uses, extra = np.bincount(bonus, minlength=problem.size), np.flatnonzero(place < 0)
    if (
        knapsack.low[0]
        or knapsack.coefficient.min() < 0
        or uses[items].any()
        or place[needed].min() < 0
    ):
        return None
    if not _PAIRS_PER_ITEM * size <= len(extra) or size > _MOST_ITEMS:
        return None
    if uses[extra].min() < 1 or uses.max() > 2 or problem.profit[extra].min() < 0:
        return None
    # No sum passes that of all shares at their widest, and no price times a weight this limit.
    largest, heaviest = int(abs(problem.profit).max()) + 1, int(knapsack.coefficient.max())
    scale = (1 << 58) // (size * (size + len(extra)) * largest * heaviest)
    if scale < 16 * heaviest or not run.affords(32 * size * size):
        return None
    first, second = np.full(problem.size, size), np.zeros(problem.size, np.int64)
    np.minimum.at(first, bonus, place[needed])
    np.maximum.at(second, bonus, place[needed])
    first, second, s = first[extra], second[extra], Quadratic(size)
    s.scale = scale = min(scale, 1 << 30)
    table = np.zeros((size, size), np.int64)
    np.add.at(table, (first, second), scale * problem.profit[extra])
    s.profit[:size], s.weight[:size] = (
        scale * problem.profit[items] + table.diagonal(),
        knapsack.coefficient,
    )
    np.fill_diagonal(table, 0)
    s.pair[:], s.share[:] = (table + table.T).ravel(), (table // 2 + (table - table // 2).T).ravel()
    s.capacity, s.widest, s.state[:] = int(knapsack.high[0]), int(table.max()), FREE

    def search() -> Iterator[None]:
        base = base_of(problem)
        s.bound[0] = record.bound - base
        while s.depth >= 0 and not record.closed:
            run.check()
            s.cutoff, before = record.value - base, s.work
            run.count_nodes(_proceed(s, _STRETCH))
            run.effort += _STEP_EFFORT * (s.work - before)
            if s.cutoff + base > record.value:
                counts = np.zeros(problem.size, np.int64)
                counts[items], counts[extra] = s.best[:size], s.best[first] * s.best[second]
                record.offer(s.cutoff + base, counts.copy)
            record.tighten(int(s.bound[: s.depth + 1].max(initial=s.cutoff)) + base)
            yield

    return search()


@kernel
def _proceed(s: Quadratic, work: int) -> int:
    """A level fixes what its bound settles, tries one state of an item, then takes the other."""
    end, nodes = s.work + work, 0
    while s.depth >= 0 and s.work < end:
        is_open = _gather(s) and s.bound[s.depth] > s.cutoff
        if is_open:
            bound = _relax(s)
            s.bound[s.depth] = min(s.bound[s.depth], bound // s.scale)
            if s.count == 0 or s.steps % (2 * _NODE_STEPS if s.depth else 2) == 0:
                _round(s)
            is_open = s.count > 0 and s.bound[s.depth] > s.cutoff
        if not is_open:
            nodes += 1
            _backtrack(s)
            continue
        place, excess = _fix(s, bound - (s.cutoff + 1) * s.scale), bound - s.cutoff * s.scale
        s.steps += 1
        if place < 0 or s.steps < (
            _NODE_STEPS if s.depth else _ROOT_STEPS if s.branch[0] == 0 else 4 * _NODE_STEPS
        ):
            _move_shares(s, excess)
            continue
        item, nodes = s.free[place], nodes + 1
        s.branch[s.depth], s.bound[s.depth + 1] = item + 1, s.bound[s.depth]
        s.depth, s.steps = s.depth + 1, 0
        s.state[item], s.fixed_at[item] = s.surplus[place] > 0, s.depth
    return nodes


@helper
def _backtrack(s: Quadratic) -> None:
    item = s.branch[s.depth - 1] - 1 if s.depth else 0
    other = 1 - s.state[item]
    for each in range(s.size):
        if s.fixed_at[each] >= s.depth:
            s.state[each] = FREE
    s.depth, s.steps = s.depth - 1, 0
    s.state[item], s.fixed_at[item] = other, s.depth


@helper
def _gather(s: Quadratic) -> bool:
    """False if the fixed items do not fit."""
    s.room, s.earned, s.count = s.capacity, 0, 0
    for item in range(s.size):
        s.value[item] = s.profit[item]
    for item in range(s.size):
        if s.state[item] == 1:
            s.room, s.earned = s.room - s.weight[item], s.earned + s.value[item]
            for other in range(s.size):
                s.value[other] += s.pair[item * s.size + other]
            s.work += s.size // 16
    for item in range(s.size):
        if s.state[item] == FREE and s.weight[item] <= s.room:
            s.free[s.count], s.own[s.count] = item, s.value[item]
            s.count += 1
    s.work += s.size + s.count * s.count
    return s.room >= 0


@helper
def _relax(s: Quadratic) -> int:
    for place in range(s.count):
        item = s.free[place]
        for other in range(s.count):
            s.value[other] = s.share[item * s.size + s.free[other]]
        s.price[place] = price = _price(s, s.room - s.weight[item], s.inner, place * s.count)
        total = s.own[place] + price * (s.room - s.weight[item])
        for other in range(s.count):
            total += max(s.value[other] - price * s.weight[s.free[other]], 0)
        s.surplus[place] = total
    for place in range(s.count):
        s.value[place] = s.surplus[place]
    price = _price(s, s.room, s.outer, 0)
    bound = s.earned + price * s.room
    for place in range(s.count):
        s.surplus[place] -= price * s.weight[s.free[place]]
        bound += max(s.surplus[place], 0)
    return bound


@helper
def _price(s: Quadratic, room: int, parts: Floats, at: int) -> int:
    """The ratio at which the free items' `value` fills the room, by selection, and their parts."""
    low, high, critical, rest = 0, 0, 0.0, 0.0
    for place in range(s.count):
        s.ratio[place] = s.value[place] / s.weight[s.free[place]]
        s.order[high] = place
        high += s.value[place] > 0
    while low < high:
        pivot, above, equal, middle = s.ratio[s.order[(low + high) // 2]], 0, 0, low
        for k in range(low, high):
            place = s.order[k]
            is_above = s.ratio[place] > pivot
            s.order[k], s.order[middle] = s.order[middle], place
            middle += is_above
            above += is_above * s.weight[s.free[place]]
            equal += (s.ratio[place] == pivot) * s.weight[s.free[place]]
        if above > room:
            high = middle
        elif above + equal > room:
            critical, rest, low = pivot, (room - above) / equal, high
        else:
            room, low = room - above - equal, middle
            for k in range(middle, high):
                place = s.order[k]
                s.order[k], s.order[low] = s.order[low], place
                low += s.ratio[place] == pivot
    for place in range(s.count):
        parts[at + place] = (s.ratio[place] > critical) + rest * (s.ratio[place] == critical)
    return int(critical)


@helper
def _fix(s: Quadratic, gap: int) -> int:
    """Fix the items whose other state would take more than the gap off the bound.

    At the same prices, an item's state changes its own term and its term in each other item's
    knapsack, and no item falls below 0. Returns the place to branch on, or -1 if any was fixed.
    """
    chosen, top, is_changed = -1, -1.0, False
    for place in range(s.count):
        item = s.free[place]
        without, within = max(s.surplus[place], 0), max(-s.surplus[place], 0)
        for other in range(s.count):
            if s.surplus[other] > 0 and other != place:
                term = s.share[s.free[other] * s.size + item] - s.price[other] * s.weight[item]
                without += min(max(term, 0), s.surplus[other])
                within += min(max(-term, 0), s.surplus[other])
        if max(without, within) > gap:
            s.state[item], s.fixed_at[item], is_changed = without > gap, s.depth, True
        score = (without + 0.05 * gap) * (within + 0.05 * gap)
        if score > top:
            chosen, top = place, score
    return -1 if is_changed else chosen


@helper
def _move_shares(s: Quadratic, excess: int) -> None:
    """A deflected subgradient step: a share falls where only its own item counts on the pair."""
    norm, count = 1e-9, s.count
    for one in range(count):
        for two in range(one):
            slope = (
                s.outer[one] * s.inner[one * count + two]
                - s.outer[two] * s.inner[two * count + one]
            )
            cell = s.free[one] * s.size + s.free[two]
            s.direction[cell] = slope + 0.7 * s.direction[cell] * (s.steps > 1)
            norm += s.direction[cell] ** 2
    step = 0.8 * excess / max(norm, 1.0) / (1 + s.steps / 60)
    for one in range(count):
        for two in range(one):
            cell, mirror = s.free[one] * s.size + s.free[two], s.free[two] * s.size + s.free[one]
            s.share[cell] = int(
                min(max(s.share[cell] - step * s.direction[cell], -s.widest), 2.0 * s.widest)
            )
            s.share[mirror] = s.pair[cell] - s.share[cell]


@helper
def _round(s: Quadratic) -> None:
    """Of the relaxation's items drop the poorest until they fit, then add and swap."""
    room, earned = s.room, s.earned
    for place in range(s.count):
        s.value[place], s.taken[place] = s.own[place], 0
    for place in range(s.count):
        if s.outer[place] > 0:
            room, earned = room - s.weight[s.free[place]], earned + _flip(s, place)
    while True:
        out, into, top = -1, -1, 0.0 if room >= 0 else -np.inf
        for one in range(s.count):
            weight, sign = s.weight[s.free[one]], 1 - 2 * s.taken[one]
            if (room < 0 if s.taken[one] else weight <= room) and sign * s.value[
                one
            ] / weight > top:
                into, top = one, sign * s.value[one] / weight
        for one in range(s.count if into < 0 else 0):
            for two in range(s.count if s.taken[one] else 0):
                gain = s.value[two] - s.value[one] - s.pair[s.free[one] * s.size + s.free[two]]
                if (
                    gain > top
                    and not s.taken[two]
                    and s.weight[s.free[two]] - s.weight[s.free[one]] <= room
                ):
                    out, into, top = one, two, gain
        if into < 0:
            break
        for place in (out, into):
            if place >= 0:
                room += s.weight[s.free[place]] * (2 * s.taken[place] - 1)
                earned += _flip(s, place)
    if earned > s.cutoff * s.scale:
        s.cutoff = earned // s.scale
        for item in range(s.size):
            s.best[item] = s.state[item] == 1
        for place in range(s.count):
            s.best[s.free[place]] = s.taken[place]


@helper
def _flip(s: Quadratic, place: int) -> int:
    """Returns what that earns."""
    sign, s.taken[place] = 1 - 2 * s.taken[place], 1 - s.taken[place]
    for other in range(s.count):
        s.value[other] += sign * s.pair[s.free[place] * s.size + s.free[other]]
    s.work += s.count // 4
    return int(sign * s.value[place])
