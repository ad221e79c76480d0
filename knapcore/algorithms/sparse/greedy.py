"""A greedy pass that mends broken rows and then adds profit, for rows of any sign."""

from __future__ import annotations

from knapcore.algorithms.simplex.program import Program
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel


@kernel
def complete_greedily(program: Program, order: Ints, counts: Ints, sums: Ints) -> bool:
    """Change counts, which are within the root's bounds, one at a time and never for the worse of
    any row. Those early in `order` rise first and fall last. Returns whether all rows hold."""
    columns = program.columns
    for row in range(program.model_rows):
        sums[row] = 0
        for entry in range(program.start[row], program.start[row + 1]):
            sums[row] += program.coefficient[entry] * counts[program.item[entry]]
    for sweep in range(5):
        sign = 1 - 2 * (sweep & 1)
        for place in range(columns):
            item = order[place if sign > 0 else columns - 1 - place]
            _step(program, item, sign, counts, sums)
    for row in range(program.model_rows):
        if not program.root_lower[columns + row] <= sums[row] <= program.root_upper[columns + row]:
            return False
    return True


@helper
def _step(program: Program, item: int, sign: int, counts: Ints, sums: Ints) -> None:
    """Move one count as far as it earns, or else as far as a broken row needs."""
    bounds = program.root_upper if sign > 0 else program.root_lower
    most, needed = abs(bounds[item] - counts[item]), 0
    first, end = program.column_start[item], program.column_start[item + 1]
    for entry in range(first, end):
        row, coefficient = program.column_row[entry], sign * program.column_coefficient[entry]
        if row >= program.model_rows or most <= 0:
            break
        ahead = program.root_upper[program.columns + row] - sums[row]
        behind = sums[row] - program.root_lower[program.columns + row]
        if coefficient < 0:
            ahead, behind = behind, ahead
        most = min(most, ahead // abs(coefficient))
        if behind < 0:
            needed = max(needed, -(behind // abs(coefficient)))
    step = most if sign * program.profit[item] > 0 else min(most, needed)
    if step > 0:
        counts[item] += sign * step
        for entry in range(first, end):
            if program.column_row[entry] < program.model_rows:
                sums[program.column_row[entry]] += sign * step * program.column_coefficient[entry]
