"""The dual simplex method, with bound flipping and Devex pricing.

Every variable has two bounds, so any basis is dual feasible once each other variable is at the
bound that its reduced cost favours. A node therefore starts from whatever basis the last one left.
A call of HiGHS costs more than a whole node does here. Steepest-edge pricing saves a fifth of the
pivots, but with an explicit inverse it nearly doubles the cost of each.
"""

from __future__ import annotations

from knapcore.algorithms.simplex.basis import (
    DUAL_TOLERANCE,
    PERTURBATION,
    Simplex,
    answer,
    exchange,
    move,
    push,
    reinvert,
    tableau_row,
)
from knapcore.runtime.compiled import helper, kernel

#: How a solve ends. The first three are only the floats' opinion.
OPTIMAL, INFEASIBLE, CUT_OFF, UNFINISHED, STALLED = range(5)
#: No smaller entry is a pivot.
LEAST_PIVOT = 1e-9
#: The inverse is built afresh after this many pivots, and this many more for each of its rows.
LIFETIME, LIFETIME_PER_ROW = 200, 8


@kernel
def optimise(lp: Simplex, pivots: int, work: int) -> int:
    """Solve the relaxation under the program's bounds, within so many pivots and so much work."""
    program = lp.program
    work += program.work
    # Below this the safe bound is at most the cutoff, in spite of the perturbation.
    floor = (program.cutoff - program.base + 1 - 2 * PERTURBATION) * lp.profit_unit
    floor -= 1e-12 * abs(floor)
    if lp.age > LIFETIME + LIFETIME_PER_ROW * lp.size:
        reinvert(lp)
    _take_bounds(lp)
    for _ in range(pivots):
        if lp.objective < floor:
            return CUT_OFF
        leaving = _most_infeasible(lp)
        if leaving < 0:
            return OPTIMAL
        if program.work > work:
            return UNFINISHED
        tableau_row(lp, leaving)
        term = _ratio_test(lp, leaving)
        if term < 0:
            lp.stuck = leaving
            return INFEASIBLE
        if lp.size == lp.room and lp.support[term] < program.columns <= leaving:
            return STALLED
        if not _pivot(lp, leaving, lp.support[term], lp.slope[term]):
            if lp.age == 0:
                return STALLED
            reinvert(lp)
            _take_bounds(lp)
    return UNFINISHED


@helper
def _take_bounds(lp: Simplex) -> None:
    """Put each variable that is not basic at the bound that its reduced cost favours."""
    program, columns = lp.program, lp.program.columns
    variables, moved, objective = columns + program.rows, False, 0.0
    for variable in range(variables):
        low = lp.low[variable] = program.lower[variable] * lp.unit[variable]
        high = lp.high[variable] = program.upper[variable] * lp.unit[variable]
        lp.norm[variable] = 1.0
        value, gain = lp.value[variable], lp.reduced_cost[variable]
        rises = (gain > DUAL_TOLERANCE) | ((gain >= -DUAL_TOLERANCE) & (value >= high))
        target = high if rises else low
        objective += gain * target  # A basic variable has no reduced cost.
        if (target != value) & ((lp.position[variable] < 0) == (variable < columns)):
            push(lp, variable, target - value)
            lp.value[variable], moved = target, True
    if moved:
        answer(lp)
        move(lp, 1.0)
    lp.objective = objective
    program.work += 2 * variables


@helper
def _most_infeasible(lp: Simplex) -> int:
    chosen, greatest, size, columns = -1, 0.0, lp.size, lp.program.columns
    for place in range(size + lp.program.rows):
        variable = lp.basic[place] if place < size else columns + place - size
        value = lp.value[variable]
        excess = max(lp.low[variable] - value, value - lp.high[variable])
        if excess > lp.tolerance[variable] and excess * excess > greatest * lp.norm[variable]:
            chosen, greatest = variable, excess * excess / lp.norm[variable]
    return chosen


@helper
def _ratio_test(lp: Simplex, leaving: int) -> int:
    """The entering variable's place in the support, or -1. Flips the variables that it passes."""
    below = lp.low[leaving] - lp.value[leaving]
    sign = 1.0 if below > 0 else -1.0
    excess = below if below > 0 else lp.value[leaving] - lp.high[leaving]
    heap, ratio, count, furthest = lp.heap, lp.ratio, 0, 1e300
    for term in range(lp.support_size):
        variable = lp.support[term]
        span = lp.high[variable] - lp.low[variable]
        direction = -1.0 if lp.value[variable] > lp.low[variable] else 1.0
        slope, loss = sign * direction * lp.slope[term], -direction * lp.reduced_cost[variable]
        if (slope > LEAST_PIVOT) & (span > 0.0) & (loss <= furthest * slope):
            ratio[term], heap[count] = max(loss, 0.0) / slope, term
            count += 1
            if slope * span >= excess:  # This one alone would do, so no step goes beyond it.
                furthest = min(furthest, ratio[term] + DUAL_TOLERANCE / slope)
    for place in range(count // 2 - 1, -1, -1):
        _sift(lp, place, count)
    candidates = passed = count
    chosen, furthest = -1, 1e300
    while count and ratio[heap[0]] <= furthest:
        term = heap[0]
        count -= 1
        heap[0], heap[count] = heap[count], term
        _sift(lp, 0, count)
        variable, slope = lp.support[term], abs(lp.slope[term])
        covered = slope * (lp.high[variable] - lp.low[variable])
        if chosen < 0 and excess - covered > lp.tolerance[leaving]:
            excess, passed = excess - covered, count
            continue
        # Harris's rule: among steps that are nearly as short, the largest pivot.
        furthest = min(furthest, ratio[term] + DUAL_TOLERANCE / slope)
        if chosen < 0 or slope > abs(lp.slope[chosen]):
            chosen = term
    if chosen >= 0 and passed < candidates:
        for place in range(passed, candidates):
            variable = lp.support[heap[place]]
            value = lp.value[variable]
            target = lp.low[variable] if value > lp.low[variable] else lp.high[variable]
            push(lp, variable, target - value)
            lp.objective += lp.reduced_cost[variable] * (target - value)
            lp.value[variable] = target
        answer(lp)
        move(lp, 1.0)
    return chosen


@helper
def _sift(lp: Simplex, place: int, count: int) -> None:
    heap, ratio = lp.heap, lp.ratio
    term = heap[place]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and ratio[heap[child + 1]] < ratio[heap[child]]:
            child += 1
        if ratio[heap[child]] >= ratio[term]:
            break
        heap[place], place = heap[child], child
    heap[place] = term


@helper
def _pivot(lp: Simplex, leaving: int, entering: int, pivot: float) -> bool:
    """Bring the leaving variable to its bound. False if its row and the column disagree."""
    columns = lp.program.columns
    push(lp, entering, 1.0)
    answer(lp)
    if leaving < columns:
        check = lp.basic_change[lp.position[leaving]]
    else:
        check = lp.row_change[leaving - columns]
    if not abs(check - pivot) <= 1e-6 * abs(pivot):
        move(lp, 0.0)
        return False
    growth = min(lp.norm[leaving] / (pivot * pivot), 1e30)
    for place in range(lp.size):
        item = lp.basic[place]
        lp.norm[item] = max(lp.norm[item], growth * lp.basic_change[place] ** 2)
    for row in range(lp.program.rows):
        lp.norm[columns + row] = max(lp.norm[columns + row], growth * lp.row_change[row] ** 2)
    lp.norm[entering] = max(growth, 1.0)
    value = lp.value[leaving]
    target = lp.low[leaving] if value < lp.low[leaving] else lp.high[leaving]
    step = (target - value) / pivot
    move(lp, step)
    lp.value[entering] += step
    lp.value[leaving] = target
    lp.objective += lp.reduced_cost[entering] * step
    exchange(lp, leaving, entering, pivot)
    return True
