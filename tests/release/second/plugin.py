"""A knapcore backend in Python's own integers, which cannot overflow."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from operator import add, le, mul, sub
from typing import NamedTuple

import numpy as np

from knapcore import DEAD, CutBound, NodeListBackend, Nodes, Peak, Plan, Step, TableBound

#: From a node's residual capacities to what later steps add: at most, and for certain.
Gains = Callable[[list[int]], tuple[int, int]]


class Node(NamedTuple):
    weight: tuple[int, ...]
    profit: int
    trail: int


class PythonBackend(NodeListBackend):
    """Plain Python integers: slow, but immune to overflow.

    It leaves `trim`, `relax` and `merge` to their defaults.
    """

    name = "python"
    interface_version = 2

    def __init__(self, *, threads: int | None = None) -> None:
        super().__init__(threads=threads)
        self._resources = 1
        self._nodes: list[Node] = []
        self._bounds: list[tuple[int, int]] | None = None  # (upper, lower), from bound to prune

    @property
    def size(self) -> int:
        return len(self._nodes)

    def host_bytes_per_node(self, plan: Plan) -> int:
        return (plan.branching + 2) * (400 + 60 * len(plan.capacity))

    def load(self, nodes: Nodes) -> None:
        weights = map(tuple, nodes.weight.T.tolist())
        self._nodes = list(map(Node, weights, nodes.profit.tolist(), nodes.trail.tolist()))
        self._resources, self._bounds = len(nodes.weight), None

    def store(self) -> Nodes:
        rows = [(*node.weight, node.profit, node.trail) for node in self._nodes]
        fields = np.array(rows, np.int64).reshape(-1, self._resources + 2).T.copy()
        nodes = Nodes(fields[:-2], fields[-2], fields[-1])
        if self._bounds is not None:
            nodes.upper, nodes.lower = np.array(self._bounds, np.int64).reshape(-1, 2).T.copy()
        return nodes

    def branch(self, step: Step) -> None:
        nothing = ([0] * self._resources, 0)
        choices = [nothing, *zip(step.weight.T.tolist(), step.profit.tolist(), strict=True)]
        # By choice first, so that the stable sort below leaves ties in order of choice.
        by_choice = [
            [
                Node(tuple(map(add, w, weight)), p + profit, trail << step.bits | choice)
                for w, p, trail in self._nodes
            ]
            for choice, (weight, profit) in enumerate(choices)
        ]
        if step.dominance:
            children = (child for run in by_choice for child in run)
            self._nodes = sorted(children, key=lambda child: (child.weight, -child.profit))
        else:
            self._nodes = [child for family in zip(*by_choice, strict=True) for child in family]

    def bound(self, step: Step) -> None:
        rule, capacity = step.bound, step.capacity.tolist()
        gains = cut_gains(rule) if isinstance(rule, CutBound) else table_gains(rule)
        plain = [[0] * len(capacity), capacity] * 2
        window = plain if step.window is None else step.window.tolist()
        self._bounds = []
        for node in self._nodes:
            upper = lower = DEAD
            if within(node, *window[:2]):
                most, least = gains(list(map(sub, capacity, node.weight)))
                upper = max(node.profit + most, DEAD)
                if within(node, *window[2:]) and not step.collect:
                    lower = max(node.profit + least, DEAD)
            self._bounds.append((upper, lower))

    def reduce_max(self) -> Peak:
        assert self._bounds is not None
        lowers = [lower for _, lower in self._bounds]
        lower, upper = max(lowers, default=DEAD), max(self._bounds, default=[DEAD])[0]
        if lower == DEAD:
            return Peak(DEAD, upper, 0, 0)
        best = self._nodes[lowers.index(lower)]
        return Peak(lower, upper, best.weight[0], best.trail)

    def prune(self, step: Step, incumbent: int) -> None:
        assert self._bounds is not None
        kept, richest = [], -1
        for node, (upper, _) in zip(self._nodes, self._bounds, strict=True):
            if upper > incumbent and not (step.dominance and node.profit <= richest):
                kept.append(node)
            richest = max(richest, node.profit)
        self._nodes, self._bounds = kept, None


def within(node: Node, low: list[int], high: list[int]) -> bool:
    return all(map(le, low, node.weight)) and all(map(le, node.weight, high))


def table_gains(table: TableBound) -> Gains:
    weight, profit, whole = table.weight.tolist(), table.profit.tolist(), table.whole.tolist()
    fraction = table.fraction.view(np.uint64).tolist()
    lightest = None if table.lightest is None else table.lightest.tolist()
    ceiling = table.ceiling

    def gains(residual: list[int]) -> tuple[int, int]:
        row = bisect_right(weight, residual[0]) - 1
        left, least = residual[0] - weight[row], profit[row]
        most = least + left * whole[row] + (left * fraction[row] >> 64)
        if ceiling is not None:
            most = min(most, int(ceiling.profit[bisect_right(ceiling.weight, residual[0]) - 1]))
        while lightest is not None and left >= lightest[row]:
            row += 1
            if weight[row + 1] - weight[row] <= left:
                left -= weight[row + 1] - weight[row]
                least += profit[row + 1] - profit[row]
        return most, least

    return gains


def cut_gains(bound: CutBound) -> Gains:
    cuts = list(zip(bound.offset.tolist(), bound.multiplier.tolist(), strict=True))

    def gains(residual: list[int]) -> tuple[int, int]:
        lowest = min(offset + sum(map(mul, multiplier, residual)) for offset, multiplier in cuts)
        return lowest >> bound.shift, 0

    return gains
