"""The linear relaxation over a few dense resources, by the dual simplex method.

A search solves thousands of these programs, each in less time than a call of HiGHS takes. Nothing
here has to be exact: any duals give a valid bound, and any counts are only a suggestion.

Groups are generalised upper bounds (Dantzig and Van Slyke, 1967). Each has a *key* option, which
takes whatever share its basic options leave, so the basis has only a column per resource. An option
is an item with all its copies, or nothing. A resource's slack is one more item, without profit, in
a group of its own. Any basis is dual feasible once each key is its group's best option, and the
long-step ratio test changes any number of keys in one pivot. The method in `algorithms.simplex`
takes any rows, but would need one for each group.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from knapcore.algorithms.general.presolve import Presolved
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import FloatMatrix
from knapcore.runtime.compiled import helper, inlined, kernel
from knapcore.search.run import Run

#: Profits are perturbed by up to this share against cycling. The duals are those of the true ones.
_PERTURBATION = 1e-12
#: A share counts as negative, and a pivot as not zero, beyond these relative errors.
_PRIMAL_TOLERANCE, _PIVOT_TOLERANCE = 1e-14, 1e-11
#: The most pivots for each resource: ten times what is usual. Stopping only weakens the bound.
_PIVOTS_PER_RESOURCE = 60
#: The entries of the matrix that are read between two looks at the limits: about 10 ms.
_ENTRIES_PER_CHECK = 5_000_000


class Tableau(NamedTuple):
    """The program and its basis. The last option is "nothing", which every group shares."""

    unit: Floats  # Of each resource: its capacity, or 1.
    weight: FloatMatrix  # Shape (resources, options), in those units.
    first: Ints
    # For each option:
    profit: Floats
    perturbed: Floats
    reduced: Floats  # Its reduced profit.
    rate: Floats  # How fast that falls along the dual step.
    # For each group:
    scale: Floats  # Its greatest weight.
    crossing: Floats  # The length of the dual step at which `successor` overtakes `key`.
    key: Ints
    successor: Ints
    basics: Ints  # How many of its options are basic, beside the key.
    candidates: Ints  # The groups in which the dual step may still end.
    # For each resource, or position in the basis:
    inverse: FloatMatrix  # Of the matrix of each basic option's weights less those of its key.
    residual: Floats  # What the keys leave of the room.
    share: Floats
    column: Floats
    basis: Ints
    owner: Ints  # The basic option's group.


class Simplex:
    """A problem's relaxation, which can be solved for any room and without its first groups."""

    def __init__(self, problem: Presolved, profit: Floats, run: Run) -> None:
        self._problem, self._run = problem, run
        size, resources = problem.size, problem.resources
        # The weights as floats, a passing copy of them, and the inverse.
        run.require(8 * resources * (2 * size + 2 * resources))
        unit = np.maximum(problem.capacity, 1.0)
        weight = np.eye(resources, size + resources + 1, size)
        np.divide(problem.weight * problem.copies, unit[:, np.newaxis], out=weight[:, :size])
        first = np.append(problem.first, size + 1 + np.arange(resources))
        options = np.zeros((4, size + resources + 1))
        options[0, :size] = profit * problem.copies
        options[1] = options[0] * (1 + _PERTURBATION * np.sin(np.arange(options.shape[1]) ** 1.5))
        scale = np.maximum.reduceat(weight.max(axis=0), first[:-1])
        self.tableau = Tableau._make((
            unit, weight, first, *options, scale, np.empty_like(scale),
            *np.empty((4, len(scale)), np.int64), np.empty((resources, resources)),
            *np.empty((3, resources)), *np.empty((2, resources), np.int64),
        ))  # fmt: skip
        self.pivots_per_check = _ENTRIES_PER_CHECK // (weight.size + resources**2) + 1

    def duals(self, rooms: Floats, start: int = 0) -> Floats:
        """The optimal duals for each row of `rooms`, with the groups from number `start` on."""
        rooms = np.ascontiguousarray(rooms, np.float64)
        duals, progress = np.empty_like(rooms), np.zeros(2, np.int64)
        while not solve_programs(
            self.tableau, start, rooms, self.pivots_per_check, progress, duals
        ):
            self._run.effort += 2 * _ENTRIES_PER_CHECK
            self._run.check()
        return duals

    def counts(self) -> Ints:
        """The last solution for all groups, with the greatest share of each, rounded down."""
        problem, state = self._problem, self.tableau
        shares = np.zeros(len(state.profit))
        shares[state.key] = 1 - np.bincount(state.owner, state.share, len(state.key))
        shares[state.basis] = state.share
        share = np.nan_to_num(shares[: problem.size]).clip(0, 1)
        share *= share >= problem.group_max(share)[problem.group]
        whole: Ints = (share * problem.copies + 1e-6).astype(np.int64)
        np.minimum(whole, problem.copies, out=whole)  # As floats, copies may round up.
        return whole


@kernel
def solve_programs(
    lp: Tableau, start: int, rooms: FloatMatrix, pivots: int, progress: Ints, duals: FloatMatrix
) -> bool:
    """Pivot at most so often. Returns whether all the duals are written.

    `progress` holds the room in hand and its pivots. Each starts from the basis of the one before.
    """
    resources = rooms.shape[1]
    for _ in range(pivots):
        room, done = progress[0], progress[1]
        if room == len(rooms):
            break
        if room == done == 0:
            _start_from_slacks(lp, start)
        for row in range(resources if done == 0 else 0):
            more = rooms[room, row] - (rooms[room - 1, row] if room else 0.0)
            lp.residual[row] += more / lp.unit[row]
        position = _leaving_position(lp) if done < _PIVOTS_PER_RESOURCE * resources else -1
        if position >= 0 and _pivot(lp, start, position):
            progress[1] += 1
        else:
            _read_duals(lp, duals[room])
            progress[0], progress[1] = room + 1, 0
    return bool(progress[0] == len(rooms))


@helper
def _start_from_slacks(lp: Tableau, start: int) -> None:
    resources, nothing = len(lp.share), len(lp.profit) - 1
    for row in range(resources):
        lp.residual[row] = 0.0
        lp.basis[row], lp.owner[row] = nothing - resources + row, len(lp.key) - resources + row
        for other in range(resources):
            lp.inverse[row, other] = row == other
    for group in range(start, len(lp.key)):
        best = lp.key[group] = nothing
        for option in range(lp.first[group], lp.first[group + 1]):
            lp.reduced[option] = lp.perturbed[option]
            if lp.perturbed[option] > lp.perturbed[best]:
                best = option
        _set_key(lp, group, best)
        lp.basics[group] = group >= len(lp.key) - resources


@inlined
def _set_key(lp: Tableau, group: int, option: int) -> None:
    for row in range(len(lp.residual)):
        lp.residual[row] += lp.weight[row, lp.key[group]] - lp.weight[row, option]
    lp.key[group] = option


@helper
def _leaving_position(lp: Tableau) -> int:
    """The position of the most negative share by the steepest edge, or -1 at the optimum.

    If that share is a key's, the key first changes places with a basic option of its group.
    """
    resources = len(lp.share)
    for position in range(resources):
        share = norm = 0.0
        for row in range(resources):
            share += lp.inverse[position, row] * lp.residual[row]
            norm += lp.inverse[position, row] ** 2
        lp.share[position], lp.column[position] = share, math.sqrt(norm)
    leaving, worst, key_share = -1, -_PRIMAL_TOLERANCE, 0.0
    for position in range(resources):
        left = 1.0
        for other in range(resources):
            left -= lp.share[other] * (lp.owner[other] == lp.owner[position])
        violation = min(lp.share[position], left) / lp.column[position]
        if violation < worst:
            leaving, worst, key_share = position, violation, left
    if leaving >= 0 and key_share < lp.share[leaving]:
        group, key = lp.owner[leaving], lp.key[lp.owner[leaving]]
        _set_key(lp, group, lp.basis[leaving])
        lp.basis[leaving], lp.share[leaving] = key, key_share
        for other in range(resources):
            if other != leaving and lp.owner[other] == group:
                for row in range(resources):
                    lp.inverse[leaving, row] += lp.inverse[other, row]
        for row in range(resources):
            lp.inverse[leaving, row] *= -1
    return leaving


@helper
def _pivot(lp: Tableau, start: int, position: int) -> bool:
    """Move the duals along a row of the inverse, for as long as the bound falls."""
    resources, begin, norm = len(lp.share), lp.first[start], lp.column[position]
    rate, reduced = lp.rate[begin:], lp.reduced[begin:]
    for option in range(len(rate)):
        rate[option] = 0.0
    for row in range(resources):
        factor, weight = lp.inverse[position, row], lp.weight[row, begin:]
        for option in range(len(rate)):
            rate[option] += factor * weight[option]
    lp.basics[lp.owner[position]] -= 1
    group = _ratio_test(lp, start, lp.share[position], norm)
    if group < 0:  # Only rounding errors can make the program seem to have no solution.
        lp.basics[lp.owner[position]] += 1
        return False
    step = lp.crossing[group]
    for option in range(len(rate)):
        reduced[option] -= step * rate[option]
    _enter(lp, position, group)
    return True


@helper
def _ratio_test(lp: Tableau, start: int, slope: float, norm: float) -> int:
    """Change keys until the slope of the bound turns. Returns the group whose successor enters.

    It is a weighted quickselect on the groups' crossings, with ties broken by the groups' numbers.
    """
    candidates, size, entering, limit = lp.candidates, 0, -1, math.inf
    for group in range(start, len(lp.key)):
        _find_successor(lp, group, norm)
        candidates[size] = group
        size += lp.crossing[group] < limit
    while size:
        tried = _early_of_three(lp.crossing, candidates, size)
        step, rise = lp.crossing[tried], 0.0
        for place in range(size):
            group = candidates[place]
            if _is_before(lp, group, step, tried):
                rise += _rise(lp, group, _best_after(lp, group, step))
        overshoots = slope + rise >= -_PRIMAL_TOLERANCE * norm
        if overshoots:
            entering, limit = tried, step
        else:
            slope += rise + _rise(lp, tried, lp.successor[tried])
        turned, kept = not overshoots and slope >= -_PRIMAL_TOLERANCE * norm, 0
        for place in range(size):
            group = candidates[place]
            if not overshoots and _is_before(lp, group, step, tried + (not turned)):
                key = lp.successor[group] if group == tried else _best_after(lp, group, step)
                _set_key(lp, group, key)
                _find_successor(lp, group, norm)
            candidates[kept] = group
            kept += _is_before(lp, group, limit, entering)
        if turned:
            return int(tried)
        size = kept
    return entering


@inlined
def _early_of_three(crossing: Floats, candidates: Ints, size: int) -> int:
    """Most steps pass few crossings, so an early one is likely to rule out most."""
    best = candidates[size // 2]
    for group in (candidates[size // 4], candidates[size - 1 - size // 4]):
        best = group if crossing[group] < crossing[best] else best
    return int(best)


@inlined
def _is_before(lp: Tableau, group: int, step: float, other: int) -> bool:
    return bool((lp.crossing[group] < step) | (lp.crossing[group] == step) & (group < other))


@inlined
def _rise(lp: Tableau, group: int, option: int) -> float:
    """What a new key adds to the slope. Basic options bar it, as they must tie with the key."""
    return math.inf if lp.basics[group] else float(lp.rate[lp.key[group]] - lp.rate[option])


@inlined
def _best_after(lp: Tableau, group: int, step: float) -> int:
    """The group's best option after a dual step that reaches its successor."""
    best, start, end = lp.successor[group], lp.first[group], lp.first[group + 1]
    for index in range(start, end + 1 if end > start + 1 else 0):
        option = index if index < end else len(lp.rate) - 1
        gain = lp.rate[best] - lp.rate[option]
        if gain > 0 and lp.reduced[best] - lp.reduced[option] < step * gain:
            best = option
    return int(best)


@inlined
def _find_successor(lp: Tableau, group: int, norm: float) -> None:
    """Find the option that first overtakes the group's key along the dual step."""
    key, end = lp.key[group], lp.first[group + 1]
    least, crossing = _PIVOT_TOLERANCE * norm * lp.scale[group], math.inf
    for index in range(lp.first[group], end + 1):
        option = index if index < end else len(lp.rate) - 1
        gain, lead = lp.rate[key] - lp.rate[option], lp.reduced[key] - lp.reduced[option]
        if gain > least and lead < crossing * gain:
            crossing, lp.successor[group] = lead / gain, option
    lp.crossing[group] = crossing


@helper
def _enter(lp: Tableau, position: int, group: int) -> None:
    """Put the group's successor into the basis, and update the inverse."""
    resources, option, key = len(lp.share), lp.successor[group], lp.key[group]
    lp.basis[position], lp.owner[position] = option, group
    lp.basics[group] += 1
    pivot_row, pivot = lp.inverse[position], lp.rate[option] - lp.rate[key]
    for row in range(resources):
        lp.column[row] = lp.weight[row, option] - lp.weight[row, key]
        pivot_row[row] /= pivot
    for other in range(resources):
        if other != position:
            factor, changed = 0.0, lp.inverse[other]
            for row in range(resources):
                factor += changed[row] * lp.column[row]
            for row in range(resources):
                changed[row] -= factor * pivot_row[row]


@helper
def _read_duals(lp: Tableau, dual: Floats) -> None:
    """Solve for the duals at which each basic option ties with its key, and refine them once."""
    resources = len(dual)
    for row in range(resources):
        dual[row] = 0.0
    for turn in range(2 * resources):
        position = turn % resources
        option, key = lp.basis[position], lp.key[lp.owner[position]]
        error = lp.profit[option] - lp.profit[key]
        for row in range(resources):
            error -= dual[row] * (lp.weight[row, option] - lp.weight[row, key])
        for row in range(resources):
            dual[row] += error * lp.inverse[position, row]
    for row in range(resources):
        # To be finite and not negative is all that a valid bound asks of a dual.
        dual[row] = dual[row] / lp.unit[row] if 0 < dual[row] < math.inf else 0.0
