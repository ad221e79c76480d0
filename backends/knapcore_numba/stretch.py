"""Prepares one call of `passes.run_pass`, and reads what it did."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore import Advance, Ceilings, Ints, Plan, Quota
from knapcore.kernels import usable_cores
from knapcore_numba.board import CAPACITY, INCUMBENT, MULTIPLIER, PADDING, PARENTS, SHIFT
from knapcore_numba.layout import SIZES, SWAPPED, TRIMMED, read_report
from knapcore_numba.passes import run_pass
from knapcore_numba.relaxed import SCRATCH_WORDS
from knapcore_numba.restricted import BUCKETS
from knapcore_numba.table import table_scratch
from knapcore_numba.team import new_board, run_team

_NO_ROW, _NO_ROWS = np.empty(0, np.int64), np.empty((0, 3), np.int64)


@dataclass(frozen=True, slots=True)
class Division:
    """How steps are cut into blocks and shared among threads."""

    #: Up to this many children, steps run back to back in one kernel, which a limit cannot end.
    short_step: int = 1 << 18
    #: Children in a block of a longer step: few enough for the second-level cache, many enough
    #: to hide Python's share.
    block_children: int = 1 << 16
    #: The shortest list for which a team starts. It disbands at a quarter of that.
    team_nodes: int = 3000
    #: The node steps that repay the start of one thread, which takes about 0.1 ms.
    member_work: int = 100_000
    #: The fewest parents in a team's block: handing it over takes about a microsecond.
    block_parents: int = 500
    #: The most blocks for each member. Several even out a step whose work is lopsided.
    member_blocks: int = 8

    def members(self, threads: int | None, work: int) -> int:
        """The size of the team for this many node steps."""
        cores = usable_cores()  # Members wait by spinning, so more than that would only hinder.
        return max(min(threads or cores, cores, work // self.member_work), 1)


@dataclass(slots=True)
class Stretch:
    """Steps of a plan over 0-1 items with dominance, from `start` and before `stop`."""

    plan: Plan
    start: int
    stop: int
    incumbent: int
    division: Division
    members: int

    @property
    def blocks(self) -> int:
        return 1 if self.members == 1 else self.members * self.division.member_blocks

    def columns(self, size: int) -> int:
        """What each buffer needs for a step on a list of this size."""
        return 2 * size + PADDING * self.blocks

    def run(
        self, front: Ints, back: Ints, size: int, quota: Quota, longest: int, work: int
    ) -> tuple[Advance, int, bool]:
        """Returns what was done, the size of the list, and whether that is now in `back`."""
        plan, rule, members, division = self.plan, self.plan.relaxation, self.members, self.division
        segments, (stairs, spans, stop) = plan.segments, self._ceilings()
        assert segments is not None
        longest = min(longest, (min(front.shape[1], back.shape[1]) - self.columns(0)) // 2)
        shortest = max(quota.min_nodes, division.team_nodes // 4 if members > 1 else 0)
        limits = np.array([
            self.start, stop, quota.enough, shortest, longest, work, plan.width, plan.max_width,
            plan.kind == "collecting", plan.ceilings is not None,
            members, self.blocks, division.block_parents,
        ], np.int64)  # fmt: skip
        board = new_board(self.blocks)
        board[PARENTS], board[CAPACITY], board[INCUMBENT] = size, plan.capacity[0], self.incumbent
        offset, keep, kept, kept_spans = _NO_ROW, _NO_ROW, _NO_ROWS, _NO_ROWS
        if rule is not None:
            board[MULTIPLIER], board[SHIFT] = rule.multiplier, rule.shift
            offset, keep = rule.offset, rule.keep
            kept = self._room_for_ceilings(keep[self.start : stop], size, work)
            kept_spans = np.zeros((stop - self.start, 3), np.int64)
            kept_spans[:, 0] = -1
        report = np.empty(SIZES + stop - self.start, np.int64)
        arrays = (
            board, np.empty((members, max(SCRATCH_WORDS, BUCKETS)), np.int64), limits, front, back,
            plan.weight, plan.profit, segments, table_scratch(segments.shape[1], stop),
            stairs, spans, offset, keep, kept, kept_spans, report,
        )  # fmt: skip
        steps = run_team(lambda member: run_pass(member, *arrays), board, members)
        done, size = read_report(report, steps)
        done.trimmed = report.item(TRIMMED)
        if rule is not None:
            done.ceilings = _as_ceilings(kept, kept_spans[:steps])
        return done, size, bool(report[SWAPPED])

    def _ceilings(self) -> tuple[Ints, Ints, int]:
        """The next block of ceilings, the spans, and the first step that needs another block."""
        ceilings = self.plan.ceilings
        if ceilings is not None:
            blocks = ceilings.spans[self.start : self.stop, 0]
            capped = np.flatnonzero(blocks >= 0)
            if len(capped):
                block = blocks.item(capped[0])
                others = capped[blocks[capped] != block]
                stop = self.start + others.item(0) if len(others) else self.stop
                return np.asarray(ceilings.blocks[block]), ceilings.spans, stop
        return _NO_ROWS, _NO_ROWS, self.stop

    def _room_for_ceilings(self, keep: Ints, size: int, work: int) -> Ints:
        """Enough for the first list that is kept, and for the others if they grow but little."""
        widest, lists = self.plan.max_width, int(keep[: max(work, 0) // size + 1].sum())
        usual = min(size + size // 8 + 2000, widest) + 1
        return np.empty((3, lists * usual + min(2 * size, widest) + 1), np.int64)


def _as_ceilings(stairs: Ints, spans: Ints) -> Ceilings:
    used = int(spans[:, 2].max())
    # Pages that were never written cost nothing, but they would count against the memory limit.
    return Ceilings([stairs if 3 * used > 2 * stairs.shape[1] else stairs[:, :used].copy()], spans)
