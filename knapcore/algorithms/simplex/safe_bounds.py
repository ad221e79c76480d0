"""Bounds and proofs of infeasibility in integers, from the floats' duals.

For any multipliers y, and r the sums of the rows, profit·x = (profit - y·A)·x + y·r. Each term is
greatest at one of its variable's bounds (Neumaier and Shcherbina, 2004). So the duals may be
rounded, or wrong: the bound is computed exactly from whatever they are.
"""

from __future__ import annotations

import math

from knapcore.algorithms.problem import Floats
from knapcore.algorithms.simplex.basis import Simplex
from knapcore.algorithms.simplex.program import Program, may_deduce, measure_row, restrict
from knapcore.algorithms.simplex.wide import (
    Wide,
    add_product,
    from_float,
    shifted_down,
    shifted_up,
    to_float,
)
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.runtime.structs import Struct

#: The sizes of all terms add up to less than 2 to this power, well within 128 bits.
TOTAL_BITS = 118


class Duals(Struct):
    """Multipliers of some rows, and the exact reduced costs that follow, times 2**shift."""

    count: int
    row: Ints
    multiplier: Floats
    shift: int
    high_word: Ints
    low_word: Ints

    def __init__(self, program: Program) -> None:
        rows = program.row_room
        super().__init__({}, {"row multiplier": rows, "high_word low_word": program.columns + rows})


@helper
def take_duals(lp: Simplex, duals: Duals) -> None:
    for place in range(lp.size):
        variable = lp.program.columns + lp.tight[place]
        duals.row[place] = lp.tight[place]
        duals.multiplier[place] = lp.reduced_cost[variable] * lp.unit[variable] / lp.profit_unit
    duals.count = lp.size


@helper
def proves_infeasible(lp: Simplex, duals: Duals) -> bool:
    """Whether the tableau's row of the stuck variable shows that 0 < 0 (Farkas's lemma)."""
    columns, stuck = lp.program.columns, lp.stuck
    sign = 1.0 if lp.value[stuck] < lp.low[stuck] else -1.0
    for place in range(lp.size):
        duals.row[place] = lp.tight[place]
        duals.multiplier[place] = sign * lp.multiplier[place] * lp.unit[columns + lp.tight[place]]
    duals.count = lp.size
    if stuck >= columns:
        duals.row[lp.size], duals.multiplier[lp.size] = stuck - columns, -sign * lp.unit[stuck]
        duals.count += 1
    return _greatest_total(lp.program, duals, 0)[0] < 0


@kernel
def bound_by_rows(program: Program, duals: Duals) -> int:
    """`bound_and_fix` without a basis: `duals.multiplier` has an entry for each row."""
    duals.count = program.rows
    for row in range(program.rows):
        duals.row[row] = row
        measure_row(program, row)
    return bound_and_fix(program, duals)


@helper
def bound_and_fix(program: Program, duals: Duals) -> int:
    """A bound on the node's values. Also rules out the counts that cannot pass the cutoff."""
    total = _greatest_total(program, duals, 1)
    slack = add_product(total, shifted_up(program.cutoff + 1 - program.base, duals.shift), -1)
    if slack[0] < 0:
        return program.cutoff
    room = to_float(slack)
    for term in range(program.columns + duals.count):
        variable = term
        if term >= program.columns:
            if duals.row[term - program.columns] >= program.model_rows:
                continue
            variable = program.columns + duals.row[term - program.columns]
        lower, upper = program.lower[variable], program.upper[variable]
        if lower == upper:
            continue
        gain = duals.high_word[variable], duals.low_word[variable]
        loss = add_product((0, 0), gain, -1 if gain[0] < 0 else 1)
        if to_float(loss) * (upper - lower) > room and may_deduce(program):
            # The floats guess how far the variable may leave its best bound; integers confirm it.
            steps = int(room / to_float(loss) * (1 + 1e-14))
            if steps < upper - lower and add_product(slack, loss, -steps - 1)[0] < 0:
                if gain[0] < 0:
                    restrict(program, variable, lower, lower + steps)
                else:
                    restrict(program, variable, upper - steps, upper)
    high, low = shifted_down(total, duals.shift)
    if high != low >> 63 or low >= INTEGER_LIMIT - program.base:
        return INTEGER_LIMIT
    return low + program.base


@helper
def _greatest_total(program: Program, duals: Duals, profit_factor: int) -> Wide:
    """The most that the profit times 0 or 1 can be, by these multipliers, times 2**shift."""
    reach = profit_factor * (program.profit_reach + 1.0) + 1e-30
    for term in range(duals.count):
        reach += abs(duals.multiplier[term]) * program.reach[duals.row[term]]
    if not reach < 2.0**100:  # Also if the floats hold a NaN. No multipliers are valid ones too.
        duals.count, reach = 0, program.profit_reach + 1.0
    shift = duals.shift = min(TOTAL_BITS - math.frexp(reach)[1], TOTAL_BITS)
    high, low, columns = duals.high_word, duals.low_word, program.columns
    for item in range(columns):
        high[item], low[item] = shifted_up(profit_factor * program.profit[item], shift)
    total, scale = shifted_up(0, 0), math.ldexp(1.0, shift)
    for term in range(duals.count):
        row, multiplier = duals.row[term], from_float(duals.multiplier[term] * scale)
        high[columns + row], low[columns + row] = multiplier
        if duals.multiplier[term] == 0.0:
            continue
        limits = program.lower if multiplier[0] < 0 else program.upper
        total = add_product(total, multiplier, limits[columns + row])
        for entry in range(program.start[row], program.start[row + 1]):
            item, factor = program.item[entry], -program.coefficient[entry]
            high[item], low[item] = add_product((high[item], low[item]), multiplier, factor)
        program.work += 2 * (program.start[row + 1] - program.start[row])
    for item in range(columns):
        count = program.lower[item] if high[item] < 0 else program.upper[item]
        total = add_product(total, (high[item], low[item]), count)
    program.work += 4 * columns
    return total
