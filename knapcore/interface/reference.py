"""The backend contract in its plainest code."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore.interface.backend import NodeListBackend
from knapcore.interface.nodes import DEAD, Ints, Nodes, Peak
from knapcore.interface.step import CutBound, Step, TableBound


class NumpyBackend(NodeListBackend):
    """The reference that every other backend is compared with."""

    name = "numpy"
    interface_version = 1

    def __init__(self, *, threads: int | None = None) -> None:
        super().__init__(threads=threads)
        empty = np.empty(0, np.int64)
        self._nodes = Nodes(empty[np.newaxis], empty, empty)

    @property
    def size(self) -> int:
        return self._nodes.size

    def load(self, nodes: Nodes) -> None:
        self._nodes = Nodes(nodes.weight, nodes.profit, nodes.trail)

    def store(self) -> Nodes:
        return self._nodes

    def branch(self, step: Step) -> None:
        parents = self._nodes
        added_weight = np.pad(step.weight, ((0, 0), (1, 0)))
        added_profit = np.pad(step.profit, (1, 0))
        choices = np.arange(len(added_profit))
        weight = parents.weight[:, :, np.newaxis] + added_weight[:, np.newaxis, :]
        profit = (parents.profit[:, np.newaxis] + added_profit).ravel()
        trail = (parents.trail[:, np.newaxis] << step.bits | choices).ravel()
        children = Nodes(weight.reshape(len(step.capacity), len(profit)), profit, trail)
        if step.dominance:
            choice = np.tile(choices, parents.size)
            children = children.select(np.lexsort((choice, -profit, children.weight[0])))
        self._nodes = children

    def bound(self, step: Step) -> None:
        nodes = self._nodes
        residual = step.capacity[:, np.newaxis] - nodes.weight
        alive = (residual >= 0).all(axis=0)
        residual = np.maximum(residual, 0)
        if isinstance(step.bound, TableBound):
            most, least = _table_gains(step.bound, residual[0])
        else:
            most, least = _cut_gains(step.bound, residual), np.zeros_like(nodes.profit)
        self._nodes = replace(
            nodes,
            upper=np.where(alive, np.maximum(nodes.profit + most, DEAD), DEAD),
            lower=np.where(alive, nodes.profit + least, DEAD),
        )

    def reduce_max(self) -> Peak:
        nodes = self._nodes
        assert nodes.upper is not None
        assert nodes.lower is not None
        if nodes.lower.max(initial=DEAD) == DEAD:
            return Peak(DEAD, DEAD, 0, 0)
        best = nodes.lower.argmax()
        return Peak(
            lower=int(nodes.lower[best]),
            upper=int(nodes.upper.max()),
            weight=int(nodes.weight[0, best]),
            trail=int(nodes.trail[best]),
        )

    def prune(self, step: Step, incumbent: int) -> None:
        nodes = self._nodes
        assert nodes.upper is not None
        keep = nodes.upper > incumbent
        if step.dominance:
            # An earlier node weighs no more, so with as much profit it completes at least as well.
            keep[1:] &= nodes.profit[1:] > np.maximum.accumulate(nodes.profit)[:-1]
        self._nodes = nodes.select(keep)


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
