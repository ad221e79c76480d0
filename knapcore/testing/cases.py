"""Seeded plans and lists for every kind of step, with ties and with huge numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.interface.nodes import INTEGER_LIMIT, Ints, Nodes
from knapcore.interface.plan import Ceilings, Cuts, PassKind, Plan, RelaxedPass
from knapcore.interface.segments import build_segments
from knapcore.interface.step import Ceiling, CutBound


@dataclass(frozen=True, slots=True)
class Case:
    """A kind of plan.

    Attributes:
        options: The most options of a step. The first step has that many.
        cuts: The number of cuts per step, or 0 for a table.
        weight_bits, profit_bits: The sizes of an option's numbers. Small ones make ties.
        window: Whether the steps have windows, and the options any sign.
        width: That of a restricted or a relaxed pass.
    """

    dominance: bool = False
    greedy: bool = False
    ceiling: bool = False
    options: int = 1
    resources: int = 1
    cuts: int = 0
    weight_bits: int = 14
    profit_bits: int = 14
    steps: int = 12
    window: bool = False
    kind: PassKind = "exact"
    width: int = 7

    def plan(self, seed: int = 0) -> Plan:
        random = np.random.default_rng(seed)
        plan = self._basic_plan(random)
        plan.kind = self.kind
        if self.window:
            self._add_windows(random, plan)
        if self.kind in ("restricted", "relaxed"):
            plan.width, plan.max_width = self.width, self.width * (1 + seed % 3)
        if self.kind == "relaxed":
            self._add_surpluses(random, plan)
        if self.kind != "exact" and plan.ceilings is not None:
            plan.ceilings = self._scattered(random, plan)
        return plan

    def _basic_plan(self, random: np.random.Generator) -> Plan:
        counts = random.integers(1, self.options + 1, self.steps)
        counts[0] = self.options
        first_option = np.concatenate(([0], counts.cumsum()))
        weight = random.integers(1, 1 << self.weight_bits, (self.resources, first_option[-1]))
        # Profits follow the weights, as on hard instances, so that lists grow.
        share = weight[0] / (1 << self.weight_bits) * 0.8 + random.uniform(
            0.1, 0.2, weight.shape[1]
        )
        profit = np.maximum((share * (1 << self.profit_bits)).astype(np.int64), 1)
        capacity = np.full(self.resources, (self.steps << self.weight_bits) // 4 + 1)
        plan = Plan(capacity, weight, profit, first_option, self.options, self.dominance)
        if self.cuts:
            weight[1:, ::3] = 0
            plan.cuts = Cuts.of([self._cuts(random, left) for left in range(self.steps, 0, -1)])
            return plan
        # Each step's piece is its first option. That makes a table like any other to a backend.
        pieces = first_option[:-1]
        plan.segments = build_segments(
            profit[pieces], weight[0, pieces], np.arange(self.steps), np.ones_like(pieces)
        )
        plan.greedy = self.greedy
        if self.ceiling:
            own = Ceilings.of([self._ceiling(random, int(capacity[0])) for _ in range(self.steps)])
            plan.ceilings = Ceilings(own.blocks, own.spans[np.arange(self.steps) // 3])  # Shared.
        return plan

    def nodes(self, plan: Plan, size: int, seed: int = 0) -> Nodes:
        """A list on which the plan's first step may start. With dominance it may be shorter."""
        random = np.random.default_rng([seed, size])
        capacity, most = int(plan.capacity[0]), self.steps << self.profit_bits - 2
        if self.dominance:
            size = min(size, capacity + 1, most)
            weight = _rising(random, size, capacity + 1)[np.newaxis]
            profit = _rising(random, size, most)
        else:
            weight = random.integers(0, capacity // 2, (self.resources, size))
            # One resource of each node may be nearly or exactly full.
            tight = random.integers(0, self.resources, size)
            weight[tight, np.arange(size)] = np.minimum(
                random.integers(0, capacity + capacity // 8 + 1, size), capacity
            )
            profit = random.integers(0, most, size)
        trail = random.integers(0, 1 << 63 - plan.bits, size)
        if plan.relaxation is not None:
            trail = self._surpluses(random, plan.relaxation, size)
        if self.window:
            weight, profit = weight - capacity // 2, profit - most // 8
        return Nodes(weight, profit, trail)

    def _add_windows(self, random: np.random.Generator, plan: Plan) -> None:
        plan.weight[:, 1::3] *= -1
        plan.profit[2::4] *= -1
        plan.root_profit = 1 << self.profit_bits - 1
        top, shape = int(plan.capacity[0]), (self.steps, self.resources)
        low, high = -random.integers(top // 4, top, shape), random.integers(top // 2, top, shape)
        # A solution's window may reach beyond the other, leave out 0, or be empty.
        least = random.integers(-top, top // 8, shape)
        plan.windows = np.stack((low, high, least, least + random.integers(-9, 3 * top, shape)), 1)

    def _add_surpluses(self, random: np.random.Generator, plan: Plan) -> None:
        shift = max(54 - self.profit_bits, 0)
        multiplier = (1 << shift + self.profit_bits) >> self.weight_bits
        gain = np.maximum((plan.profit << shift) - multiplier * plan.weight[0], 0)
        offset = multiplier * plan.capacity[0] + gain.sum() - gain.cumsum()
        plan.relaxation = RelaxedPass(multiplier, shift, offset, random.integers(0, 2, self.steps))

    def _surpluses(self, random: np.random.Generator, rule: RelaxedPass, size: int) -> Ints:
        reach = 1 << rule.shift + self.profit_bits
        return random.integers(-2 * reach, reach, size)

    def _scattered(self, random: np.random.Generator, plan: Plan) -> Ceilings:
        """Ceilings in several blocks, and some steps with none."""
        ceilings: list[Ceiling | None] = []
        for step in range(self.steps):
            ceiling = self._ceiling(random, int(plan.capacity[0]))
            if plan.relaxation is not None:
                ceiling.surplus = self._surpluses(random, plan.relaxation, len(ceiling.weight))
            ceilings.append(None if step % 3 == 1 else ceiling)
        return Ceilings.joined(
            [Ceilings.of(ceilings[at : at + 5]) for at in range(0, self.steps, 5)]
        )

    def _cuts(self, random: np.random.Generator, steps_left: int) -> CutBound:
        # Scaled so that the gains are of the size of the profits, and near the end negative.
        shift = 58 - self.profit_bits - self.steps.bit_length()
        unit = (1 << shift + self.profit_bits - self.weight_bits) // self.resources + 4
        multiplier = random.integers(-unit // 4, unit, (self.cuts, self.resources))
        reach = 1 << shift + self.profit_bits - 1
        offset = random.integers(-reach, reach, self.cuts) + (steps_left - 1) * reach
        return CutBound(multiplier, offset, shift)

    def _ceiling(self, random: np.random.Generator, capacity: int) -> Ceiling:
        weight = np.unique(np.append(random.integers(0, capacity + 1, 40), 0))
        profit = np.sort(random.integers(0, self.steps << self.profit_bits - 1, len(weight)))
        profit[0] = -INTEGER_LIMIT
        return Ceiling(weight, profit)


def _rising(random: np.random.Generator, size: int, limit: int) -> Ints:
    """Distinct numbers below `limit`, in order."""
    return np.sort(random.integers(0, limit - size + 1, size)) + np.arange(size)


CASES = {
    "tree": Case(),
    "tree-greedy": Case(greedy=True),
    "tree-greedy-ties": Case(greedy=True, weight_bits=2, profit_bits=2),
    "tree-greedy-wide": Case(greedy=True, weight_bits=57, profit_bits=57),
    "tree-ceiling": Case(ceiling=True),
    "tree-options": Case(options=3, steps=7),
    "dominance": Case(dominance=True),
    "dominance-ties": Case(dominance=True, weight_bits=8, profit_bits=8),
    "dominance-wide": Case(dominance=True, weight_bits=57, profit_bits=57),
    "dominance-steep": Case(dominance=True, weight_bits=12, profit_bits=57),
    "dominance-flat": Case(dominance=True, weight_bits=57, profit_bits=12),
    "dominance-ceiling": Case(dominance=True, ceiling=True),
    "dominance-options": Case(dominance=True, options=2),
    "dominance-options-ties": Case(dominance=True, options=20, weight_bits=4, profit_bits=3),
    "dominance-options-ceiling": Case(dominance=True, options=4, ceiling=True),
    "cuts-one-resource": Case(cuts=1),
    "cuts": Case(resources=3, cuts=5),
    "cuts-wide": Case(resources=2, cuts=4, weight_bits=44, profit_bits=50),
    "cuts-options": Case(resources=5, cuts=9, options=3, steps=7),
    "cuts-many-resources": Case(resources=1100, cuts=2, steps=6),
}

#: Steps that interface 2 adds to the four operations.
NEW_STEPS = {
    "window": Case(resources=3, cuts=4, window=True),
    "window-ties": Case(resources=2, cuts=1, window=True, weight_bits=2, profit_bits=3),
    "window-options-wide": Case(
        resources=2, cuts=3, options=3, steps=7, window=True, weight_bits=44, profit_bits=50
    ),
    "collect-tree": Case(kind="collecting", greedy=True),
    "collect-dominance": Case(kind="collecting", dominance=True),
    "collect-dominance-options": Case(kind="collecting", dominance=True, options=3),
    "collect-window": Case(kind="collecting", resources=2, cuts=3, window=True),
}

RESTRICTED = {
    "trim-tree": Case(kind="restricted"),
    "trim-dominance": Case(kind="restricted", dominance=True),
    "trim-ties": Case(kind="restricted", weight_bits=2, profit_bits=2, width=3),
    "trim-wide": Case(kind="restricted", dominance=True, weight_bits=57, profit_bits=57),
    "trim-ceiling": Case(kind="restricted", dominance=True, ceiling=True, width=3),
    "trim-options": Case(kind="restricted", dominance=True, options=4),
    "trim-cuts": Case(kind="restricted", resources=3, cuts=5),
    "trim-window": Case(kind="restricted", resources=2, cuts=2, options=2, window=True),
}

RELAXED = {
    "relax": Case(kind="relaxed", dominance=True),
    "relax-one-node": Case(kind="relaxed", dominance=True, width=1),
    "relax-ties": Case(kind="relaxed", dominance=True, ceiling=True, weight_bits=7, profit_bits=7),
    "relax-ceiling": Case(kind="relaxed", dominance=True, ceiling=True, width=30),
    "relax-wide": Case(
        kind="relaxed", dominance=True, ceiling=True, weight_bits=53, profit_bits=53
    ),
    "relax-steep": Case(kind="relaxed", dominance=True, weight_bits=12, profit_bits=50),
}
