"""Gomory's cuts and mixed-integer rounding, in integers.

Whole multiples of some rows add up to an equation. With each variable measured from one of its
bounds, as t >= 0, it reads `sum of h·t = h0`. For any divisor D, and f = h0 mod D, the function

    F(h) = (h // D)·(D - f) + max(h mod D - f, 0)

is superadditive, so `sum of F(h)·t <= F(h0)`. No F(h) is greater than h in size.
"""

from __future__ import annotations

import math

from knapcore.algorithms.problem import Floats
from knapcore.algorithms.simplex.basis import tableau_row
from knapcore.algorithms.simplex.program import Program
from knapcore.algorithms.sparse.cut_pool import CutPool, add_cut
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.runtime.structs import Struct

#: The sizes of an equation's terms add up to less than 2 to this power, and a cut's to 2**61.
REACH_BITS = 57
#: A row of the tableau is taken as exact fractions if their common denominator is below this.
MAX_DENOMINATOR = 1 << 20
#: The most divisors that are tried for one row.
MAX_DIVISORS = 8


class Rounding(Struct):
    """An equation: whole multiples of rows, and then its terms in all variables."""

    count: int
    row: Ints
    multiple: Ints
    exact_multiple: Floats
    terms: int
    variable: Ints
    #: For each term: h, the bound that t starts from, the direction (1 or -1), and t's value.
    factor: Ints
    origin: Ints
    direction: Ints
    distance: Floats
    constant: int
    #: Sums by item, the items that have one, and a flag for each of those.
    dense: Ints
    listed: Ints
    listed_count: int
    is_listed: Ints

    def __init__(self, program: Program) -> None:
        columns, rows = program.columns, program.row_room
        super().__init__(
            {"dense is_listed": columns},
            {
                "row multiple exact_multiple": rows,
                "variable factor origin direction distance": columns + rows,
                "listed": columns,
            },
        )


@kernel
def separate_rounded(pool: CutPool, work: Rounding, sources: Ints, longest: int) -> None:
    """Add cuts of at most `longest` entries. A source is a variable: a basic one stands for its
    row of the tableau, and the sum of a tight row for that row alone."""
    lp, program = pool.lp, pool.lp.program
    for source in sources:
        if source < program.columns or lp.position[source] < 0:
            divisor = _tableau_multiples(pool, work, source)
        else:
            work.count, work.row[0], work.multiple[0] = 1, source - program.columns, 1
            divisor = -int(program.reach[work.row[0]] < 2.0**REACH_BITS)
        if divisor:
            _form_equation(pool, work)
            if divisor < 0:
                divisor = _best_divisor(work)
            if divisor and _round(pool, work, divisor) <= longest:
                add_cut(pool)


@helper
def _tableau_multiples(pool: CutPool, work: Rounding, source: int) -> int:
    """Round the multipliers of a row of the tableau. Returns their scale, or 0 to give up."""
    lp, program, count = pool.lp, pool.lp.program, 0
    tableau_row(lp, source)
    for place in range(lp.size):
        if lp.multiplier[place] != 0.0:
            scale = lp.unit[program.columns + lp.tight[place]] / lp.unit[source]
            work.row[count] = lp.tight[place]
            work.exact_multiple[count] = lp.multiplier[place] * scale
            count += 1
    if source >= program.columns:
        work.row[count], work.exact_multiple[count] = source - program.columns, -1.0
        count += 1
    reach, rows_reach, denominator = 1.0, 0.0, 1
    for term in range(count):
        reach += abs(work.exact_multiple[term]) * program.reach[work.row[term]]
        rows_reach += program.reach[work.row[term]]
        if denominator < MAX_DENOMINATOR:
            denominator *= _denominator(work.exact_multiple[term] * denominator)
    if not max(1024 * reach, rows_reach) < 2.0**REACH_BITS:
        return 0
    bits = min(REACH_BITS - math.frexp(reach)[1], 44)
    if denominator >= min(MAX_DENOMINATOR, 1 << bits):
        denominator = 1 << bits
    for term in range(count):
        work.multiple[term] = math.floor(work.exact_multiple[term] * denominator + 0.5)
    work.count = count
    return denominator


@helper
def _denominator(number: float) -> int:
    """That of the first convergent of the continued fraction that is very near."""
    fraction = rest = number - math.floor(number)
    before, denominator = 0, 1
    while denominator < MAX_DENOMINATOR:
        multiple = fraction * denominator
        if not (abs(multiple - math.floor(multiple + 0.5)) > 1e-8 and rest > 1e-9):
            break
        whole = int(1.0 / rest)
        rest = 1.0 / rest - whole
        before, denominator = denominator, whole * denominator + before
    return min(denominator, MAX_DENOMINATOR)


@helper
def _add_term(work: Rounding, item: int, amount: int) -> None:
    work.dense[item] += amount
    if not work.is_listed[item]:
        work.is_listed[item], work.listed[work.listed_count] = 1, item
        work.listed_count += 1


@helper
def _add_row(program: Program, work: Rounding, row: int, multiple: int) -> None:
    for entry in range(program.start[row], program.start[row + 1]):
        _add_term(work, program.item[entry], multiple * program.coefficient[entry])
    program.work += 3 * (program.start[row + 1] - program.start[row])


@helper
def _form_equation(pool: CutPool, work: Rounding) -> None:
    """The multiples of `row·x - sum = 0`, with each variable measured from its nearer bound."""
    program = pool.lp.program
    for term in range(work.count):
        _add_row(program, work, work.row[term], work.multiple[term])
    work.terms = work.constant = 0
    for term in range(work.count + work.listed_count):
        if term < work.count:
            variable, factor = program.columns + work.row[term], -work.multiple[term]
        else:
            variable = work.listed[term - work.count]
            factor, work.dense[variable], work.is_listed[variable] = work.dense[variable], 0, 0
        lower, upper = program.root_lower[variable], program.root_upper[variable]
        rise, fall = pool.point[variable] - lower, upper - pool.point[variable]
        origin, direction = (lower, 1) if rise <= fall else (upper, -1)
        work.constant -= factor * origin
        if factor and lower < upper:
            place = work.terms
            work.variable[place], work.factor[place] = variable, direction * factor
            work.origin[place], work.direction[place] = origin, direction
            work.distance[place] = min(rise, fall)
            work.terms += 1
    work.listed_count = 0
    program.work += 30 * work.terms


@helper
def _rounded(factor: int, divisor: int, remainder: int) -> int:
    whole = factor // divisor
    return whole * (divisor - remainder) + max(factor - whole * divisor - remainder, 0)


@helper
def _best_divisor(work: Rounding) -> int:
    """Of the coefficients of the variables between their bounds, that of the deepest cut."""
    best, deepest, tried = 0, 1e-3, 0
    for candidate in range(work.terms):
        divisor = abs(work.factor[candidate])
        if work.distance[candidate] < 1e-6 or divisor in (1, best) or tried == MAX_DIVISORS:
            continue
        tried += 1
        remainder = work.constant % divisor
        excess, square = -float(_rounded(work.constant, divisor, remainder)), 1e-9
        for term in range(work.terms):
            coefficient = float(_rounded(work.factor[term], divisor, remainder))
            excess, square = excess + coefficient * work.distance[term], square + coefficient**2
        if excess > deepest * math.sqrt(square):
            best, deepest = divisor, excess / math.sqrt(square)
    return best


@helper
def _round(pool: CutPool, work: Rounding, divisor: int) -> int:
    """Write the equation's cut in terms of the items alone. Returns its length."""
    program, remainder = pool.lp.program, work.constant % divisor
    pool.limit = _rounded(work.constant, divisor, remainder)
    for term in range(work.terms):
        coefficient = work.direction[term] * _rounded(work.factor[term], divisor, remainder)
        pool.limit += coefficient * work.origin[term]
        if coefficient and work.variable[term] < program.columns:
            _add_term(work, work.variable[term], coefficient)
        elif coefficient:
            _add_row(program, work, work.variable[term] - program.columns, coefficient)
    length = largest = significant = 0
    for place in range(work.listed_count):
        item = work.listed[place]
        coefficient, work.dense[item], work.is_listed[item] = work.dense[item], 0, 0
        if program.root_lower[item] == program.root_upper[item]:
            pool.limit -= coefficient * program.root_lower[item]
        elif coefficient:
            pool.item[length], pool.coefficient[length] = item, coefficient
            length, largest = length + 1, max(largest, abs(coefficient))
    work.listed_count, pool.length = 0, length
    for term in range(length):
        significant += abs(pool.coefficient[term]) > largest >> 21
    return significant
