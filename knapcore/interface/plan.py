"""The plan of a search: all its knowledge of knapsacks, as data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from knapcore.interface.nodes import INTEGER_LIMIT, Ints, Stairs
from knapcore.interface.step import Ceiling, CutBound, Step, SurplusBound, TableBound

#: The rows of `Plan.segments`.
WEIGHT, PROFIT, WHOLE, FRACTION, STEP, CHOICE = range(6)
#: The block of a step that has no ceiling.
NO_BLOCK = -1

#: What a pass does about a long list, and so what it yields: see `Plan.kind`.
PassKind = Literal["exact", "restricted", "relaxed", "collecting"]


@dataclass(slots=True, eq=False)
class Ceilings:
    """A `Ceiling`, or none, for each step, packed into a few arrays.

    Attributes:
        blocks: The staircases. Neighbouring steps mostly use the same block.
        spans: Shape (steps, 3): a step's block, and the columns at which its staircase starts
            and ends. For a step with no ceiling they are -1, 0 and 0.
    """

    blocks: Sequence[Stairs]
    spans: Ints

    @classmethod
    def of(cls, ceilings: Sequence[Ceiling | None]) -> Ceilings:
        spans = np.zeros((len(ceilings), 3), np.int64)
        parts, used = [np.empty((3, 0), np.int64)], 0
        for step, ceiling in enumerate(ceilings):
            if ceiling is None:
                spans[step, 0] = NO_BLOCK
                continue
            surplus = np.zeros_like(ceiling.weight) if ceiling.surplus is None else ceiling.surplus
            parts.append(np.array((ceiling.weight, ceiling.profit, surplus)))
            spans[step, 1:] = used, used + len(surplus)
            used += len(surplus)
        return cls([np.hstack(parts)], spans)

    @classmethod
    def joined(cls, parts: Sequence[Ceilings]) -> Ceilings:
        """The steps of all the parts, one after another. No block is copied."""
        blocks: list[Stairs] = []
        spans = [np.empty((0, 3), np.int64)]
        for part in parts:
            spans.append(part.spans.copy())
            spans[-1][part.spans[:, 0] != NO_BLOCK, 0] += len(blocks)
            blocks += part.blocks
        return cls(blocks, np.concatenate(spans))

    @property
    def nbytes(self) -> int:
        return sum(block.nbytes for block in self.blocks)

    def __getitem__(self, step: int) -> Ceiling | None:
        """A step's ceiling in host memory."""
        block, start, end = self.spans[step].tolist()
        if block == NO_BLOCK:
            return None
        return Ceiling(*np.asarray(self.blocks[block])[:, start:end])


@dataclass(slots=True, eq=False)
class Cuts:
    """A `CutBound` for each step, packed into flat arrays.

    Attributes:
        multiplier, offset: Shapes (cuts, resources) and (cuts,): all cuts, step by step.
        first: Step k has the cuts from `first[k]` up to `first[k + 1]`, at least one.
        shift: Shape (steps,).
    """

    multiplier: Ints
    offset: Ints
    first: Ints
    shift: Ints

    @classmethod
    def of(cls, bounds: Sequence[CutBound]) -> Cuts:
        return cls(
            np.concatenate([bound.multiplier for bound in bounds]),
            np.concatenate([bound.offset for bound in bounds]),
            np.cumsum([0, *(len(bound.offset) for bound in bounds)], dtype=np.int64),
            np.array([bound.shift for bound in bounds], np.int64),
        )

    def __getitem__(self, step: int) -> CutBound:
        cuts = slice(self.first.item(step), self.first.item(step + 1))
        return CutBound(self.multiplier[cuts], self.offset[cuts], self.shift.item(step))


@dataclass(slots=True, eq=False)
class RelaxedPass:
    """What a relaxed pass needs beyond an exact one.

    Attributes:
        multiplier, shift, offset: Those of each step's `SurplusBound`. `offset` has shape (steps,).
        keep: Shape (steps,): 1 where the list that the step leaves is kept as a ceiling, else 0.
    """

    multiplier: int
    shift: int
    offset: Ints
    keep: Ints


@dataclass(slots=True, eq=False)
class Plan:
    """The steps of one pass, at least one. Neither a plan nor its arrays change once it runs.

    `step(k)` is all that a backend needs, but builds a table on the host. A backend that runs
    many steps in one call reads the fields instead. All arrays are contiguous int64.

    Attributes:
        capacity: Shape (resources,).
        weight, profit: Shapes (resources, options) and (options,): all options, step by step.
        first_option: Step k has the options from `first_option[k]` up to `first_option[k + 1]`.
        branching: The most options that one step has.
        dominance: As in `Step`.
        segments: For one resource, shape (6, pieces): the linear relaxation, by falling ratio.
            A column has a positive WEIGHT and PROFIT, their ratio (WHOLE, FRACTION), the STEP
            that it belongs to, and the CHOICE which that step makes once this piece is packed.
            A step with one option has one piece, the option itself. The `TableBound` of step k
            sums the pieces whose STEP is above k.
        greedy: Whether lower bounds are the paper's greedy ones.
        ceilings: With `segments`, optionally the steps' ceilings.
        cuts: In place of `segments`, one `CutBound` per step.
        windows: With `cuts`, optionally shape (steps, 4, resources): each `Step.window`.
        root_profit: The profit of the node from which the pass starts. Where profits may be
            negative it is large enough that no solution's is.
        kind: An "exact" pass keeps every node that may beat the incumbent. A "collecting" one
            does too, and its steps `collect`. After a step that leaves more than `max_width`
            nodes, a "restricted" pass trims the list and a "relaxed" one merges it, to `width`.
        width, max_width: 1 <= width <= max_width. See `widths` for an exception.
        relaxation: Set in a relaxed plan, which has dominance and one option in each step.
    """

    capacity: Ints
    weight: Ints
    profit: Ints
    first_option: Ints
    branching: int
    dominance: bool
    segments: Ints | None = None
    greedy: bool = False
    ceilings: Ceilings | None = None
    cuts: Cuts | None = None
    windows: Ints | None = None
    root_profit: int = 0
    kind: PassKind = "exact"
    width: int = INTEGER_LIMIT
    max_width: int = INTEGER_LIMIT
    relaxation: RelaxedPass | None = None

    @property
    def basic(self) -> bool:
        """Whether interface 1 defines this plan."""
        return self.kind == "exact" and self.windows is None

    @property
    def steps(self) -> int:
        return len(self.first_option) - 1

    @property
    def bits(self) -> int:
        """How many bits of the trail each step takes."""
        return self.branching.bit_length()

    @property
    def node_bytes(self) -> int:
        """The size of a node without its bounds."""
        return 8 * (len(self.capacity) + 2)

    def widths(self, index: int) -> tuple[int, int]:
        """`width` and `max_width`, as they hold for one step.

        A restricted pass with ceilings ranks its nodes well only at the steps that have one. So
        there both are `width`, and at its other steps both are `max_width`.
        """
        if self.kind != "restricted" or self.ceilings is None:
            return self.width, self.max_width
        width = self.max_width if self.ceilings.spans[index, 0] == NO_BLOCK else self.width
        return width, width

    def step(self, index: int) -> Step:
        options = slice(self.first_option[index], self.first_option[index + 1])
        return Step(
            self.capacity,
            np.ascontiguousarray(self.weight[:, options]),
            self.profit[options],
            self.bits,
            self.dominance,
            self._table(index) if self.cuts is None else self.cuts[index],
            None if self.windows is None else self.windows[index],
            self.kind == "collecting",
            self._surplus(index),
        )

    def _surplus(self, index: int) -> SurplusBound | None:
        if (rule := self.relaxation) is None:
            return None
        return SurplusBound(rule.multiplier, rule.shift, rule.offset.item(index))

    def _table(self, index: int) -> TableBound:
        assert self.segments is not None
        later = self.segments[:STEP].compress(self.segments[STEP] > index, axis=1)
        table = np.zeros((4, later.shape[1] + 1), np.int64)
        later[:WHOLE].cumsum(axis=1, out=table[:WHOLE, 1:])
        table[WHOLE:, :-1] = later[WHOLE:]
        lightest = None
        if self.greedy:
            lightest = np.full(table.shape[1], INTEGER_LIMIT)
            lightest[:-2] = np.minimum.accumulate(later[WEIGHT, :0:-1])[::-1]
        ceiling = None if self.ceilings is None else self.ceilings[index]
        return TableBound(table[0], table[1], table[2], table[3], lightest, ceiling)
