"""Depth-first branch and bound below one node of the best-first tree, in one kernel."""

from __future__ import annotations

import math

from knapcore.algorithms.problem import Floats
from knapcore.algorithms.simplex.basis import Simplex
from knapcore.algorithms.simplex.dual import INFEASIBLE, optimise
from knapcore.algorithms.simplex.program import (
    Program,
    may_deduce,
    propagate,
    restrict,
    satisfies_rows,
    undo,
)
from knapcore.algorithms.simplex.safe_bounds import (
    Duals,
    bound_and_fix,
    proves_infeasible,
    take_duals,
)
from knapcore.algorithms.sparse.branching import Branching, choose_fractional, count_of, learn
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.runtime.structs import Struct

#: A dive returns at this depth, and the tree starts another.
MAX_DEPTH = 1024


class Dive(Struct):
    """The path from the dive's first node to the one in hand, and the solutions found."""

    lp: Simplex
    duals: Duals
    rule: Branching
    #: The most pivots and work for one relaxation, and how the latest ended.
    node_pivots: int
    node_work: int
    status: int
    nodes: int
    #: The bound of the node in hand.
    bound: int
    depth: int
    #: For each level, the branch taken and the other: a variable, its lower and its upper bound.
    taken: Ints
    other: Ints
    #: For each level: the other branch's bound, or -1 once it is taken, and the trail's size.
    other_bound: Ints
    trail_size: Ints
    #: For each level, the relaxation's objective and the variable's count in it.
    objective: Floats
    count: Floats
    #: Whether every solution above the cutoff is wanted. If not, each raises the cutoff.
    collecting: int
    found: int
    found_room: int
    solutions: Ints
    values: Ints
    candidate: Ints

    def __init__(self, lp: Simplex, rule: Branching, found_room: int) -> None:
        columns = lp.program.columns
        super().__init__(
            {},
            {
                "taken other": 3 * MAX_DEPTH,
                "other_bound trail_size objective count": MAX_DEPTH,
                "solutions": found_room * columns,
                "values": found_room,
                "candidate": columns,
            },
            lp=lp,
            duals=Duals(lp.program),
            rule=rule,
        )
        self.found_room = found_room


@kernel
def enter(program: Program, path: Ints) -> bool:
    """Go to the node that these branches lead to from the root. False if it is empty."""
    undo(program, program.trail_size)
    for variable in range(program.columns + program.rows):
        program.lower[variable] = program.root_lower[variable]
        program.upper[variable] = program.root_upper[variable]
    for level in range(0, len(path), 3):
        variable, program.trail_size = path[level], 0
        lower = max(path[level + 1], program.lower[variable])
        upper = min(path[level + 2], program.upper[variable])
        if lower > upper:
            return False
        restrict(program, variable, lower, upper)
    program.trail_size = 0
    return True


@kernel
def descend(dive: Dive, work: int) -> bool:
    """Search below the node that was entered. True if nothing is left there.

    After so much work it returns False, and the node in hand and the other branches are open.
    With a `work` of 0 it only bounds the node, and tightens its variables.
    """
    program, rule = dive.lp.program, dive.rule
    stop = program.work + work
    dive.depth = dive.found = 0
    while True:
        if _is_open(dive):
            if work == 0:
                return not propagate(program)
            dive.objective[dive.depth] = dive.lp.objective
            _choose(dive)
            level, variable = dive.depth, rule.variable
            # The branches are clamped, so that both are smaller whatever the floats say.
            split = min(max(rule.split, program.lower[variable]), program.upper[variable] - 1)
            down, up = (dive.other, dive.taken) if rule.rising else (dive.taken, dive.other)
            down[3 * level] = up[3 * level] = variable
            down[3 * level + 1], down[3 * level + 2] = program.lower[variable], split
            up[3 * level + 1], up[3 * level + 2] = split + 1, program.upper[variable]
            dive.other_bound[level], dive.trail_size[level] = dive.bound, program.trail_size
            dive.count[level] = count_of(dive.lp, variable)
        else:
            level = dive.depth - 1
            while level >= 0 and dive.other_bound[level] <= program.cutoff:
                level -= 1
            if level < 0:
                return True
            undo(program, dive.trail_size[level])
            dive.bound, dive.other_bound[level] = dive.other_bound[level], -1
            for field in range(3 * level, 3 * level + 3):
                dive.taken[field] = dive.other[field]
        dive.depth = level + 1
        full = dive.depth == MAX_DEPTH or (dive.collecting and dive.found == dive.found_room)
        if program.work > stop or full or not may_deduce(program):
            return False
        taken = dive.taken
        restrict(program, taken[3 * level], taken[3 * level + 1], taken[3 * level + 2])


@helper
def _is_open(dive: Dive) -> bool:
    """Bound the node in hand and try its rounded relaxation. Returns whether to branch."""
    lp, program = dive.lp, dive.lp.program
    dive.nodes += 1
    if not propagate(program):
        return False
    dive.status = optimise(lp, dive.node_pivots, dive.node_work)
    if dive.status == INFEASIBLE and proves_infeasible(lp, dive.duals):
        return False
    if dive.depth:
        level = dive.depth - 1
        variable, count = dive.taken[3 * level], dive.count[level]
        rise, fall = dive.taken[3 * level + 1] - count, count - dive.taken[3 * level + 2]
        loss = dive.objective[level] - lp.objective
        learn(dive.rule, variable, int(rise > fall), max(rise, fall), loss)
    take_duals(lp, dive.duals)
    dive.bound = min(dive.bound, bound_and_fix(program, dive.duals))
    if dive.bound <= program.cutoff:
        return False
    free = 0
    for item in range(program.columns):
        free += program.lower[item] < program.upper[item]
    if not (free and dive.collecting):
        _try_rounding(dive)
    return free > 0 and dive.bound > program.cutoff


@helper
def _try_rounding(dive: Dive) -> None:
    """Note the nearest point of the node if it is a solution above the cutoff."""
    program, counts = dive.lp.program, dive.candidate
    value = program.base
    for item in range(program.columns):
        count = program.lower[item]
        if count < program.upper[item]:
            count = min(max(math.floor(count_of(dive.lp, item) + 0.5), count), program.upper[item])
        counts[item] = count
        value += program.profit[item] * count
    if value <= program.cutoff:
        return
    if dive.collecting:
        # A branch on a row's sum parts the solutions too, or one would be found twice.
        valid = satisfies_rows(program, counts, program.lower, program.upper)
    else:
        valid = satisfies_rows(program, counts, program.root_lower, program.root_upper)
    if valid:
        slot = dive.found if dive.collecting else 0
        for item in range(program.columns):
            dive.solutions[slot * program.columns + item] = counts[item]
        dive.values[slot], dive.found = value, slot + 1
        if not dive.collecting:
            program.cutoff = value


@helper
def _choose(dive: Dive) -> None:
    lp, program, rule = dive.lp, dive.lp.program, dive.rule
    if dive.status != INFEASIBLE and choose_fractional(lp, rule):
        return
    # Nothing is fractional: all solutions are wanted, or floats cannot settle this node.
    # An item that the relaxation takes comes first, since fixing it says most about the others.
    best = -1
    for item in range(program.columns):
        if program.lower[item] < program.upper[item]:
            count = min(math.floor(count_of(lp, item) + 0.5), INTEGER_LIMIT)
            rank = 2 * (count > program.lower[item]) + (lp.position[item] >= 0)
            if rank > best:
                best, rule.variable, rule.rising = rank, item, count > program.lower[item]
                rule.split = count - rule.rising
