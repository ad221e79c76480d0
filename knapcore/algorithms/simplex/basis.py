"""The basis of the linear relaxation, in floats. It suggests, and proves nothing.

Most rows of a selection problem are slack at any one vertex. So only the square part of the matrix
that the tight rows share with the basic columns is inverted, and its inverse is kept explicitly.
"""

from __future__ import annotations

import math

import numpy as np

from knapcore.algorithms.problem import Floats
from knapcore.algorithms.simplex.program import Program, measure_row
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.runtime.structs import Struct

#: Smaller entries of the tableau are rounding errors, and smaller reduced costs have no sign.
NEGLIGIBLE, DUAL_TOLERANCE = 1e-12, 1e-13
#: The most and the least by which a scaled variable may pass its bound.
LOOSEST, TIGHTEST = 1e-7, 1e-12
#: The costs are perturbed, against cycling, by at most this much of a unit of profit in all.
PERTURBATION = 0.02


class Simplex(Struct):
    """The relaxation of a `Program`, with every variable scaled to a range of about 1."""

    program: Program
    #: How many columns are basic, which is how many rows are tight, and the most there may be.
    size: int
    room: int
    basic: Ints
    tight: Ints
    #: A column's place in `basic`, or a row's in `tight`, or -1.
    position: Ints
    #: Entry (s, t), at `s * room + t`: how the s-th basic column moves with the t-th tight row.
    inverse: Floats
    #: The pivots since the inverse was built afresh.
    age: int
    #: What one count of each variable is after scaling, and one unit of profit.
    unit: Floats
    profit_unit: float
    cost: Floats
    row_value: Floats
    column_value: Floats
    low: Floats
    high: Floats
    tolerance: Floats
    value: Floats
    reduced_cost: Floats
    objective: float
    #: Devex's estimate of the length of each variable's row in the tableau.
    norm: Floats
    #: A row of the tableau: its part in the tight rows, and all that is not 0 in it.
    multiplier: Floats
    support: Ints
    slope: Floats
    support_size: int
    #: A column of the tableau: how the basic columns move, and how the sums of the rows do.
    basic_change: Floats
    row_change: Floats
    #: The variable that could not be brought within its bounds, when there is no solution.
    stuck: int
    dense_row: Floats
    ratio: Floats
    heap: Ints
    scratch: Ints

    def __init__(self, program: Program, room: int) -> None:
        columns, rows = program.columns, program.row_room
        super().__init__(
            {"value norm": columns + rows, "dense_row": columns, "row_change": rows},
            {
                "basic tight multiplier basic_change": room,
                "position unit low high tolerance reduced_cost": columns + rows,
                "support slope ratio heap scratch": columns + room,
                "cost": columns,
                "row_value column_value": program.entry_room,
                "inverse": room * room,
            },
            program=program,
        )
        self.room = room
        unit = self.unit[:columns] = np.ldexp(2.0, -np.frexp(program.upper[:columns])[1])
        self.tolerance[:columns] = np.minimum(np.maximum(0.01 * unit, TIGHTEST), LOOSEST)
        cost = program.profit / unit
        self.profit_unit = 1.0 / max(float(abs(cost).max()), 1.0)
        # The golden ratio spreads the perturbations evenly.
        spread = 0.5 + 0.5 * (np.arange(columns) * 0.6180339887498949 % 1.0)
        noise = min(0.5 * PERTURBATION * self.profit_unit / columns, 1e-6)
        self.reduced_cost[:columns] = self.cost[:] = cost * self.profit_unit - noise * spread
        self.position[:] = -1
        admit_rows(self, 0)


@kernel
def admit_rows(lp: Simplex, first: int) -> None:
    """Take in the rows from `first` on, which are new or have moved, and index all by column."""
    program, columns = lp.program, lp.program.columns
    for row in range(first, program.rows):
        measure_row(program, row)
        variable, largest, step, total = columns + row, 1.0, 1, 0.0
        for entry in range(program.start[row], program.start[row + 1]):
            largest = max(largest, abs(program.coefficient[entry]) / lp.unit[program.item[entry]])
            step = max(step, abs(program.coefficient[entry]))
        unit = lp.unit[variable] = math.ldexp(2.0, -math.frexp(largest)[1])
        for entry in range(program.start[row], program.start[row + 1]):
            item = program.item[entry]
            lp.row_value[entry] = program.coefficient[entry] * unit / lp.unit[item]
            total += lp.row_value[entry] * lp.value[item]
        # A solution must keep a row to the last unit, but a cut only roughly.
        slack = 0.01 * unit if row < program.model_rows else 1e-4 * step * unit
        lp.tolerance[variable] = min(max(slack, TIGHTEST), LOOSEST)
        if lp.position[variable] < 0:
            lp.value[variable], lp.reduced_cost[variable] = total, 0.0
    start = program.column_start
    for column in range(columns + 2):
        start[column] = 0
    for entry in range(program.start[program.rows]):
        start[program.item[entry] + 2] += 1
    for column in range(columns):
        start[column + 2] += start[column + 1]
    for row in range(program.rows):
        for entry in range(program.start[row], program.start[row + 1]):
            place = start[program.item[entry] + 1]
            start[program.item[entry] + 1] = place + 1
            program.column_row[place] = row
            program.column_coefficient[place] = program.coefficient[entry]
            lp.column_value[place] = lp.row_value[entry]


@helper
def tableau_row(lp: Simplex, variable: int) -> None:
    """Write a basic variable as a sum over the others: `multiplier`, `support` and `slope`."""
    program, columns, size = lp.program, lp.program.columns, lp.size
    multiplier, dense = lp.multiplier, lp.dense_row
    if variable < columns:
        origin = lp.position[variable] * lp.room
        for place in range(size):
            multiplier[place] = lp.inverse[origin + place]
    else:
        for place in range(size):
            multiplier[place] = 0.0
        row = variable - columns
        for entry in range(program.start[row], program.start[row + 1]):
            item, factor = program.item[entry], lp.row_value[entry]
            dense[item] = factor
            if lp.position[item] >= 0:
                origin = lp.position[item] * lp.room
                for place in range(size):
                    multiplier[place] += factor * lp.inverse[origin + place]
    count, work = 0, columns
    for place in range(size):
        factor, row = multiplier[place], lp.tight[place]
        if abs(factor) <= NEGLIGIBLE:
            multiplier[place] = 0.0
            continue
        lp.support[count], lp.slope[count] = columns + row, factor
        count += 1
        work += program.start[row + 1] - program.start[row]
        for entry in range(program.start[row], program.start[row + 1]):
            dense[program.item[entry]] -= factor * lp.row_value[entry]
    for place in range(size):
        dense[lp.basic[place]] = 0.0
    for item in range(columns):
        lp.support[count], lp.slope[count] = item, dense[item]
        count += abs(dense[item]) > NEGLIGIBLE
        dense[item] = 0.0
    lp.support_size = count
    program.work += work + count


@helper
def push(lp: Simplex, variable: int, amount: float) -> None:
    """Add to `row_change` what moving one variable does, before the basic columns answer."""
    program = lp.program
    if variable >= program.columns:
        lp.row_change[variable - program.columns] -= amount
    else:
        for entry in range(program.column_start[variable], program.column_start[variable + 1]):
            lp.row_change[program.column_row[entry]] += amount * lp.column_value[entry]


@helper
def answer(lp: Simplex) -> None:
    """Find the `basic_change` that keeps the tight rows tight, and add it to `row_change`."""
    size, count, program, largest = lp.size, 0, lp.program, 0.0
    for place in range(size):
        lp.scratch[count], lp.ratio[count] = place, lp.row_change[lp.tight[place]]
        largest = max(largest, abs(lp.ratio[count]))
        count += lp.ratio[count] != 0.0
    work = size * count
    for place in range(size):
        origin, change = place * lp.room, 0.0
        for term in range(count):
            change -= lp.inverse[origin + lp.scratch[term]] * lp.ratio[term]
        if abs(change) <= NEGLIGIBLE * largest:
            lp.basic_change[place] = 0.0
            continue
        lp.basic_change[place], item = change, lp.basic[place]
        work += program.column_start[item + 1] - program.column_start[item]
        for entry in range(program.column_start[item], program.column_start[item + 1]):
            lp.row_change[program.column_row[entry]] += change * lp.column_value[entry]
    for place in range(size):
        lp.row_change[lp.tight[place]] = 0.0
    program.work += work + program.rows


@helper
def move(lp: Simplex, step: float) -> None:
    """Move the basic variables by `step` times the changes, and clear those of the rows."""
    columns = lp.program.columns
    for place in range(lp.size):
        lp.value[lp.basic[place]] += step * lp.basic_change[place]
    for row in range(lp.program.rows):
        lp.value[columns + row] += step * lp.row_change[row]
        lp.row_change[row] = 0.0


@helper
def exchange(lp: Simplex, leaving: int, entering: int, pivot: float) -> None:
    """Pivot, given the tableau's row of the leaving variable and column of the entering one."""
    columns, size, room, inverse = lp.program.columns, lp.size, lp.room, lp.inverse
    step = lp.reduced_cost[entering] / pivot
    for term in range(lp.support_size):
        lp.reduced_cost[lp.support[term]] -= step * lp.slope[term]
    lp.reduced_cost[entering], lp.reduced_cost[leaving] = 0.0, step
    # The inverse gains a column for a row that becomes tight, and a row for a new basic column.
    across = size if entering < columns else lp.position[entering]
    down = size if leaving >= columns else lp.position[leaving]
    work = count = 0
    for other in range(size):
        lp.scratch[count] = other
        count += lp.multiplier[other] != 0.0
    for place in range(size):
        factor, origin = lp.basic_change[place] / pivot, place * room
        if factor != 0.0 and 6 * count < size:
            work += 6 * count
            for term in range(count):
                inverse[origin + lp.scratch[term]] -= factor * lp.multiplier[lp.scratch[term]]
        elif factor != 0.0:
            work += size
            for other in range(size):
                inverse[origin + other] -= factor * lp.multiplier[other]
        if leaving >= columns:
            inverse[origin + across] = factor
    if entering < columns:
        for other in range(size):
            inverse[down * room + other] = -lp.multiplier[other] / pivot
        lp.basic[down], lp.position[entering] = entering, down
    if leaving >= columns:
        lp.tight[across], lp.position[leaving] = leaving - columns, across
    if entering < columns <= leaving:
        inverse[down * room + across] = 1.0 / pivot
        lp.size = size + 1
    elif leaving < columns <= entering:
        _shrink(lp, down, across)
    if entering >= columns:
        lp.position[entering] = -1
    if leaving < columns:
        lp.position[leaving] = -1
    lp.age += 1
    lp.program.work += work // 3 + size + 100


@helper
def _shrink(lp: Simplex, down: int, across: int) -> None:
    """Put the inverse's last row and column in the place of these."""
    last, room = lp.size - 1, lp.room
    for other in range(last + 1):
        lp.inverse[down * room + other] = lp.inverse[last * room + other]
    for place in range(last):
        lp.inverse[place * room + across] = lp.inverse[place * room + last]
    lp.basic[down], lp.tight[across] = lp.basic[last], lp.tight[last]
    lp.position[lp.basic[down]] = down
    lp.position[lp.program.columns + lp.tight[across]] = across
    lp.size = last


@helper
def reinvert(lp: Simplex) -> None:
    """Shed the rounding errors: pivot the same basis in again, but for what is singular in it."""
    columns, size, wanted = lp.program.columns, lp.size, lp.norm
    for variable in range(columns + lp.program.rows):
        wanted[variable] = lp.position[variable] >= 0 and variable < columns
        lp.position[variable] = -1
        lp.reduced_cost[variable] = lp.cost[variable] if variable < columns else 0.0
    for place in range(size):
        lp.heap[place] = lp.tight[place]
    lp.size = 0
    for place in range(size):
        leaving, entering, pivot = columns + lp.heap[place], -1, 1e-9
        tableau_row(lp, leaving)
        for term in range(lp.support_size):
            if wanted[lp.support[term]] * abs(lp.slope[term]) > abs(pivot):
                entering, pivot = lp.support[term], lp.slope[term]
        if entering >= 0:
            push(lp, entering, 1.0)
            answer(lp)
            move(lp, 0.0)
            exchange(lp, leaving, entering, pivot)
    for variable in range(columns + lp.program.rows):
        lp.value[variable] = 0.0
    lp.age = 0
