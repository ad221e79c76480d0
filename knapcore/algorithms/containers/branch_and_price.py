"""Branch and price, for the most profitable load and for the fewest bins, in any resources.

It branches on how many copies of an item count, and on how often a pattern is used. Neither tells
equal items or equal containers apart, and both leave pricing a knapsack problem.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from knapcore.algorithms.containers.greedy import first_fit_by_ratio, first_fit_decreasing
from knapcore.algorithms.containers.master import DualBound, Master
from knapcore.algorithms.containers.merging import Column, Merged
from knapcore.algorithms.containers.node import Node
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout, Packing
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.search.tree import BestFirstTree

#: An amount this near to a whole number is one.
_TOLERANCE = 1e-4
#: The effort of a node apart from its master.
_NODE_EFFORT = 400_000


class BranchAndPrice(BestFirstTree[Node, Packing]):
    def __init__(
        self,
        merged: Merged,
        lift: Callable[[Layout], Packing],
        run: Run,
        record: Record[Packing],
        method: str,
    ) -> None:
        """`lift` takes a layout of the ordered problem to the record's solution."""
        root = Node.root(merged)
        super().__init__(root, run, record)
        self._merged, self._lift = merged, lift
        self._parameters = run.tuning[ContainerParameters]
        self.node_bytes = 1000 + 24 * merged.problem.size
        self._master = Master(merged, run, method)
        self._master.add(column for column, _ in self._greedy(root))
        self.rounds = 0

    @property
    def effort(self) -> int:
        return self._master.effort + _NODE_EFFORT * self.explored

    def explore(self, node: Node) -> None:
        if not node.low.any():
            self._offer(node)
        if not self._merged.is_bins:
            self.tighten(node.value + int(self._merged.problem.profit @ node.high))
        if self.settled or not node.high.any() or not self._master.restrict(node, self._left(node)):
            return
        duals = None
        for _ in range(self._parameters.rounds_per_turn):
            self.run.check()
            self.rounds += 1
            moved = self._master.solve()
            if (duals is not None and not moved) or self._reaches_bound(node):
                break
            duals, has_columns = self._master.price()
            if duals.bound is None or self.tighten(node.value + duals.bound):
                return
            if not has_columns:
                break
        else:
            self.dive(node)
            return
        self._branch(node, duals)

    def _left(self, node: Node) -> Ints:
        """The most containers of each kind that a better solution can fill in this node."""
        if self._merged.is_bins:
            return np.array([node.value - self.record.value - 1])
        return node.available

    def _reaches_bound(self, node: Node) -> bool:
        """Whether the master is worth the node's bound already, which then can fall no further."""
        return self._master.objective() >= self.bound - node.value - 1e-6

    def _branch(self, node: Node, duals: DualBound | None) -> None:
        numbers, uses = self._master.uses()
        fraction = uses - np.floor(uses + _TOLERANCE)
        if self._parameters.heuristics and (
            not node.filled and not node.detours or fraction.sum() < 3
        ):
            self._round(node, numbers, uses)
        if self.settled:
            return
        if not self._merged.is_bins and self._branch_on_item(node, duals, fraction):
            return
        for position in np.argsort(-fraction, kind="stable").tolist():
            column = self._master.column(numbers[position])
            if most := node.cap_on(column):
                times = min(math.ceil(uses[position] - _TOLERANCE), most)
                self._branch_on_column(node, column, max(times, 1))
                return
        if (unused := self._any_column(node)) is not None:
            self._branch_on_column(node, unused, 1)

    def _branch_on_item(self, node: Node, duals: DualBound | None, fraction: Floats) -> bool:
        counts = self._master.counts()
        part = counts - np.floor(counts)
        doubt = np.where(node.low < node.high, np.minimum(part, 1 - part), -1)
        if doubt.max() > _TOLERANCE:
            item = int(np.argmax((doubt > _TOLERANCE) * doubt * self._merged.problem.profit))
        elif doubt.max() > -1 and fraction.max(initial=0) < _TOLERANCE:
            item = int(doubt.argmax())
        else:
            return False
        cut = min(max(int(counts[item]), int(node.low[item])), int(node.high[item]) - 1)
        low, high = node.low.copy(), node.high.copy()
        low[item], high[item] = cut + 1, cut
        first, second = replace(node, low=low), replace(node, high=high)
        if counts[item] - cut < 0.5:
            first, second = second, first
        self.push(replace(second, detours=node.detours + 1))
        self.dive(first)
        return True

    def _branch_on_column(self, node: Node, column: Column, times: int) -> None:
        """At least so many containers hold the pattern, or fewer do."""
        if times == 1 and node.cap_on(fuller := self._filled_up(node, column)):
            column = fuller  # A cap of 0 on this one covers the other too.
        self.push(node.with_cap(column, times - 1))
        self.dive(node.with_filled(self._merged, column, times))

    def _filled_up(self, node: Node, column: Column) -> Column:
        """The pattern with whatever else fits, the largest items first."""
        problem, counts = self._merged.problem, column.counts.copy()
        room = problem.capacity[:, column.container] - problem.weight @ counts
        fit = (problem.weight <= room[:, np.newaxis]).all(axis=0) & (counts < node.high)
        for item in np.flatnonzero(fit).tolist():
            weight = problem.weight[:, item]
            added = min(
                (room[weight > 0] // weight[weight > 0]).min(), node.high[item] - counts[item]
            )
            counts[item] += added
            room -= added * weight
        return Column(column.container, counts)

    def _any_column(self, node: Node) -> Column | None:
        """Some pattern that the node allows, so that the search is complete whatever the master
        says. It lists them in falling lexicographic order."""
        problem = self._merged.problem
        for container in np.flatnonzero(node.available).tolist():
            counts, later = np.zeros_like(node.high), node.high.copy()
            while True:
                self.run.check()
                limits = replace(node, high=np.maximum(counts, later))
                counts = self._filled_up(limits, Column(container, counts)).counts
                if not counts.any():
                    break
                if node.cap_on(column := Column(container, counts)):
                    return column
                last = int(counts.nonzero()[0][-1])
                counts[last] -= 1
                later = node.high * (np.arange(problem.size) > last)
        return None

    def _round(self, node: Node, numbers: Ints, uses: Floats) -> None:
        """Fill containers as the master does, as far as whole numbers allow, and then greedily."""
        whole = np.floor(uses + _TOLERANCE)
        rounded_up = np.flatnonzero(uses - whole > 0.5)
        steps = [(position, int(whole[position])) for position in np.flatnonzero(whole)]
        steps += [(position, 1) for position in rounded_up[np.argsort((whole - uses)[rounded_up])]]
        node = replace(node, caps=())
        for position, times in steps:
            container, counts = self._master.column(numbers[position])
            # The master may cover an item too often. The later containers then go without it.
            while (
                times
                and node.available[container]
                and (counts := np.minimum(counts, node.high)).any()
            ):
                column = Column(container, counts)
                taken = min(times, node.most_uses(column))
                node, times = node.with_filled(self._merged, column, taken), times - taken
        self._offer(node, self._greedy(node))

    def _greedy(self, node: Node) -> list[tuple[Column, int]]:
        """A way to fill the containers that are left."""
        merged, problem = self._merged, self._merged.problem
        if merged.is_bins:
            capacity = problem.capacity[:, 0].copy()
            return merged.columns(first_fit_decreasing(problem.weight, node.high, capacity))
        kinds = np.repeat(np.arange(len(node.available)), node.available)
        rooms = problem.capacity.take(kinds, axis=1)
        return merged.columns(
            first_fit_by_ratio(problem.profit, problem.weight, node.high, rooms), kinds
        )

    def _offer(self, node: Node, rest: Iterable[tuple[Column, int]] = ()) -> None:
        """Offer the node's filled containers, together with these."""
        merged, solution, value = self._merged, [*node.filled], node.value
        for column, times in rest:
            solution.append((column, times))
            value += times * merged.value(column)
        self.record.offer(value, lambda: self._lift(merged.layout(solution)))
