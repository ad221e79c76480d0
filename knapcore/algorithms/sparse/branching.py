"""The choice of the variable to branch on: reliability branching (Achterberg, Koch and Martin)."""

from __future__ import annotations

import math

from knapcore.algorithms.problem import Floats
from knapcore.algorithms.simplex.basis import Simplex
from knapcore.algorithms.simplex.dual import CUT_OFF, INFEASIBLE, optimise
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper
from knapcore.runtime.structs import Struct


class Branching(Struct):
    """Pseudocosts, the latest choice, and a copy of the basis for strong branching to return to."""

    #: The rows from this one on, up to the cuts, count items and may be branched on.
    first_count: int
    reliability: int
    lookahead: int
    trial_pivots: int
    trial_work: int
    #: A larger inverse is not copied, and `size` is then -1: pivoting back costs less.
    copied_rows: int
    #: At 2·variable + rising: the total loss per count that branches showed, and their number.
    loss: Floats
    trials: Ints
    total_loss: float
    total_trials: int
    candidate: Ints
    count: Floats
    score: Floats
    #: The children are `variable <= split` and `variable > split`. The second is first if `rising`.
    variable: int
    split: int
    rising: int
    size: int
    age: int
    objective: float
    basic: Ints
    tight: Ints
    position: Ints
    value: Floats
    reduced_cost: Floats
    inverse: Floats

    def __init__(self, lp: Simplex, copied_rows: int) -> None:
        variables = len(lp.value)
        super().__init__(
            {"loss trials": 2 * variables},
            {
                "candidate count score position value reduced_cost": variables,
                "basic tight": lp.room,
                "inverse": min(lp.room, copied_rows) ** 2,
            },
        )
        self.copied_rows = copied_rows


@helper
def count_of(lp: Simplex, variable: int) -> float:
    """A variable's value in the relaxation, unscaled and within its bounds."""
    count = lp.value[variable] / lp.unit[variable]
    if not count > lp.program.lower[variable]:  # Also if it is a NaN.
        return float(lp.program.lower[variable])
    return min(count, float(lp.program.upper[variable]))


@helper
def is_fractional(count: float) -> bool:
    return abs(count - math.floor(count + 0.5)) > 1e-6 + 1e-13 * abs(count)


@helper
def learn(rule: Branching, variable: int, rising: int, distance: float, loss: float) -> None:
    """Note what the objective lost when a branch moved a variable so far."""
    rate = max(loss, 0.0) / max(distance, 1e-3)
    rule.loss[2 * variable + rising] += rate
    rule.trials[2 * variable + rising] += 1
    rule.total_loss += rate
    rule.total_trials += 1


@helper
def choose_fractional(lp: Simplex, rule: Branching) -> bool:
    """Choose among the fractional variables, if there is one."""
    program, count, least = lp.program, 0, 1e-3 * lp.profit_unit
    for place in range(lp.size + program.model_rows - rule.first_count):
        variable = program.columns + rule.first_count + place - lp.size
        if place < lp.size:
            variable = lp.basic[place]
        value = count_of(lp, variable)
        if is_fractional(value):
            down, up = _expected_losses(rule, variable, value - math.floor(value))
            rule.candidate[count], rule.score[count] = variable, (down + least) * (up + least)
            rule.count[count] = value
            count += 1
    best, idle, saved = -1.0, 0, False
    for _ in range(count):
        top = 0
        for other in range(count):
            if rule.score[other] > rule.score[top]:
                top = other
        variable, rule.score[top] = rule.candidate[top], -1.0
        value = rule.count[top]
        split = math.floor(value)
        down, up = _expected_losses(rule, variable, value - split)
        trials = min(rule.trials[2 * variable], rule.trials[2 * variable + 1])
        if trials < rule.reliability and count > 1:
            if not saved:
                _save(lp, rule)
                saved = True
            down = _try(lp, rule, variable, value, 0)
            up = 0.0 if down == math.inf else _try(lp, rule, variable, value, 1)
        score, idle = (down + least) * (up + least), idle + 1
        if score > best or best < 0.0:
            best, idle = score, 0
            rule.variable, rule.split = variable, split
            # A child that seems empty is first, so that nothing waits that is known to be void.
            rule.rising = up == math.inf or (down < math.inf and up <= 2 * down + least)
        if idle >= rule.lookahead or score == math.inf:
            break
    return count > 0


@helper
def _expected_losses(rule: Branching, variable: int, fraction: float) -> tuple[float, float]:
    usual = (rule.total_loss + 1e-3) / (rule.total_trials + 1)
    down, up = 2 * variable, 2 * variable + 1
    fall = rule.loss[down] / rule.trials[down] if rule.trials[down] else usual
    rise = rule.loss[up] / rule.trials[up] if rule.trials[up] else usual
    return fraction * fall, (1.0 - fraction) * rise


@helper
def _try(lp: Simplex, rule: Branching, variable: int, value: float, rising: int) -> float:
    """What a few pivots in a child lose, or infinity if it seems to hold nothing."""
    program, split = lp.program, math.floor(value)
    lower, upper = program.lower[variable], program.upper[variable]
    if rising:
        program.lower[variable] = split + 1
    else:
        program.upper[variable] = split
    status = optimise(lp, rule.trial_pivots, rule.trial_work)
    loss = rule.objective - lp.objective
    program.lower[variable], program.upper[variable] = lower, upper
    if rule.size < 0:
        optimise(lp, 2 * rule.trial_pivots, rule.trial_work)
    else:
        _restore(lp, rule)
    if status != INFEASIBLE:
        learn(rule, variable, rising, abs(split + rising - value), loss)
    return math.inf if status == INFEASIBLE or status == CUT_OFF else max(loss, 0.0)  # noqa: SIM109


@helper
def _save(lp: Simplex, rule: Branching) -> None:
    size = lp.size
    rule.size, rule.age, rule.objective = size, lp.age, lp.objective
    if size > rule.copied_rows:
        rule.size = -1
        return
    for variable in range(lp.program.columns + lp.program.rows):
        rule.position[variable] = lp.position[variable]
        rule.value[variable] = lp.value[variable]
        rule.reduced_cost[variable] = lp.reduced_cost[variable]
    for place in range(size):
        rule.basic[place], rule.tight[place] = lp.basic[place], lp.tight[place]
        source, target = place * lp.room, place * size
        for other in range(size):
            rule.inverse[target + other] = lp.inverse[source + other]


@helper
def _restore(lp: Simplex, rule: Branching) -> None:
    size = rule.size
    lp.size, lp.age, lp.objective = size, rule.age, rule.objective
    for variable in range(lp.program.columns + lp.program.rows):
        lp.position[variable] = rule.position[variable]
        lp.value[variable] = rule.value[variable]
        lp.reduced_cost[variable] = rule.reduced_cost[variable]
    for place in range(size):
        lp.basic[place], lp.tight[place] = rule.basic[place], rule.tight[place]
        source, target = place * size, place * lp.room
        for other in range(size):
            lp.inverse[target + other] = rule.inverse[source + other]
    lp.program.work += size * size // 3 + lp.program.columns
