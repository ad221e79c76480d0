"""The plan of a search: all its knowledge of knapsacks, as data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.step import Ceiling, CutBound, Step, TableBound

#: The rows of `Plan.segments`.
WEIGHT, PROFIT, WHOLE, FRACTION, STEP, CHOICE = range(6)


@dataclass(slots=True, eq=False)
class Ceilings:
    """A `Ceiling` for each step, packed into one array.

    Attributes:
        stairs: Shape (2, entries): weights, then profits.
        spans: Shape (steps, 2): the columns at which each step's staircase starts and ends.
    """

    stairs: Ints
    spans: Ints

    @classmethod
    def of(cls, ceilings: Sequence[Ceiling]) -> Ceilings:
        ends = np.cumsum([0, *(len(ceiling.weight) for ceiling in ceilings)], dtype=np.int64)
        stairs = np.hstack([(ceiling.weight, ceiling.profit) for ceiling in ceilings])
        return cls(stairs, np.column_stack((ends[:-1], ends[1:])))

    def __getitem__(self, step: int) -> Ceiling:
        start, end = self.spans[step].tolist()
        return Ceiling(self.stairs[0, start:end], self.stairs[1, start:end])


#: Ceilings for no step. Kernels take its arrays where a plan has none.
NO_CEILINGS = Ceilings(np.array([[0], [INTEGER_LIMIT]], np.int64), np.empty((0, 2), np.int64))


@dataclass(slots=True, eq=False)
class Plan:
    """The steps of one search, at least one. `step(k)` is all that a backend needs.

    The fields from `weight` on, but for `branching`, are not part of the public interface.

    Attributes:
        capacity: Shape (resources,).
        weight, profit: Shapes (resources, options) and (options,): all options, step by step.
        first_option: Step k has the options from `first_option[k]` up to `first_option[k + 1]`.
        branching: The most options that one step has.
        dominance: As in `Step`.
        segments: For one resource, shape (6, pieces): the linear relaxation, by falling ratio.
            A column has a positive WEIGHT and PROFIT, their ratio (WHOLE, FRACTION), the STEP
            that it belongs to, and the CHOICE which that step makes once this piece is packed.
            A step with one option has one piece, the option itself.
        greedy: Whether lower bounds are the paper's greedy ones.
        ceilings: With `segments`, optionally one `Ceiling` per step.
        cuts: In place of `segments`, one `CutBound` per step.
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
    cuts: Sequence[CutBound] | None = None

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

    def step(self, index: int) -> Step:
        options = slice(self.first_option[index], self.first_option[index + 1])
        return Step(
            self.capacity,
            np.ascontiguousarray(self.weight[:, options]),
            self.profit[options],
            self.bits,
            self.dominance,
            self._table(index) if self.cuts is None else self.cuts[index],
        )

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
