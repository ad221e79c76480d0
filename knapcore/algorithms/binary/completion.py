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

FORWARD, BACKWARD = 0, 1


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


@dataclass(frozen=True, slots=True)
class PassSize:
    """The widths of a relaxed pass, and how many of its lists are kept as ceilings."""

    width: int
    max_width: int
    ceilings: int


class CompletionBounds:
    """A plan of 0-1 items in both directions, each with the ceilings that the other has left.

    The ceilings hold for as long as only solutions above the record's present value are sought.

    Attributes:
        plans: The plan as it was given, at FORWARD, and in the opposite order, at BACKWARD.
    """

    def __init__(self, plan: Plan, run: Run, record: Record[Any], multiplier: Multiplier) -> None:
        self.plans = [plan, _reversed(plan)]
        self._run, self.record, self._multiplier = run, record, multiplier

    @property
    def nbytes(self) -> int:
        return sum(plan.ceilings.nbytes for plan in self.plans if plan.ceilings is not None)

    def relax(self, direction: int, size: PassSize, overlap: float) -> None:
        """Run a relaxed pass: it tightens the record, and renews the other direction's ceilings.

        The other direction's first lists are short, and so were never merged. A node that has
        been tested against them learns nothing from the steps that they cover. So the pass ends
        once all ceilings ahead are shorter than `overlap` times the longest.
        """
        if self.record.closed:
            return
        plan, other = self.plans[direction], self.plans[1 - direction]
        stop = plan.steps if plan.ceilings is None else _end_of_overlap(plan.ceilings, overlap)
        # Beyond the end of the pass the other direction keeps the ceilings that it has.
        earlier = _only_before(other.ceilings, plan.steps - 1 - stop, plan.steps)
        other = self.plans[1 - direction] = replace(other, ceilings=earlier)

        keep, multiplier = _evenly(size.ceilings, stop, plan.steps), self._multiplier
        rule = RelaxedPass(multiplier.value, multiplier.shift, multiplier.offsets(plan), keep)
        relaxed = replace(
            plan, kind="relaxed", width=size.width, max_width=size.max_width, relaxation=rule
        )
        search = Search(relaxed, self._run, self.record, stop=stop)
        search.proceed()
        if self.record.closed:
            return
        # The list after step k covers what the other direction leaves after its step n - 2 - k.
        both = Ceilings.joined([*search.ceilings, earlier])
        lists, spans = both.spans[: min(stop, plan.steps - 1)], both.spans[stop:].copy()
        spans[plan.steps - 1 - len(lists) : -1] = lists[::-1]
        self.plans[1 - direction] = replace(other, ceilings=Ceilings(both.blocks, spans))


def _reversed(plan: Plan) -> Plan:
    assert plan.segments is not None
    segments = plan.segments.copy()
    segments[STEP] = plan.steps - 1 - segments[STEP]
    weight, profit = plan.weight[:, ::-1].copy(), plan.profit[::-1].copy()
    return replace(plan, weight=weight, profit=profit, segments=segments)


def _end_of_overlap(ceilings: Ceilings, overlap: float) -> int:
    """The step after that of the first ceiling from which on all are short."""
    lengths = ceilings.spans[:, 2] - ceilings.spans[:, 1]
    last_long = int(np.flatnonzero(lengths >= overlap * lengths.max())[-1])
    later = np.flatnonzero(lengths[last_long + 1 :])
    return last_long + int(later[0]) + 2 if len(later) else len(lengths)


def _only_before(ceilings: Ceilings | None, stop: int, steps: int) -> Ceilings:
    """The ceilings of the steps before `stop`, with no block that only the others use."""
    spans = np.zeros((steps, 3), np.int64)
    spans[:, 0] = NO_BLOCK
    if ceilings is None or stop <= 0:
        return Ceilings([], spans)
    spans[:stop] = ceilings.spans[:stop]
    capped = spans[:, 0] != NO_BLOCK
    used, spans[capped, 0] = np.unique(spans[capped, 0], return_inverse=True)
    kept = Ceilings([ceilings.blocks[block] for block in used], spans)
    if not all(isinstance(block, np.ndarray) for block in kept.blocks):
        return kept
    # In host memory these short staircases are copied, so that they do not pin long blocks.
    packed = Ceilings.of([kept[step] for step in np.flatnonzero(capped).tolist()])
    spans[capped] = packed.spans
    return Ceilings(packed.blocks, spans)


def _evenly(count: int, stop: int, steps: int) -> Ints:
    """A 1 for up to `count` of the steps before `stop`. The last step bounds no completion."""
    keep = np.zeros(steps, np.int64)
    keep[np.arange(1, count + 1) * (min(stop, steps - 1) - 1) // max(count, 1)] = 1
    keep[-1] = 0
    return keep
