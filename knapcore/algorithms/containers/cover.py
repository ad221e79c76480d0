"""Settles a branch whose gap is small, by listing the few fillings that could close it.

Under any prices, a solution is worth their bound less its losses: what each knapsack earns below
its best, and the price of each item that stays outside. So a better solution is a choice of
fillings with small losses that covers each knapsack and each priced item exactly once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.containers.branch import Branch, Cargo
from knapcore.interface.nodes import Ints
from knapcore.interface.segments import ratio_order
from knapcore.runtime.compiled import kernel, pointer, product_exceeds

#: More fillings than this, or a longer one, cannot be combined in good time anyway.
MOST_FILLINGS, MOST_ITEMS = 50_000, 12
#: The search's lists of fillings, all levels together.
_STACK = 8 * MOST_FILLINGS

#: A row of the table: a filling's loss, its profit, and how many members follow. Members are
#: numbered items first, then knapsacks. A filling starts with its knapsack; a row with an item
#: alone leaves that item outside.
_LOSS, _PROFIT, _SIZE, _MEMBERS = range(4)
_WIDTH = _MEMBERS + 1 + MOST_ITEMS
#: The rows of the search's scratch space: three by member, and the others by level.
_OPEN, _COUNT, _LEAST, _END, _CURSOR, _PIVOT, _CHOSEN, _BEST = range(8)
#: The states of a member.
_COVERED, _OPTIONAL, _NEEDED = range(3)


@dataclass(slots=True, eq=False)
class Pricing:
    """Prices for the loose items of a branch, and their bound, all in scaled profits.

    Attributes:
        net: Each item's profit, rounded up, less its price.
        most: For each knapsack, a bound on what loose items earn in it, net.
        up, down: A profit is scaled by `<< up` or `>> down`.
    """

    price: Ints
    net: Ints
    most: list[int]
    total: int
    up: int
    down: int


class Cover:
    def __init__(self, cargo: Cargo) -> None:
        self._cargo = cargo
        size, knapsacks = len(cargo.profit), len(cargo.capacity)
        self._table = np.empty((MOST_FILLINGS + size, _WIDTH), np.int64)
        self._stack = np.empty(_STACK + size, np.int64)
        self._scratch = np.empty((8, size + knapsacks + 2), np.int64)

    def search(
        self, branch: Branch, pricing: Pricing, mark: int, work: int
    ) -> tuple[Ints | None, bool]:
        """Look for solutions above `mark`, for about so many steps.

        Returns the best that was found, and whether no better one exists.
        """
        cargo, table, size = self._cargo, self._table, len(self._cargo.profit)
        allowance = pricing.total - (-(-(mark + 1) >> pricing.down) << pricing.up)
        priced = branch.loose & (pricing.price > 0)
        outside = np.flatnonzero(priced & ~branch.required)
        count = len(outside)
        table[:count, :_MEMBERS] = 0, 0, 1
        table[:count, _LOSS], table[:count, _MEMBERS] = pricing.price[outside], outside

        order = ratio_order(pricing.net, cargo.weight)
        for knapsack, (room, most) in enumerate(zip(branch.room, pricing.most, strict=True)):
            items = order[branch.admits(cargo, knapsack)[order]]
            count, work = _list_fillings(
                items, pricing.net, cargo.weight, cargo.profit,
                size + knapsack, room, most, allowance, table, count, work,
            )  # fmt: skip
            if work <= 0:
                return None, False

        self._stack[:count] = np.argsort(table[:count, _LOSS], kind="stable")
        states = self._scratch[_OPEN]
        states[:] = _NEEDED
        states[:size] = np.where(priced | (branch.loose & branch.required), _NEEDED, _OPTIONAL)
        given = cargo.value(branch.place)
        levels, work = _combine(
            table, self._stack, count, self._scratch, size,
            given, mark, pricing.total, pricing.up, pricing.down, work,
        )  # fmt: skip
        place = branch.place.copy() if levels else None
        for row in table[self._scratch[_BEST, :levels]]:
            assert place is not None
            place[row[_MEMBERS + 1 : _MEMBERS + row[_SIZE]]] = row[_MEMBERS] - size
        return place, work > 0


@kernel
def _list_fillings(
    items: Ints,
    net: Ints,
    weight: Ints,
    profit: Ints,
    member: int,
    room: int,
    most: int,
    allowance: int,
    table: Ints,
    count: int,
    work: int,
) -> tuple[int, int]:
    """Append a knapsack's fillings that lose no more than the allowance, from items by falling
    net ratio. Returns the table's length and the work left, which is 0 if the list is cut short."""
    path = pointer(table, table.size - _WIDTH)  # The last row holds positions in `items`.
    loss, depth, position, is_new = most, 0, 0, True
    while work > 0:
        if is_new and loss <= allowance:
            if count + 2 > len(table):
                break
            row = pointer(table, count * _WIDTH)
            row[_LOSS], row[_PROFIT], row[_SIZE], row[_MEMBERS] = loss, 0, depth + 1, member
            for level in range(depth):
                row[_MEMBERS + 1 + level] = items[path[level]]
                row[_PROFIT] += profit[items[path[level]]]
            count += 1
        is_new = False
        while position < len(items) and not is_new:
            work -= 1
            item = items[position]
            # No later item earns more for the room than this one.
            if product_exceeds(loss - allowance, weight[item], room, max(net[item], 0)):
                break
            is_new = weight[item] <= room and (net[item] > 0 or loss - net[item] <= allowance)
            position += 1
        if is_new:
            if depth == MOST_ITEMS:
                break
            path[depth] = position - 1
            item = items[position - 1]
            depth, room, loss = depth + 1, room - weight[item], loss - net[item]
        elif depth == 0:
            return count, work
        else:
            depth -= 1
            position, item = path[depth] + 1, items[path[depth]]
            room, loss = room + weight[item], loss + net[item]
    return count, 0


@kernel
def _combine(
    table: Ints,
    stack: Ints,
    count: int,
    scratch: Ints,
    size: int,
    value: int,
    mark: int,
    total: int,
    up: int,
    down: int,
    work: int,
) -> tuple[int, int]:
    """Depth-first exact cover, always of the member with the fewest rows left.

    The stack starts with the rows by rising loss, and each level appends those that still apply.
    Returns how many rows the best solution has in scratch row _BEST, and the work left.
    """
    width = scratch.shape[1]
    state, options = pointer(scratch, _OPEN * width), pointer(scratch, _COUNT * width)
    least, end = pointer(scratch, _LEAST * width), pointer(scratch, _END * width)
    cursor, pivot = pointer(scratch, _CURSOR * width), pointer(scratch, _PIVOT * width)
    chosen, best = pointer(scratch, _CHOSEN * width), pointer(scratch, _BEST * width)
    members = width - 2
    level = loss = best_levels = 0
    end[0], is_new = count, True
    while work > 0:
        allowance = total - (-(-(mark + 1) >> down) << up) - loss
        if is_new:
            start, top = end[level - 1] if level else 0, end[level]
            if 2 * top - start > len(stack):
                break
            for member in range(members):
                options[member] = 0
            for place in range(start, end[level]):
                row = pointer(table, stack[place] * _WIDTH)
                if row[_LOSS] > allowance:
                    break
                work -= 2
                stop, slot = _MEMBERS + row[_SIZE], _MEMBERS
                while slot < stop and state[row[slot]] > _COVERED:
                    slot += 1
                if slot == stop:
                    stack[top] = stack[place]
                    top += 1
                    for slot in range(_MEMBERS, stop):
                        if options[row[slot]] == 0:
                            least[row[slot]] = row[_LOSS]
                        options[row[slot]] += 1
            scarce, sure_loss = -1, 0
            for member in range(members):
                if state[member] == _NEEDED:
                    if scarce < 0 or options[member] < options[scarce]:
                        scarce = member
                    if member >= size and options[member] > 0:
                        sure_loss += least[member]
            work -= members
            if scarce < 0 and value > mark:
                mark, best_levels = value, level
                for earlier in range(level):
                    best[earlier] = chosen[earlier]
            hopeless = scarce < 0 or options[scarce] == 0 or sure_loss > allowance
            end[level + 1], pivot[level] = top, scarce
            cursor[level] = top if hopeless else end[level]

        is_new = False
        while not is_new and cursor[level] < end[level + 1]:
            chosen[level] = stack[cursor[level]]
            cursor[level] += 1
            row = pointer(table, chosen[level] * _WIDTH)
            for slot in range(_MEMBERS, _MEMBERS + row[_SIZE]):
                is_new |= row[slot] == pivot[level] and row[_LOSS] <= allowance
        if not is_new and level == 0:
            return best_levels, work
        # Take the row and go down, or go up and put back the row above. Negated, a state is
        # covered and can be restored.
        sign = 1 if is_new else -1
        row = pointer(table, chosen[level if is_new else level - 1] * _WIDTH)
        for slot in range(_MEMBERS, _MEMBERS + row[_SIZE]):
            state[row[slot]] = -state[row[slot]]
        level, loss, value = level + sign, loss + sign * row[_LOSS], value + sign * row[_PROFIT]
    return best_levels, 0
