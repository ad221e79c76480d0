"""An integer program as kernels see it, with the bounds of one node and their propagation."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Floats, Problem, Rows
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper
from knapcore.runtime.structs import Struct


class Program(Struct):
    """The exact side of branch and cut. Nothing in it has been rounded.

    Variable j < `columns` is the count of an item, and variable `columns + i` the sum of row i.
    So a row's limits are the bounds of a variable, which can be tightened like any other.
    """

    columns: int
    #: The problem's own rows come first, and cuts after them.
    model_rows: int
    rows: int
    row_room: int
    entry_room: int
    #: A solution's value is `base` plus its profit, and only values above `cutoff` matter.
    base: int
    cutoff: int
    profit: Ints
    start: Ints
    item: Ints
    coefficient: Ints
    #: The entries again, by column and within one by rising row.
    column_start: Ints
    column_row: Ints
    column_coefficient: Ints
    #: The bounds of each variable at the node, and at the root.
    lower: Ints
    upper: Ints
    root_lower: Ints
    root_upper: Ints
    #: The least and the greatest sum that each row could have without its limits.
    least_sum: Ints
    greatest_sum: Ints
    #: At least the sum of the sizes of each row's terms and coefficients; that of the profits.
    reach: Floats
    profit_reach: float
    #: For each change of bounds since the root: the variable and its former bounds.
    trail: Ints
    trail_size: int
    trail_room: int
    #: The rows that propagation has yet to look at, and a flag for each row that is among them.
    pending: Ints
    pending_count: int
    is_pending: Ints
    #: About how many multiplications have been done, as a clock that runs alike everywhere.
    work: int

    def __init__(self, problem: Problem, rows: Rows, cuts: int, cut_entries: int) -> None:
        columns, entries, row_room = problem.size, len(rows.item), len(rows) + cuts
        trail_room = 4 * (columns + len(rows)) + 256
        super().__init__(
            {
                "column_start": columns + 2,
                "root_lower root_upper": columns + row_room,
                "is_pending": row_room,
            },
            {
                "profit": columns,
                "start": row_room + 1,
                "item coefficient column_row column_coefficient": entries + cut_entries,
                "lower upper": columns + row_room,
                "least_sum greatest_sum reach pending": row_room,
                "trail": 3 * trail_room,
            },
        )
        self.columns, self.model_rows, self.rows = columns, len(rows), len(rows)
        self.row_room, self.entry_room = row_room, entries + cut_entries
        self.trail_room = trail_room
        self.base = -int(np.minimum(problem.profit, 0) @ problem.copies)
        self.profit[:] = problem.profit
        self.profit_reach = float(abs(problem.profit) @ problem.copies)
        self.start[: len(rows) + 1] = rows.start
        self.item[:entries], self.coefficient[:entries] = rows.item, rows.coefficient
        self.root_upper[:columns] = problem.copies
        self.root_lower[columns : columns + len(rows)] = rows.low
        self.root_upper[columns : columns + len(rows)] = rows.high
        self.lower[:], self.upper[:] = self.root_lower, self.root_upper


@helper
def measure_row(program: Program, row: int) -> None:
    """Note the range and the reach of a new row, under the root's bounds."""
    least = greatest = 0
    reach = 0.0
    for entry in range(program.start[row], program.start[row + 1]):
        item, coefficient = program.item[entry], program.coefficient[entry]
        low, high = coefficient * program.root_lower[item], coefficient * program.root_upper[item]
        least += min(low, high)
        greatest += max(low, high)
        reach += abs(coefficient) * max(float(program.root_upper[item]), 1.0)
    program.least_sum[row], program.greatest_sum[row] = least, greatest
    variable = program.columns + row
    limit = max(abs(program.root_lower[variable]), abs(program.root_upper[variable]))
    program.reach[row] = max(reach, float(limit))


@helper
def restrict(program: Program, variable: int, lower: int, upper: int) -> None:
    """Narrow a variable's bounds. The trail must have room."""
    top, columns = 3 * program.trail_size, program.columns
    program.trail[top] = variable
    program.trail[top + 1] = program.lower[variable]
    program.trail[top + 2] = program.upper[variable]
    program.trail_size += 1
    raised, lowered = lower > program.lower[variable], upper < program.upper[variable]
    program.lower[variable], program.upper[variable] = lower, upper
    if variable >= columns:
        _schedule(program, variable - columns)
        return
    for entry in range(program.column_start[variable], program.column_start[variable + 1]):
        row = program.column_row[entry]
        if row >= program.model_rows:
            break
        # A row can only force something if its sum has moved towards a side that has a limit.
        capped = program.upper[columns + row] < program.greatest_sum[row]
        floored = program.lower[columns + row] > program.least_sum[row]
        if program.column_coefficient[entry] < 0:
            capped, floored = floored, capped
        if (raised & capped) | (lowered & floored):
            _schedule(program, row)


@helper
def _schedule(program: Program, row: int) -> None:
    if not program.is_pending[row]:
        program.is_pending[row] = 1
        program.pending[program.pending_count] = row
        program.pending_count += 1


@helper
def may_deduce(program: Program) -> bool:
    """Whether the trail has room for a change that is optional. The rest is kept for branching."""
    return program.trail_size < program.trail_room - 2


@helper
def undo(program: Program, trail_size: int) -> None:
    """Take back the latest changes, until so many are left."""
    for change in range(program.trail_size - 1, trail_size - 1, -1):
        variable = program.trail[3 * change]
        program.lower[variable] = program.trail[3 * change + 1]
        program.upper[variable] = program.trail[3 * change + 2]
    program.trail_size = trail_size
    for position in range(program.pending_count):
        program.is_pending[program.pending[position]] = 0
    program.pending_count = 0


@helper
def propagate(program: Program) -> bool:
    """Tighten the bounds by what the pending rows imply. False proves that nothing is left."""
    while program.pending_count:
        program.pending_count -= 1
        row = program.pending[program.pending_count]
        first, end = program.start[row], program.start[row + 1]
        program.work += end - first
        least = greatest = widest = 0
        for entry in range(first, end):
            item, coefficient = program.item[entry], program.coefficient[entry]
            low, high = coefficient * program.lower[item], coefficient * program.upper[item]
            least += min(low, high)
            greatest += max(low, high)
            widest = max(widest, abs(high - low))
        rise = program.upper[program.columns + row] - least
        fall = greatest - program.lower[program.columns + row]
        if 0 <= min(rise, fall) < widest:
            for entry in range(first, end):
                item, coefficient = program.item[entry], program.coefficient[entry]
                lower, upper, size = program.lower[item], program.upper[item], abs(coefficient)
                if size * (upper - lower) > min(rise, fall) and may_deduce(program):
                    up, down = (rise, fall) if coefficient > 0 else (fall, rise)
                    lower, upper = max(lower, upper - down // size), min(upper, lower + up // size)
                    if lower > upper:
                        rise = -1
                        break
                    restrict(program, item, lower, upper)
        program.is_pending[row] = 0
        if min(rise, fall) < 0:
            return False
    return True


@helper
def satisfies_rows(program: Program, counts: Ints, lower: Ints, upper: Ints) -> bool:
    """Whether the sums of the problem's own rows are within these bounds."""
    for row in range(program.model_rows):
        total = 0
        for entry in range(program.start[row], program.start[row + 1]):
            total += program.coefficient[entry] * counts[program.item[entry]]
        variable = program.columns + row
        if total < lower[variable] or total > upper[variable]:
            return False
    return True
