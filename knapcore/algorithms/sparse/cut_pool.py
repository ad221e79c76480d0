"""Cuts as further rows of the program: how they are tidied, added and dropped.

A cut holds for every solution within the root's bounds. Floats choose it; integers derive it.
"""

from __future__ import annotations

import math

from knapcore.algorithms.problem import Floats
from knapcore.algorithms.simplex.basis import Simplex
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.runtime.structs import Struct

#: Larger coefficients are scaled down, so that later cuts can build on this one.
COEFFICIENT_BITS = 20
#: A cut must be at least this far from the relaxation's solution, in counts.
LEAST_DEPTH = 1e-3


class CutPool(Struct):
    """The cut under construction, and what is known of those in the program."""

    lp: Simplex
    #: The cut is `sum of coefficient[k] * count[item[k]] <= limit`, over k below `length`.
    item: Ints
    coefficient: Ints
    length: int
    limit: int
    #: Each variable's count in the relaxation.
    point: Floats
    #: For each cut: a number that equal cuts share, and for how many rounds it has been slack.
    fingerprint: Floats
    idle: Ints

    def __init__(self, lp: Simplex) -> None:
        columns, rows = lp.program.columns, lp.program.row_room
        lengths = {"item coefficient": columns, "point": columns + rows, "fingerprint idle": rows}
        super().__init__({}, lengths, lp=lp)


@helper
def common_divisor(first: int, second: int) -> int:
    while second:
        first, second = second, first % second
    return first


@kernel
def add_cut(pool: CutPool) -> bool:
    """Add the cut under construction if it is new and deep enough, and there is room.

    The sizes of its terms and of its limit must add up to less than 2**61.
    """
    program = pool.lp.program
    divisor = largest = 0
    for term in range(pool.length):
        largest = max(largest, abs(pool.coefficient[term]))
        if divisor != 1:
            divisor = common_divisor(abs(pool.coefficient[term]), divisor)
    row, first = program.rows, program.start[program.rows]
    if not largest or row == program.row_room or first + pool.length > program.entry_room:
        return False
    divisor *= (largest // divisor >> COEFFICIENT_BITS) + 1
    limit, end, least, total, square, fingerprint = pool.limit, first, 0, 0.0, 0.0, 0.0
    for term in range(pool.length):
        item = pool.item[term]
        lower, upper = program.root_lower[item], program.root_upper[item]
        rounded = (pool.coefficient[term] + divisor // 2) // divisor
        error = rounded * divisor - pool.coefficient[term]
        limit += max(error * lower, error * upper)  # The most that rounding adds to the sum.
        if rounded:
            program.item[end], program.coefficient[end] = item, rounded
            end += 1
            least += min(rounded * lower, rounded * upper)
            total += rounded * pool.point[item]
            square += float(rounded) ** 2
            fingerprint += rounded * ((item * item * 2654435761 + item) % 1000003 + 1.0)
    limit //= divisor
    if not total - limit > LEAST_DEPTH * math.sqrt(square) or end == first:
        return False
    fingerprint += 0.37 * limit
    for other in range(program.model_rows, row):
        if pool.fingerprint[other] == fingerprint:
            return False
    variable = program.columns + row
    program.lower[variable] = program.root_lower[variable] = min(least, limit)
    program.upper[variable] = program.root_upper[variable] = limit
    pool.fingerprint[row], pool.idle[row] = fingerprint, 0
    program.start[row + 1], program.rows = end, row + 1
    return True


@kernel
def drop_idle_cuts(pool: CutPool, patience: int, short: int) -> int:
    """Drop the slack cuts, but for short ones that were tight within so many calls.

    Returns the first row that changed. The caller must admit the rows from there on again.
    """
    lp, program = pool.lp, pool.lp.program
    columns, kept, changed = program.columns, program.model_rows, program.rows
    end = program.start[kept]
    for row in range(program.model_rows, program.rows):
        first, end = end, program.start[row + 1]
        old, new = columns + row, columns + kept
        idle = 0 if lp.position[old] >= 0 else pool.idle[row] + 1
        if idle > (patience if end - first <= short else 0):
            changed = min(changed, row)
            continue
        start = program.start[kept]
        for entry in range(end - first):
            program.item[start + entry] = program.item[first + entry]
            program.coefficient[start + entry] = program.coefficient[first + entry]
        program.start[kept + 1] = start + end - first
        program.lower[new] = program.root_lower[new] = program.root_lower[old]
        program.upper[new] = program.root_upper[new] = program.root_upper[old]
        pool.fingerprint[kept], pool.idle[kept] = pool.fingerprint[row], idle
        lp.value[new], lp.reduced_cost[new] = lp.value[old], lp.reduced_cost[old]
        lp.position[new] = lp.position[old]
        if lp.position[new] >= 0:
            lp.tight[lp.position[new]] = kept
        kept += 1
    for variable in range(columns + kept, columns + program.rows):
        lp.position[variable] = -1
    program.rows = kept
    return changed
