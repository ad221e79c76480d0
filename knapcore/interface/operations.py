"""Every operation of the interface as a plain function of a list in host memory.

They are the reference backend, and the defaults of the optional operations.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from knapcore.interface.nodes import DEAD, INTEGER_LIMIT, Ints, Nodes, Peak
from knapcore.interface.step import (
    HIGH,
    LOW,
    SOLUTION_HIGH,
    SOLUTION_LOW,
    Ceiling,
    CutBound,
    Step,
    TableBound,
)


def branch(parents: Nodes, step: Step) -> Nodes:
    added_weight = np.pad(step.weight, ((0, 0), (1, 0)))
    added_profit = np.pad(step.profit, (1, 0))
    choices = np.arange(len(added_profit))
    weight = parents.weight[:, :, np.newaxis] + added_weight[:, np.newaxis, :]
    profit = (parents.profit[:, np.newaxis] + added_profit).ravel()
    if step.surplus is None:
        trail = parents.trail[:, np.newaxis] << step.bits | choices
    else:
        surplus = (added_profit << step.surplus.shift) - step.surplus.multiplier * added_weight[0]
        trail = parents.trail[:, np.newaxis] + surplus
    children = Nodes(weight.reshape(len(step.capacity), len(profit)), profit, trail.ravel())
    if not step.dominance:
        return children
    choice = np.tile(choices, parents.size)
    return children.select(np.lexsort((choice, -profit, children.weight[0])))


def bounds(nodes: Nodes, step: Step) -> tuple[Ints, Ints]:
    """The upper and the lower bound of each node."""
    residual = step.capacity[:, np.newaxis] - nodes.weight
    if (window := step.window) is None:
        alive = solved = (residual >= 0).all(axis=0)
    else:
        alive = _within(nodes, window[LOW], window[HIGH])
        solved = alive & _within(nodes, window[SOLUTION_LOW], window[SOLUTION_HIGH])
    residual = residual * alive
    if isinstance(step.bound, TableBound):
        most, least = _table_gains(step.bound, residual[0])
    else:
        most, least = _cut_gains(step.bound, residual), np.zeros_like(nodes.profit)
    upper = np.where(alive, nodes.profit + most, DEAD)
    lower = np.where(solved & (not step.collect), nodes.profit + least, DEAD)
    return np.maximum(upper, DEAD), np.maximum(lower, DEAD)


def bound(nodes: Nodes, step: Step) -> Nodes:
    upper, lower = bounds(nodes, step)
    return replace(nodes, upper=upper, lower=lower)


def reduce_max(nodes: Nodes) -> Peak:
    assert nodes.upper is not None
    assert nodes.lower is not None
    upper = int(nodes.upper.max(initial=DEAD))
    if nodes.lower.max(initial=DEAD) == DEAD:
        return Peak(DEAD, upper, 0, 0)
    best = nodes.lower.argmax()
    return Peak(int(nodes.lower[best]), upper, int(nodes.weight[0, best]), int(nodes.trail[best]))


def prune(nodes: Nodes, step: Step, incumbent: int) -> Nodes:
    assert nodes.upper is not None
    keep = nodes.upper > incumbent
    if step.dominance:
        # An earlier node weighs no more, so with as much profit it completes at least as well.
        keep[1:] &= nodes.profit[1:] > np.maximum.accumulate(nodes.profit)[:-1]
    return nodes.select(keep)


def run_step(nodes: Nodes, step: Step, incumbent: int) -> tuple[Nodes, Peak]:
    children = bound(branch(nodes, step), step)
    peak = reduce_max(children)
    return prune(children, step, max(incumbent, peak.lower)), peak


def trim(nodes: Nodes, step: Step, width: int) -> tuple[Nodes, int]:
    upper = bounds(nodes, step)[0]
    distance = upper.max(initial=DEAD) - upper
    shift = np.searchsorted(1 << np.arange(6, 63), distance, side="right")
    order = np.argsort(32 * shift + (distance >> shift), kind="stable")
    return nodes.select(np.sort(order[:width])), int(upper[order[width:]].max(initial=DEAD))


def relax(nodes: Nodes, step: Step, incumbent: int) -> tuple[Nodes, int]:
    assert step.surplus is not None
    assert isinstance(step.bound, TableBound)
    children = branch(nodes, step)
    lagrangian = children.trail + step.surplus.offset >> step.surplus.shift
    upper = np.minimum(bounds(children, step)[0], lagrangian)
    keep = upper > incumbent
    if step.bound.ceiling is not None:
        keep &= _has_partner(children, step, step.bound.ceiling, incumbent)
    kept = children.select(keep)
    return _join_runs(kept, np.maximum.accumulate(kept.profit)), int(upper[keep].max(initial=DEAD))


def merge(nodes: Nodes, width: int) -> Nodes:
    bits = 0
    while np.count_nonzero(np.diff(nodes.profit >> bits)) >= width:
        bits += 1
    return _join_runs(nodes, nodes.profit >> bits)


def staircase(nodes: Nodes) -> Ceiling:
    """The list of a relaxed pass as a ceiling."""
    stairs = np.array((nodes.weight[0], nodes.profit, nodes.trail))
    if not nodes.size or stairs[0, 0] > 0:
        stairs = np.hstack((np.array([[0], [-INTEGER_LIMIT], [0]]), stairs))
    return Ceiling(*stairs)


def _within(nodes: Nodes, low: Ints, high: Ints) -> NDArray[np.bool_]:
    inside = (low[:, np.newaxis] <= nodes.weight) & (nodes.weight <= high[:, np.newaxis])
    return np.asarray(inside.all(axis=0))


def _join_runs(nodes: Nodes, key: Ints) -> Nodes:
    """One node for each run of equal keys: its first weight, its greatest profit and surplus."""
    first = np.flatnonzero(np.diff(key, prepend=-1))
    profit, surplus = (np.maximum.reduceat(row, first) for row in (nodes.profit, nodes.trail))
    return Nodes(nodes.select(first).weight, profit, surplus)


def _has_partner(nodes: Nodes, step: Step, ceiling: Ceiling, incumbent: int) -> NDArray[np.bool_]:
    """Whether some one stair is light enough, rich enough and has surplus enough for the node."""
    assert step.surplus is not None
    assert ceiling.surplus is not None
    capacity = int(step.capacity[0])
    first = np.searchsorted(ceiling.profit, incumbent - nodes.profit, side="right")
    end = np.searchsorted(ceiling.weight, capacity - nodes.weight[0], side="right")
    # Every second result is the greatest surplus from `first` up to `end`, if there is any.
    ranges = np.column_stack((first, end)).ravel()
    best = np.maximum.reduceat(np.append(ceiling.surplus, 0), ranges)[::2]
    total = nodes.trail + best + step.surplus.multiplier * capacity
    return np.asarray((first < end) & (total >> step.surplus.shift > incumbent))


def _table_gains(table: TableBound, residual: Ints) -> tuple[Ints, Ints]:
    """The most that the later steps can add, and what they add for certain."""
    row = np.searchsorted(table.weight, residual, side="right") - 1
    left = residual - table.weight[row]
    least = table.profit[row]
    most = least + left * table.whole[row] + _multiply_high(left, table.fraction[row])
    if table.ceiling is not None:
        stair = np.searchsorted(table.ceiling.weight, residual, side="right") - 1
        most = np.minimum(most, table.ceiling.profit[stair])
    if table.lightest is not None:
        filling = np.flatnonzero(left >= table.lightest[row])
        while len(filling):
            row[filling] += 1
            item = row[filling]
            weight = table.weight[item + 1] - table.weight[item]
            fits = weight <= left[filling]
            left[filling] -= weight * fits
            least[filling] += (table.profit[item + 1] - table.profit[item]) * fits
            filling = filling[left[filling] >= table.lightest[item]]
    return most, least


def _cut_gains(cuts: CutBound, residual: Ints) -> Ints:
    gain: Ints = np.full(residual.shape[1], np.iinfo(np.int64).max)
    for multiplier, offset in zip(cuts.multiplier, cuts.offset, strict=True):
        gain = np.minimum(gain, offset + multiplier @ residual)
    return gain >> cuts.shift


def _multiply_high(left: Ints, right: Ints) -> Ints:
    """The upper 64 bits of the unsigned products, by long multiplication in 32-bit digits."""
    a, b = left.view(np.uint64), right.view(np.uint64)
    a_high, a_low, b_high, b_low = a >> 32, a & 0xFFFFFFFF, b >> 32, b & 0xFFFFFFFF
    first = a_high * b_low + (a_low * b_low >> 32)
    second = a_low * b_high + (first & 0xFFFFFFFF)
    high: Ints = (a_high * b_high + (first >> 32) + (second >> 32)).view(np.int64)
    return high
