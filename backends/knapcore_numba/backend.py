"""Holds the list in two buffers, and picks the kernel for each step."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from knapcore import (
    DEAD,
    INTEGER_LIMIT,
    Advance,
    CutBound,
    Found,
    Ints,
    NodeListBackend,
    Nodes,
    Peak,
    Plan,
    Quota,
    Step,
    Trails,
)
from knapcore_numba import operations, ordered, tree
from knapcore_numba.blocks import run_blocks
from knapcore_numba.cuts import cut_step
from knapcore_numba.layout import FOUND_STEP, LOWER, NO_CEILING, SIZES, UPPER, FusedStep

#: Up to this many children, steps run back to back in one kernel. Beyond it threads pay off.
SHORT_STEP = 1 << 18
#: The columns of a new buffer: small enough for the allocator's fast path.
FIRST_COLUMNS = 1 << 12
#: `store` copies a list up to this size, and lends the buffer of a longer one.
COPY_LIMIT = 1 << 16

_NO_BUFFER = np.empty((3, 0), np.int64)
_NO_STAIRS = np.array([[0], [INTEGER_LIMIT], [0]], np.int64)


class NumbaBackend(NodeListBackend):
    """Compiled kernels that fuse the four operations, on several threads for long lists."""

    name = "numba"
    interface_version = 1
    interruptible = True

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
        bounds, rule = np.empty((2, self._size), np.int64), step.bound
        if isinstance(rule, CutBound):
            operations.bound_by_cuts(
                self._front, step.capacity, rule.multiplier, rule.offset, rule.shift, bounds
            )
        else:
            table = np.array((rule.weight, rule.profit, rule.whole, rule.fraction))
            ceiling = rule.ceiling or NO_CEILING
            stairs = np.array((ceiling.weight, ceiling.profit))
            operations.bound_by_table(
                self._front, int(step.capacity[0]), table, rule.greedy, stairs, bounds
            )
        self._bounds = bounds

    def reduce_max(self) -> Peak:
        assert self._bounds is not None
        lower, upper, best = operations.reduce_max(self._bounds)
        if lower == DEAD:
            return Peak(DEAD, DEAD, 0, 0)
        return Peak(lower, upper, int(self._front[0, best]), int(self._front[-1, best]))

    def prune(self, step: Step, incumbent: int) -> None:
        assert self._bounds is not None
        out = self._reserve(len(self._front), self._size)
        self._swap(operations.prune(self._front, self._bounds, incumbent, step.dominance, out))

    def run_step(self, step: Step, incumbent: int, check: Callable[[], None]) -> Peak:
        fused = self._fuse(step) if self._size else None
        if fused is None:
            return super().run_step(step, incumbent, check)
        out = self._reserve(len(self._front), self._size * (len(step.profit) + 1) + 1)
        size, peaks = run_blocks(fused, incumbent, out, self.threads, check)
        lower, upper, weight, trail = peaks[peaks[:, LOWER].argmax()].tolist()
        if len(peaks) > 1:
            upper = int(peaks[:, UPPER].max())
        if lower <= incumbent:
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
        if not _is_fused(step.dominance, len(step.profit), step.bound.ceiling):
            return None
        fuse = ordered.ordered_step if step.dominance else tree.tree_step
        return fuse(self._front, self._size, step)

    def advance(self, plan: Plan, start: int, incumbent: int, quota: Quota) -> Advance:
        if (
            not self._size
            or plan.cuts
            or not _is_fused(plan.dominance, plan.branching, plan.ceilings)
        ):
            return super().advance(plan, start, incumbent, quota)
        done = self._stretch(plan, start, incumbent, quota)
        while True:
            step, value = start + len(done.sizes), done.found.value if done.found else incumbent
            if step >= quota.stop or not quota.allows(step, value, self._size, sum(done.sizes)):
                return done
            more = self._stretch(plan, step, value, quota, sum(done.sizes))
            done = Advance([*done.sizes, *more.sizes], more.bound, more.found or done.found)

    def _stretch(
        self, plan: Plan, start: int, incumbent: int, quota: Quota, spent: int = 0
    ) -> Advance:
        """Run steps on one resource for as long as the buffers have room."""
        choices, size, segments = plan.branching + 1, self._size, plan.segments
        assert segments is not None
        if size * choices > SHORT_STEP:
            one = Quota(start + 1, 0, 1, 0, 0, (lambda: None) if spent else quota.check)
            return super().advance(plan, start, incumbent, one)

        stop, stairs, spans = max(quota.stop, start + 1), _NO_STAIRS, _NO_BUFFER[:0]
        if plan.ceilings is not None:
            stairs, spans = np.asarray(plan.ceilings.blocks[0]), plan.ceilings.spans[:, 1:].copy()
        columns = size * choices + 1
        if self._lent or self._front.shape[1] < columns:  # The kernel writes both buffers.
            self._reserve(3, 2 * columns)[:, :size] = self._front[:, :size]
            self._swap(size)
        back = self._reserve(3, columns)
        columns = min(back.shape[1], self._front.shape[1], SHORT_STEP + 1)
        report = np.empty(SIZES + stop - start, np.int64)
        longest = min(quota.max_nodes, (columns - 1) // choices)
        limits = start, stop, incumbent, quota.enough, quota.min_nodes, longest, quota.work - spent
        if plan.dominance:
            spare = np.empty((3, columns), np.int64) if choices > 2 else _NO_BUFFER
            scratch = np.empty((8, max(segments.shape[1], stop) + 2), np.int64)
            steps = ordered.run_steps(
                self._front, back, spare, size,
                plan.capacity, plan.weight, plan.profit, plan.first_option, plan.bits, segments,
                stairs, spans, *limits, scratch, report,
            )  # fmt: skip
        else:
            steps = tree.run_steps(
                self._front, back, size, plan.capacity.item(), plan.weight, plan.profit, segments,
                plan.greedy, *limits, *tree.scratch(segments.shape[1]), report,
            )  # fmt: skip
        found_step, value, weight, trail, bound, size, *sizes = report[
            FOUND_STEP : SIZES + steps
        ].tolist()
        if steps & 1:
            self._swap(size)
        self._size, self._bounds = size, None
        return Advance(
            sizes, bound, Found(found_step, value, weight, trail) if found_step >= 0 else None
        )


def _is_fused(dominance: bool, options: int, ceiling: object) -> bool:
    """Whether a kernel fuses such a step on one resource. No solver's plan has any other."""
    single, capped = options == 1, ceiling is not None
    return (single or not capped) if dominance else (single and not capped)
