"""Completion bounds from relaxed passes (Bergman, Ciré, van Hoeve and Hooker, 2016).

Dantzig's bound cuts items into pieces, and so misses that whole ones leave gaps. A relaxed pass
sees them. It is the search itself, except that a long list has neighbouring nodes merged into one,
with the least weight, the greatest profit and the greatest surplus of them all. So for each
solution above the cutoff, and each step, some node is as good in all three as what that solution
takes up to the step.

The lists of a pass from the last item backwards therefore bound the completions of a forward pass,
and the other way round. Each pass prunes the next, which has fewer nodes to merge and is sharper.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.plan import NO_BLOCK, STEP, Ceilings, Plan, RelaxedPass
from knapcore.search.driver import Search
from knapcore.search.record import Record
from knapcore.search.run import Run


@dataclass(frozen=True, slots=True)
class Multiplier:
    """The Lagrangian multiplier `value / 2**shift` of the capacity."""

    value: int
    shift: int

    @classmethod
    def near(cls, profit: int, weight: int, plan: Plan) -> Multiplier:
        """As near below profit / weight as 64-bit surpluses allow. Any multiplier is valid."""
        # With λ at most that ratio, no surplus of a set, nor any solution's value, is above
        # Σ p + λC in size. What is added up is far less where profits follow the weights.
        capacity, ratio = plan.capacity.item(), profit / weight
        reach = float(np.abs(plan.profit - ratio * plan.weight[0]).sum()) + ratio * capacity
        for shift in range(60 - int(reach + 1).bit_length(), -1, -4):
            value = (profit << shift) // weight
            surplus = (plan.profit.astype(object) << shift) - value * plan.weight[0].astype(object)
            # The float only chose the shift. A value is at most λC + Σ |surplus|.
            if 2 * (value * capacity + sum(map(abs, surplus)) + (1 << shift)) < INTEGER_LIMIT:
                return cls(value, shift)
        return cls(0, 0)  # A surplus is then a profit, and their sum is below the limit.

    def offsets(self, plan: Plan) -> Ints:
        """For each step: λC, plus all the positive surpluses of the later items."""
        gain = np.maximum((plan.profit << self.shift) - self.value * plan.weight[0], 0)
        offsets: Ints = self.value * plan.capacity.item() + gain.sum() - gain.cumsum()
        return offsets


def reversed_plan(plan: Plan) -> Plan:
    """The plan of 0-1 items that decides them in the opposite order."""
    assert plan.segments is not None
    segments = plan.segments.copy()
    segments[STEP] = plan.steps - 1 - segments[STEP]
    weight, profit = plan.weight[:, ::-1].copy(), plan.profit[::-1].copy()
    return replace(plan, weight=weight, profit=profit, segments=segments, ceilings=None)


def opposite_steps(values: Ints, last: object) -> Ints:
    """A value for each step's list, moved to the opposite plan's step that decides the rest."""
    moved = np.empty_like(values)
    moved[:-1], moved[-1] = values[-2::-1], last
    return moved


def relaxed_pass(
    plan: Plan,
    run: Run,
    record: Record[Any],
    multiplier: Multiplier,
    width: int,
    max_width: int,
    keep: Ints,
) -> Ceilings | None:
    """Tighten `record`. Returns ceilings for the reversed plan, or None if the record is closed.

    They hold for as long as only solutions above the record's present value are sought. Any
    ceilings of `plan` must have been made with the same multiplier.
    """
    rule = RelaxedPass(multiplier.value, multiplier.shift, multiplier.offsets(plan), keep)
    relaxed = replace(plan, kind="relaxed", width=width, max_width=max_width, relaxation=rule)
    search = Search(relaxed, run, record)
    search.proceed()
    if record.closed:
        return None
    lists = Ceilings.joined(search.ceilings)
    return Ceilings(lists.blocks, opposite_steps(lists.spans, (NO_BLOCK, 0, 0)))
