"""The branch and price for knapsacks, made to decide first how many copies to take of each item.

The master's bound is loose mostly because it takes parts of items, as the linear relaxation of
one knapsack does. Once the selection is whole, what is left is to pack it, which nearly always
succeeds if the master says that it can. Lalonde, Côté and Gendron (2022) split the work so too.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from knapcore.algorithms.containers.branch_and_price import TOLERANCE, BranchAndPrice
from knapcore.algorithms.containers.dual_bounds import Inequality, LagrangianBound
from knapcore.algorithms.containers.knapsack import best_counts
from knapcore.algorithms.containers.master import Master
from knapcore.algorithms.containers.merging import Merged
from knapcore.algorithms.containers.node import Node
from knapcore.algorithms.problem import dot
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout, Packing
from knapcore.search.record import Record
from knapcore.search.run import Run

#: The effort of a call of the knapsack solvers, beside their node steps.
_CALL_EFFORT = 600_000
#: The weights of a relaxation are rounded down until they add up to this many bits.
_WEIGHT_BITS = 34


class SelectionFirst(BranchAndPrice):
    """A node with any choice of items left has no filled knapsacks and no caps."""

    def __init__(
        self,
        merged: Merged,
        master: Master,
        lift: Callable[[Layout], Packing],
        run: Run,
        record: Record[Packing],
        method: str,
    ) -> None:
        super().__init__(merged, master, lift, run, record)
        self._method, self._problem = method, merged.problem
        self._tried: set[bytes] = set()

    def _explore_open(self, node: Node) -> None:
        if (node.low == node.high).all():
            super()._explore_open(node)
            return
        node = self._with_surrogate(node)
        if self.settled:
            return
        if not self._tried and self._is_promising(node.surrogate):
            # With many items to a knapsack, this first selection can be packed.
            self._wait(node)
            self._try(node.surrogate)
            return
        is_ready, proved = self._generate_columns(node, converge=True)
        if not is_ready or self._rounding_settles(node):
            return
        assert proved is not None
        lagrangian = self._lagrangian(node, proved)
        node = lagrangian.narrowed(self.record.value + 1)
        proposal = self._solve_relaxation(node, *self._shortened_row(node, proved))
        if not self.settled:
            self._branch_on_selection(node, lagrangian)
            for counts in (node.surrogate, proposal):
                if self._is_promising(counts):
                    self._try(counts)

    def _go_on(self, child: Node) -> None:
        if self.bound >= self.rival_bound:
            self.dive(child)
        else:
            self._wait(child)

    def _with_surrogate(self, node: Node) -> Node:
        """Bound the node by pouring all knapsacks into one, unless that solution is known."""
        known, problem = node.surrogate, self._problem
        if problem.resources > 1 or (known is not None and _admits(node, known)):
            return node
        if not self._parameters.surrogate_selection:
            return node
        capacity = dot(problem.capacity[0], node.available)
        return replace(node, surrogate=self._solve_relaxation(node, problem.weight[0], capacity))

    def _shortened_row(self, node: Node, proved: Inequality) -> tuple[Ints, int]:
        weight, capacity = proved.as_row(node)
        lost = max(dot(weight, node.high).bit_length() - _WEIGHT_BITS, 0)
        return weight >> min(lost, 63), capacity >> lost

    def _solve_relaxation(self, node: Node, weight: Ints, capacity: int) -> Ints | None:
        """Bound the node by one row that its solutions keep to. Returns the best counts in it."""
        room, given = capacity - dot(weight, node.low), int(self._problem.profit @ node.low)
        if room < 0:
            self.tighten(self.record.value)
            return None
        counts = best_counts(
            self._problem.profit, weight[np.newaxis], [room], node.high - node.low,
            self.record.value - given, self.run, self._method,
            lambda bound: self.tighten(given + bound),
        )  # fmt: skip
        self.run.effort += _CALL_EFFORT
        return None if counts is None else node.low + counts

    def _is_promising(self, counts: Ints | None) -> bool:
        """Whether to pack this selection would end the whole search."""
        if counts is None:
            return False
        return bool(self._problem.profit @ counts == self.bound >= self.rival_bound)

    def _try(self, counts: Ints | None) -> None:
        """Let the problem of packing this very selection wait, unless it has done so before."""
        assert counts is not None
        if (key := counts.tobytes()) not in self._tried:
            self._tried.add(key)
            self._wait(Node(counts, counts, self._merged.available))

    def _branch_on_selection(self, node: Node, lagrangian: LagrangianBound) -> None:
        counts, profit = self._master.counts(), self._problem.profit
        nearest = np.clip(np.rint(np.nan_to_num(counts)).astype(np.int64), node.low, node.high)
        doubt = np.where(node.low < node.high, abs(counts - nearest), -1.0)
        if not doubt.max() >= TOLERANCE and profit @ nearest == self.bound:
            self._branch_around(node, nearest, lagrangian)
        elif (node.low == node.high).all():
            self._go_on(node)
        else:
            score = np.where(doubt >= TOLERANCE, doubt * profit, (node.low < node.high) - 1.0)
            item = int(score.argmax())
            cut = int(nearest[item]) - (counts[item] < nearest[item])
            cut = min(max(int(cut), int(node.low[item])), int(node.high[item]) - 1)
            guide = nearest if node.surrogate is None else node.surrogate
            more, fewer = self._halves(node, item, cut)
            first, second = (more, fewer) if guide[item] > cut else (fewer, more)
            self._wait(replace(second, detours=node.detours + 1))
            self._go_on(first)

    def _halves(self, node: Node, item: int, cut: int) -> tuple[Node, Node]:
        """The nodes with more than `cut` copies of the item, and with no more.

        Among the optima, the lightest take no copy of an item while one is left of another that
        earns no less and weighs no more: the two could trade places.
        """
        weight, profit = self._problem.weight, self._problem.profit
        better = (weight <= weight[:, [item]]).all(axis=0) & (profit >= profit[item])
        worse = (weight >= weight[:, [item]]).all(axis=0) & (profit <= profit[item])
        low, high = np.where(better, self._problem.copies, node.low), np.where(worse, 0, node.high)
        low[item], high[item] = cut + 1, cut
        return replace(node, low=low), replace(node, high=high)

    def _branch_around(self, node: Node, counts: Ints, lagrangian: LagrangianBound) -> None:
        """Split the node into a selection that is worth its bound, and all the others.

        Each of those has fewer of some item, or it would be worth more than the bound.
        """
        low, gain = node.low.copy(), np.maximum(lagrangian.reduced_cost, 0)
        items = np.flatnonzero(counts > low)
        for item in items[np.argsort(-gain[items], kind="stable")].tolist():
            high = node.high.copy()
            high[item] = counts[item] - 1
            child = replace(node, low=low.copy(), high=high, detours=node.detours + 1)
            self._wait(child, lagrangian.bound(int(gain[item]) * int(node.high[item] - high[item])))
            low[item] = counts[item]
        self._try(counts)


def _admits(node: Node, counts: Ints) -> bool:
    return bool((node.low <= counts).all() and (counts <= node.high).all())
