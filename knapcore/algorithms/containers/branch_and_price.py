"""Branch and price, for the most profitable load and for the fewest bins, in any resources.

It branches on how often a pattern is used. That tells neither equal items nor equal containers
apart, and leaves pricing a knapsack problem. Each branch dives on by filling containers, and the
other branches wait by their number of detours, as in limited discrepancy search.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from knapcore.algorithms.containers.dual_bounds import Inequality, LagrangianBound, farley_bound
from knapcore.algorithms.containers.greedy import first_fit_by_ratio, first_fit_decreasing
from knapcore.algorithms.containers.master import Master
from knapcore.algorithms.containers.merging import Column, Merged
from knapcore.algorithms.containers.node import Node
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.containers.stock import least_cost, most_room
from knapcore.algorithms.problem import Floats, dot
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Layout, Packing
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.search.tree import BestFirstTree

#: An amount this near to a whole number is one.
TOLERANCE = 1e-4


class BranchAndPrice(BestFirstTree[Node, Packing]):
    """A complete search."""

    def __init__(
        self,
        merged: Merged,
        master: Master,
        lift: Callable[[Layout], Packing],
        run: Run,
        record: Record[Packing],
    ) -> None:
        """`lift` takes a layout of the ordered problem to the record's solution."""
        super().__init__(Node.root(merged), run, record)
        self._merged, self._master, self._lift = merged, master, lift
        self._parameters = run.tuning[ContainerParameters]
        self.node_bytes = 1000 + 24 * merged.problem.size

    def seed_master(self) -> None:
        self._master.add(column for column, _ in self._greedy(Node.root(self._merged)) or ())

    def explore(self, node: Node) -> None:
        if (node.low <= node.high).all():
            if not node.low.any():
                self._offer(node)
            self.tighten(node.value + int(self._merged.problem.profit @ node.high))
            if not self.settled and node.high.any():
                self._explore_open(node)

    def _explore_open(self, node: Node) -> None:
        is_ready, proved = self._generate_columns(node, converge=False)
        if is_ready and not self._rounding_settles(node):
            if proved is not None and not self._merged.is_bins:
                node = self._lagrangian(node, proved).narrowed(self.record.value + 1)
            if node.bought is None or not self._branch_on_stock(node, node.bought):
                self._branch_on_pattern(node)

    def _generate_columns(self, node: Node, *, converge: bool) -> tuple[bool, Inequality | None]:
        """Returns whether the node is to be branched on, and what the last duals proved.

        Unless it is to `converge`, this stops once the master is worth the node's bound, which can
        then fall no further.
        """
        master, proved = self._master, None
        if not master.restrict(node, self._room(node)):
            return False, None
        for _ in range(self._parameters.rounds_per_turn):
            self.run.check()
            if not master.solve() and proved is not None:
                return True, proved
            if not converge and master.objective() >= self.bound - node.value - 1e-6:
                return True, proved
            proved, has_columns = master.price()
            if proved.excludes(node) or self.tighten(self._dual_bound(node, proved)):
                return False, proved
            if not has_columns:
                return True, proved
        self.dive(node)  # It goes on after the other searches have had their turn.
        return False, proved

    def _room(self, node: Node) -> list[int]:
        """In each row. A better solution pays less for its bins, and so leaves less room unused."""
        merged, budget = self._merged, node.value - self.record.value - 1
        if not merged.is_bins:
            return [dot(row, node.available) for row in merged.problem.capacity]
        rows, most = merged.problem.capacity.tolist(), node.available.tolist()
        return [most_room(row, budget, merged.cost, most) for row in rows]

    def _dual_bound(self, node: Node, proved: Inequality) -> int:
        if node.bought is not None:
            demand = dot(proved.value, node.low) - proved.excess
            limits = node.bought.tolist(), node.available.tolist()
            cost = least_cost(proved.best.tolist(), demand, self._merged.cost, *limits)
            return self.record.value if cost is None else node.value - cost
        if self._merged.is_bins:
            return node.value - farley_bound(node, proved)
        return self._lagrangian(node, proved).bound()

    def _lagrangian(self, node: Node, proved: Inequality) -> LagrangianBound:
        return LagrangianBound(node, self._merged.problem.profit, proved)

    def _rounding_settles(self, node: Node) -> bool:
        """Round the master's solution, at the root and where little of it is fractional."""
        parameters, (numbers, uses) = self._parameters, self._master.uses()
        is_root = not node.filled and not node.detours
        is_due = is_root or _fractions(uses).sum() < parameters.rounded_rest
        if parameters.heuristics and is_due and parameters.rounding:
            self._round(node, numbers, uses)
        return self.settled

    def _branch_on_stock(self, node: Node, bought: Ints) -> bool:
        """On the largest kind of bin of which the master buys a fraction, if there is one."""
        amounts = self._master.bought()
        kinds = np.flatnonzero((_fractions(amounts) > TOLERANCE) & (bought < node.available))
        if not len(kinds):
            return False
        kind, more, fewer = kinds[-1], bought.copy(), node.available.copy()
        fewer[kind] = min(max(int(amounts[kind]), bought[kind]), node.available[kind] - 1)
        more[kind] = fewer[kind] + 1
        halves = [replace(node, available=fewer), replace(node, bought=more)]
        self._go_on(halves.pop(int(amounts[kind] % 1 > 0.5)))
        self._wait(replace(halves[0], detours=node.detours + 1))
        return True

    def _branch_on_pattern(self, node: Node) -> None:
        """Take a pattern that is nearly used whole, and short: small items fill any gap later."""
        numbers, uses = self._master.uses()
        score = _fractions(uses) / self._master.lengths(numbers)
        for position in np.argsort(-score, kind="stable").tolist():
            column = self._master.column(numbers[position])
            if most := node.cap_on(column):
                times = min(math.ceil(uses[position] - TOLERANCE), most)
                self._split(node, column, max(times, 1))
                return
        if (unused := self._any_column(node)) is not None:
            self._split(node, unused, 1)

    def _split(self, node: Node, column: Column, times: int) -> None:
        """At least so many containers hold the pattern, or fewer do."""
        if times == 1 and node.cap_on(fuller := self._filled_up(node, column)):
            column = fuller  # A cap of 0 on this one covers the other too.
        self._wait(node.with_cap(column, times - 1))
        self._go_on(node.with_filled(self._merged, column, times))

    def _wait(self, child: Node, bound: int | None = None) -> None:
        self.push(child, bound, rank=child.detours)

    def _go_on(self, child: Node) -> None:
        self.dive(child)

    def _filled_up(self, node: Node, column: Column) -> Column:
        """The pattern with whatever else fits, the largest items first."""
        problem, counts = self._merged.problem, column.counts.copy()
        room = problem.capacity[:, column.container] - problem.weight @ counts
        fit = (problem.weight <= room[:, np.newaxis]).all(axis=0) & (counts < node.high)
        for item in np.flatnonzero(fit).tolist():
            if problem.clash is not None and problem.clash[item, counts > 0].any():
                continue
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
        whole = np.floor(uses + TOLERANCE)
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
        if (rest := self._greedy(node)) is not None:
            self._offer(node, rest)

    def _greedy(self, node: Node) -> list[tuple[Column, int]] | None:
        """A way to fill the containers that are left, unless they are too few bins."""
        merged, problem = self._merged, self._merged.problem
        if merged.is_bins:
            layout = first_fit_decreasing(problem, node.high, node.available)
            return None if layout is None else merged.columns(layout)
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


def _fractions(uses: Floats) -> Floats:
    fractions: Floats = uses - np.floor(uses + TOLERANCE)
    return fractions
