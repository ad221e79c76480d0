"""Holds the list in two buffers, and picks the kernel for each step."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from knapcore import (
    DEAD,
    Advance,
    Ceilings,
    CutBound,
    Ints,
    NodeListBackend,
    Nodes,
    Peak,
    Plan,
    Quota,
    Step,
    TableBound,
    Trails,
)
from knapcore_numba import operations, ordered, restricted, tree
from knapcore_numba.blocks import run_blocks
from knapcore_numba.cut_steps import SHORT_STEP_WORDS, cut_bounds, cut_step, run_cut_steps
from knapcore_numba.direct import COMPILED_STEP
from knapcore_numba.layout import LOWER, NO_CEILING, SIZES, UPPER, FusedStep, read_report
from knapcore_numba.stretch import Division, Stretch
from knapcore_numba.table import table_scratch

#: The columns of a new buffer: small enough for the allocator's fast path.
FIRST_COLUMNS = 1 << 12
#: `store` copies a list up to this size, and lends the buffer of a longer one.
COPY_LIMIT = 1 << 16

_NO_BUFFER = np.empty((3, 0), np.int64)
#: start, stop, incumbent, enough, min_nodes, max_nodes and work, as `run_steps` takes them.
_Limits = tuple[int, int, int, int, int, int, int]


class NumbaBackend(NodeListBackend):
    """Compiled kernels that fuse the four operations, on several threads for long lists."""

    name = "numba"
    interface_version = 2
    interruptible = True
    compiled_step = COMPILED_STEP
    #: How steps are cut into blocks and shared among threads.
    division = Division()

    _front = _back = _NO_BUFFER  # The list is in `_front`; a step writes `_back`.
    _size = 0
    _lent = False  # Whether `store` has given out views of `_front`.
    _bounds: Ints | None = None

    @property
    def size(self) -> int:
        return self._size

    def host_bytes_per_node(self, plan: Plan) -> int:
        return 2 * (plan.branching + 1) * plan.node_bytes

    def load(self, nodes: Nodes) -> None:
        size, resources = len(nodes.profit), len(nodes.weight)
        buffer = self._reserve(resources + 2, size)
        buffer[:resources, :size] = nodes.weight
        buffer[resources, :size] = nodes.profit
        buffer[resources + 1, :size] = nodes.trail
        self._swap(size)

    def store(self) -> Nodes:
        fields = self._front[:, : self._size]
        if self._size > COPY_LIMIT:
            self._lent = True
        else:
            fields = fields.copy()
        upper, lower = (None, None) if self._bounds is None else self._bounds
        return Nodes(fields[:-2], fields[-2], fields[-1], upper, lower)

    def archive(self) -> Trails:
        if self._lent:
            self.load(self.store())
        trail = self._front[-1, : self._size]
        archived = trail.copy()
        for start in range(0, self._size, COPY_LIMIT):
            end = min(start + COPY_LIMIT, self._size)
            trail[start:end] = np.arange(start, end)
        return archived

    def _reserve(self, fields: int, columns: int) -> Ints:
        """The back buffer, with at least this many columns."""
        if len(self._back) != fields or self._back.shape[1] < columns:
            self._back = _NO_BUFFER  # Free the old one first.
            # Pages that are never written cost nothing, and the spare ones save growing again.
            # An odd multiple of 8 keeps the rows from falling on the same cache sets.
            length = max(2 * columns, 3 * FIRST_COLUMNS // fields) // 16 * 16 + 24
            self._back = np.empty((fields, length), np.int64)
        return self._back

    def _swap(self, size: int) -> None:
        self._front, self._back = self._back, _NO_BUFFER if self._lent else self._front
        self._size, self._lent, self._bounds = size, False, None

    def branch(self, step: Step) -> None:
        added = np.pad(np.vstack((step.weight, step.profit)), ((0, 0), (1, 0)))
        size, cursor = self._size * added.shape[1], np.zeros(added.shape[1], np.int64)
        out = self._reserve(len(self._front), size)
        operations.branch(self._front, self._size, added, step.bits, step.dominance, cursor, out)
        self._swap(size)

    def bound(self, step: Step) -> None:
        self._bounds = self._bounds_by(step)

    def _bounds_by(self, step: Step) -> Ints:
        bounds, rule = np.empty((2, self._size), np.int64), step.bound
        if isinstance(rule, CutBound):
            window = step.window
            if window is None:
                window = np.array([np.zeros_like(step.capacity), step.capacity] * 2)
            operations.bound_by_cuts(
                self._front, step.capacity, window, rule.multiplier, rule.offset, rule.shift, bounds
            )
        else:
            table = np.array((rule.weight, rule.profit, rule.whole, rule.fraction))
            ceiling = rule.ceiling or NO_CEILING
            stairs = np.array((ceiling.weight, ceiling.profit))
            operations.bound_by_table(
                self._front, int(step.capacity[0]), table, rule.greedy, stairs, bounds
            )
        if step.collect:
            bounds[1] = DEAD
        return bounds

    def reduce_max(self) -> Peak:
        assert self._bounds is not None
        lower, upper, best = operations.reduce_max(self._bounds)
        if lower == DEAD:
            return Peak(DEAD, upper, 0, 0)
        return Peak(lower, upper, int(self._front[0, best]), int(self._front[-1, best]))

    def prune(self, step: Step, incumbent: int) -> None:
        assert self._bounds is not None
        out = self._reserve(len(self._front), self._size)
        self._swap(operations.prune(self._front, self._bounds, incumbent, step.dominance, out))

    def trim(self, step: Step, width: int) -> int:
        if self._size <= width:
            self._bounds = None
            return DEAD
        if self._lent:
            self.load(self.store())
        if isinstance(step.bound, CutBound):
            upper = cut_bounds(self._front, self._size, step, self.threads)
        else:
            upper = self._bounds_by(step)[0]
        histogram = np.empty(restricted.BUCKETS, np.int64)
        self._size, self._bounds = width, None
        return restricted.trim(self._front, upper, width, histogram)

    def run_step(self, step: Step, incumbent: int, check: Callable[[], None]) -> Peak:
        fused = self._fuse(step) if self._size else None
        if fused is None:
            return super().run_step(step, incumbent, check)
        out = self._reserve(len(self._front), self._size * (len(step.profit) + 1) + 1)
        if fused.blocks > 1 and _has_cheap_peak(step):
            # Knowing the new incumbent beforehand spares a second run of a long step.
            peak = ordered.best_completion(self._front, self._size, step)
            if peak.lower > incumbent:
                size, peaks = run_blocks(fused, peak.lower, out, self.threads, check)
                peak.upper = int(peaks[:, UPPER].max())
                self._swap(size)
                return peak
        size, peaks = run_blocks(fused, incumbent, out, self.threads, check)
        lower, upper, weight, trail = peaks[peaks[:, LOWER].argmax()].tolist()
        if len(peaks) > 1:
            upper = int(peaks[:, UPPER].max())
        if lower <= incumbent or step.collect:
            lower, weight, trail = DEAD, 0, 0
        elif size:
            # The blocks pruned by the old incumbent. This is rare, and the parents are still there.
            size = run_blocks(fused, lower, out, self.threads, check)[0] if upper > lower else 0
        self._swap(size)
        return Peak(lower, upper if upper > incumbent else DEAD, weight, trail)

    def _fuse(self, step: Step) -> FusedStep | None:
        """The kernel for a step, or None for the kinds of step that no solver's plan has."""
        if isinstance(step.bound, CutBound):
            return cut_step(self._front, self._size, step)
        single, capped = len(step.profit) == 1, step.bound.ceiling is not None
        if step.dominance and (single or not capped):
            return ordered.ordered_step(self._front, self._size, step, self.division.block_children)
        return tree.tree_step(self._front, self._size, step) if single and not capped else None

    def advance(self, plan: Plan, start: int, incumbent: int, quota: Quota) -> Advance:
        if not self._size or not _runs_in_one_kernel(plan):
            return super().advance(plan, start, incumbent, quota)
        done = self._stretch(plan, start, incumbent, quota, 0)
        while True:
            step, value = start + len(done.sizes), done.found.value if done.found else incumbent
            if step >= quota.stop or not quota.allows(step, value, self._size, sum(done.sizes)):
                return done
            done = _in_sequence(done, self._stretch(plan, step, value, quota, sum(done.sizes)))

    def _stretch(self, plan: Plan, start: int, incumbent: int, quota: Quota, spent: int) -> Advance:
        """Run steps for as long as one kernel suits them and its buffers do."""
        choices, size, division = plan.branching + 1, self._size, self.division
        longest = quota.max_nodes
        if plan.kind != "relaxed":
            short = division.short_step
            if plan.cuts is not None:
                short = min(short, SHORT_STEP_WORDS // len(self._front))
            longest = min(longest, short // choices)
            if size * choices > short:
                one = Quota(start + 1, 0, 1, 0, 0, (lambda: None) if spent else quota.check)
                return super().advance(plan, start, incumbent, one)
        stop, work, members = max(quota.stop, start + 1), quota.work - spent, 1
        if plan.dominance and choices == 2 and self.threads != 1:
            if size >= division.team_nodes:
                members = division.members(self.threads, min(work, size * (stop - start)))
            if members == 1:  # Come back once a team may pay.
                longest = min(longest, max(division.team_nodes, 2 * size))
        if plan.cuts is None and (members > 1 or plan.kind != "exact" or plan.ceilings is not None):
            stretch = Stretch(plan, start, stop, incumbent, division, members)
            self._make_room(stretch.columns(size))
            done, size, swapped = stretch.run(self._front, self._back, size, quota, longest, work)
        else:
            longest = min(longest, (self._make_room(size * choices + 1) - 1) // choices)
            limits = start, stop, incumbent, quota.enough, quota.min_nodes, longest, work
            done, size = self._run_alone(plan, limits, longest * choices + 1)
            swapped = len(done.sizes) & 1 == 1
        if swapped:
            self._swap(size)
        self._size, self._bounds = size, None
        return done

    def _make_room(self, columns: int) -> int:
        """Let a kernel write this many columns of both buffers. Returns how many it may."""
        if self._lent or self._front.shape[1] < columns:
            size = self._size
            self._reserve(len(self._front), columns)[:, :size] = self._front[:, :size]
            self._swap(size)
        return min(self._reserve(len(self._front), columns).shape[1], self._front.shape[1])

    def _run_alone(self, plan: Plan, limits: _Limits, columns: int) -> tuple[Advance, int]:
        """Steps with cuts, or of an exact pass without ceilings, on this thread."""
        if plan.cuts is not None:
            return run_cut_steps(plan, self._front, self._back, self._size, limits)
        start, stop, segments = limits[0], limits[1], plan.segments
        assert segments is not None
        report = np.empty(SIZES + stop - start, np.int64)
        if plan.dominance:
            spare = _NO_BUFFER
            if plan.branching > 1:
                spare = np.empty((3, max(columns, self._size * (plan.branching + 1) + 1)), np.int64)
            steps = ordered.run_steps(
                self._front, self._back, spare, self._size,
                plan.capacity, plan.weight, plan.profit, plan.first_option, plan.bits, segments,
                *limits, table_scratch(segments.shape[1], stop), report,
            )  # fmt: skip
        else:
            steps = tree.run_steps(
                self._front, self._back, self._size, plan.capacity.item(), plan.weight, plan.profit,
                segments, plan.greedy, *limits, *tree.scratch(segments.shape[1]), report,
            )  # fmt: skip
        return read_report(report, steps)


def _has_cheap_peak(step: Step) -> bool:
    """Without a ceiling no upper bound is below its lower one, so the blocks' greatest is right."""
    plain = isinstance(step.bound, TableBound) and step.bound.ceiling is None and not step.collect
    return plain and step.dominance and len(step.profit) == 1


def _runs_in_one_kernel(plan: Plan) -> bool:
    """Whether a kernel runs many steps of this plan. The others go step by step."""
    if plan.cuts is not None:
        return True
    plain, single = plan.kind == "exact" and plan.ceilings is None, plan.branching == 1
    return (single or plain) if plan.dominance else (single and plain)


def _in_sequence(first: Advance, second: Advance) -> Advance:
    ceilings = None
    if first.ceilings is not None and second.ceilings is not None:
        ceilings = Ceilings.joined([first.ceilings, second.ceilings])
    sizes, trimmed = [*first.sizes, *second.sizes], max(first.trimmed, second.trimmed)
    return Advance(sizes, second.bound, second.found or first.found, trimmed, ceilings)
