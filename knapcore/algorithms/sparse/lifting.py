"""Lifted inequalities of single knapsack rows: covers, and others with small coefficients.

A seed inequality over the fractional items is made valid for the whole row by exact sequential
lifting (Gu, Nemhauser and Savelsbergh, 1998). One table serves throughout: the least weight with
which the items so far reach each left-hand side. The limit is read from it, so any seed is safe.
"""

from __future__ import annotations

import math

from knapcore.algorithms.problem import Floats
from knapcore.algorithms.sparse.cut_pool import CutPool, add_cut
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.runtime.structs import Struct

#: The greatest left-hand side, the most fractional items, and the most items of a row.
TABLE, MAX_FRACTIONAL, MAX_ITEMS = 512, 24, 1024
#: The greatest coefficient of a seed, and how many seeds are tried.
SEED_RANGE, SEED_TRIALS = 6, 24


class Lifting(Struct):
    """One side of a row as a 0-1 knapsack: fractional items, then those at 1, then those at 0."""

    size: int
    fractional: int
    taken_end: int
    #: What the fractional items may weigh beside those at 1.
    room: int
    entry: Ints
    weight: Ints
    share: Floats
    key: Floats
    lifted: Ints
    seed: Ints
    direction: Floats
    #: `least_weight[v]`, for v up to `top`: that of a choice whose left-hand side is at least v.
    least_weight: Ints
    choice: Ints
    top: int

    def __init__(self) -> None:
        super().__init__(
            {"least_weight choice": TABLE + 1},
            {"entry weight share key lifted": MAX_ITEMS, "seed direction": MAX_FRACTIONAL},
        )


@kernel
def separate_lifted(pool: CutPool, work: Lifting) -> None:
    """Seek a cut for each side of each row that has a limit."""
    program = pool.lp.program
    for side in range(2 * program.model_rows):
        row, sign = side >> 1, 1 - 2 * (side & 1)
        variable = program.columns + row
        if sign > 0:
            limit, limited = program.root_upper[variable], program.greatest_sum[row]
        else:
            limit, limited = -program.root_lower[variable], -program.least_sum[row]
        if (
            limit < limited
            and 2 < program.start[row + 1] - program.start[row] <= MAX_ITEMS
            and _read_row(pool, work, row, sign, limit)
            and _find_seed(work)
        ):
            _lift(pool, work, sign)


@helper
def _read_row(pool: CutPool, work: Lifting, row: int, sign: int, room: int) -> bool:
    """Items of a negative coefficient are complemented, and those with copies left at their
    lightest. Returns whether a cut is worth seeking."""
    lp, program = pool.lp, pool.lp.program
    size = fractional = taken = heaviest = load = 0
    lightest = INTEGER_LIMIT
    for entry in range(program.start[row], program.start[row + 1]):
        item, coefficient = program.item[entry], sign * program.coefficient[entry]
        lower, upper = program.root_lower[item], program.root_upper[item]
        room -= min(coefficient * lower, coefficient * upper)
        if upper - lower != 1:
            continue
        share = pool.point[item] - lower if coefficient > 0 else upper - pool.point[item]
        # Items that the relaxation nearly treats otherwise are lifted first, and gain most.
        doubt = min(abs(lp.reduced_cost[item]), 0.9)
        lightest, heaviest = min(lightest, abs(coefficient)), max(heaviest, abs(coefficient))
        if share > 1 - 1e-6:
            key, taken, room = 1.0 + doubt, taken + 1, room - abs(coefficient)
        elif share > 1e-6:
            key, fractional, load = 1.0 - share, fractional + 1, load + abs(coefficient)
        else:
            key = 2.0 + doubt
        work.entry[size], work.key[size] = entry, key
        size += 1
    if lightest == heaviest or not 0 <= room < load or fractional > MAX_FRACTIONAL:
        return False
    for place in range(1, size):
        entry, key = work.entry[place], work.key[place]
        while place and work.key[place - 1] > key:
            work.entry[place], work.key[place] = work.entry[place - 1], work.key[place - 1]
            place -= 1
        work.entry[place], work.key[place] = entry, key
    for place in range(size):
        work.weight[place] = abs(program.coefficient[work.entry[place]])
        work.share[place] = 1.0 - work.key[place]
    work.size, work.fractional, work.taken_end = size, fractional, fractional + taken
    work.room = room
    program.work += size * size // 4 + 2000
    return True


@helper
def _insert(work: Lifting, place: int, coefficient: int) -> None:
    """Take an item into the table. Entries beyond its end are lost."""
    table, weight, top = work.least_weight, work.weight[place], work.top
    work.top = min(top + coefficient, TABLE)
    for value in range(work.top, 0, -1):
        rest = max(value - coefficient, 0)
        if value > top or table[rest] + weight < table[value]:
            table[value] = table[rest] + weight
            work.choice[value] = work.choice[rest] | 1 << min(place, MAX_FRACTIONAL)


@helper
def _greatest(work: Lifting, room: int) -> int:
    """The greatest left-hand side within this weight, which is not negative."""
    value = work.top
    while work.least_weight[value] > room:
        value -= 1
    return value


@helper
def _tabulate(work: Lifting, seed: Ints) -> int:
    work.top = 0
    for place in range(work.fractional):
        if seed[place]:
            _insert(work, place, seed[place])
    return _greatest(work, work.room)


@helper
def _find_seed(work: Lifting) -> bool:
    """Put the deepest seed that is found in `lifted`.

    The direction from the knapsack's hull to the point is approached by Gilbert's method: each
    rounded direction is tried as a seed, and its best choice is the next vertex.
    """
    count, deepest, direction = work.fractional, 1e-3, work.direction
    for place in range(count):
        direction[place] = work.share[place]
    for trial in range(min(SEED_TRIALS, count * count + 1)):
        largest = 1e-9
        for place in range(count):
            largest = max(largest, direction[place])
        scale = (1 + (SEED_RANGE - 1 - trial) % SEED_RANGE) / largest
        total = square = 0.0
        for place in range(count):
            seed = work.seed[place] = int(max(direction[place], 0.0) * scale + 0.6)
            total, square = total + seed * work.share[place], square + seed * seed
        limit = _tabulate(work, work.seed)
        if total - limit > deepest * math.sqrt(square):
            deepest = (total - limit) / math.sqrt(square)
            for place in range(count):
                work.lifted[place] = work.seed[place]
        along = length = 0.0
        for place in range(count):
            edge = (work.choice[limit] >> place & 1) - (work.share[place] - direction[place])
            along, length = along + edge * direction[place], length + edge * edge
        step = min(max(along / (length + 1e-12), 0.0), 1.0)
        for place in range(count):
            aim = work.share[place] - (work.choice[limit] >> place & 1)
            direction[place] += step * (aim - direction[place])
    return deepest > 1e-3


@helper
def _lift(pool: CutPool, work: Lifting, sign: int) -> None:
    """Lift the seed through the other items in their order, and add the cut."""
    program, lifted, room = pool.lp.program, work.lifted, work.room
    limit = _tabulate(work, lifted)
    for place in range(work.size):
        weight = work.weight[place]
        if work.fractional <= place < work.taken_end:
            # Releasing an item at 1 makes room, and it is charged whatever the others gain by it.
            room += weight
            lifted[place] = _greatest(work, room) - limit
            limit += lifted[place]
        elif place >= work.fractional or not lifted[place]:
            if weight <= room:
                lifted[place] = limit - _greatest(work, room - weight)
            else:  # It cannot be taken yet, so any coefficient holds.
                lifted[place] = limit if place >= work.taken_end else 0
        else:
            continue
        if limit >= TABLE:  # The table was cut short, and the true limit may be higher.
            return
        if lifted[place]:
            _insert(work, place, lifted[place])
            program.work += work.top
        if place >= work.taken_end:  # The limit is final, and nothing above it fits.
            work.top = min(work.top, limit)
    pool.length = 0
    for place in range(work.size):
        if lifted[place]:
            entry = work.entry[place]
            item = program.item[entry]
            if sign * program.coefficient[entry] > 0:
                coefficient, origin = lifted[place], program.root_lower[item]
            else:
                coefficient, origin = -lifted[place], program.root_upper[item]
            if origin > 1 << 40:  # The cut's terms could overflow.
                return
            limit += coefficient * origin
            pool.item[pool.length], pool.coefficient[pool.length] = item, coefficient
            pool.length += 1
    pool.limit = limit
    add_cut(pool)
