"""`advance` on a device: it queues several steps, and then reads what became of them."""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate, pairwise
from operator import itemgetter

import numpy as np

from knapcore import DEAD, INTEGER_LIMIT, Advance, Ceilings, Found, Plan, Quota, Stairs
from knapcore_device.device import Buffer
from knapcore_device.layout import MAX_CHILDREN, MAX_QUEUED, Entry
from knapcore_device.memory import NO_BUFFER, DeviceStairs
from knapcore_device.pipeline import Pipeline

#: Steps that are queued past the quota's end do nothing, but cost their launches. So the queue
#: starts this short, doubles whenever all its steps run, and halves when most do not.
FIRST_QUEUED = 4
#: The lists that the queued steps of a relaxed pass keep get room for about this many nodes.
STAIR_ROOM = 1 << 20

Log = list[list[int]]


class Advancer:
    """Runs the stretches of one backend, and learns how many steps are worth queueing."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._queued = FIRST_QUEUED
        self._stairs, self._stride = NO_BUFFER, 0  # Where queued steps put the lists they keep.

    def advance(self, plan: Plan, start: int, incumbent: int, quota: Quota) -> Advance:
        pipeline, entries, ceilings = self._pipeline, Log(), list[Ceilings]()
        step, spent = start, 0
        with pipeline.device.session():
            while not entries or quota.allows(step, incumbent, pipeline.size, spent):
                try:
                    log = self._run_queue(plan, step, incumbent, quota, spent)
                except MemoryError:
                    if not entries:
                        raise
                    break  # Report the finished steps. The next call meets the error again.
                if plan.relaxation is not None:
                    ceilings.append(self._kept_lists(log))
                following = log.pop()
                entries += log
                step += len(log)
                incumbent, spent = following[Entry.INCUMBENT], spent + following[Entry.SPENT]
        done = _outcome(entries, start, incumbent, plan.kind == "restricted")
        if ceilings:
            done.ceilings = Ceilings.joined(ceilings) if len(ceilings) > 1 else ceilings[0]
        return done

    def _run_queue(self, plan: Plan, start: int, incumbent: int, quota: Quota, spent: int) -> Log:
        """The entries of the steps that ran, and the one after them."""
        pipeline, size, choices = self._pipeline, self._pipeline.size, plan.branching + 1
        work = min(quota.work - spent, INTEGER_LIMIT)
        count = max(min(self._queued, quota.stop - start, work // size), 1)
        longest = min(pipeline.reserve(size * choices), MAX_CHILDREN) // choices
        pipeline.use(plan, start)
        if plan.relaxation is not None:
            count = self._reserve_stairs(plan, start, count, longest)
        stairs = pipeline.resident.stairs(start, start + count)
        limits = quota.enough, quota.min_nodes, min(quota.max_nodes, longest), work
        expected = size if count == 1 else min(2 * size, longest)
        pipeline.begin(plan.kind, expected * choices, incumbent, limits)
        buffers = self._queue_steps(plan, start, stairs)
        log = pipeline.read_log(count)

        ran = count
        while not log[ran - 1][Entry.PARENTS]:
            ran -= 1
        pipeline.nodes, pipeline.spare = buffers[ran - 1]
        pipeline.size, pipeline.resident.undecided = log[ran][Entry.SIZE], start + ran
        if ran == self._queued:
            self._queued = min(2 * ran, MAX_QUEUED)
        elif 2 * ran < count:
            self._queued = max(self._queued // 2, FIRST_QUEUED)
        return log[: ran + 1]

    def _queue_steps(
        self, plan: Plan, start: int, stairs: list[Buffer]
    ) -> list[tuple[Buffer, Buffer]]:
        """Returns the buffers of the list and its spare, as they stand after each step."""
        pipeline, buffers, stop = self._pipeline, [], start + len(stairs)
        first = plan.first_option[start : stop + 1].tolist()
        keep = None if plan.relaxation is None else plan.relaxation.keep[start:stop].tolist()
        trims = plan.kind == "restricted"
        for slot, block in enumerate(stairs):
            index = start + slot
            pipeline.branch(slot, plan, index, first[slot + 1] - first[slot], block)
            pipeline.bound(slot, plan, index, block)
            if keep is None:
                pipeline.prune(slot, plan.dominance, True, plan.widths(index) if trims else None)
            else:
                pipeline.merge(slot, *plan.widths(index))
                if keep[slot]:
                    pipeline.keep_stairs(slot, self._stairs, self._stride)
            buffers.append((pipeline.nodes, pipeline.spare))
        return buffers

    def _reserve_stairs(self, plan: Plan, start: int, count: int, longest: int) -> int:
        """Make room for the lists that the queued steps keep. Returns how many steps to queue."""
        assert plan.relaxation is not None
        each = min(plan.max_width, 2 * longest) + 1
        kept = [*accumulate(plan.relaxation.keep[start : start + count].tolist())]
        count = bisect_right(kept, max(STAIR_ROOM // each, FIRST_QUEUED))
        self._stride = each * kept[count - 1]
        if self._stairs.words < 3 * self._stride:
            self._stairs = NO_BUFFER  # Freed first, to lower the peak.
            self._stairs = self._pipeline.memory.at_least(NO_BUFFER, 3 * self._stride)
        return count

    def _kept_lists(self, log: Log) -> Ceilings:
        ends = [*map(itemgetter(Entry.STAIRS), log)]
        spans = [-1, 0, 0] * (len(log) - 1)
        for slot, (first, end) in enumerate(pairwise(ends)):
            if first < end:  # A list that is kept has at least one stair.
                spans[3 * slot : 3 * slot + 3] = 0, first, end
        blocks = [self._block(ends[-1])] if ends[-1] else []
        return Ceilings(blocks, np.array(spans, np.int64).reshape(-1, 3))

    def _block(self, entries: int) -> Stairs:
        """A copy of the kept lists that is no larger than they are."""
        memory, stride = self._pipeline.memory, self._stride
        try:
            buffer = memory.allocate(3 * entries)
        except MemoryError:  # The steps have run, so it is too late to refuse them.
            return np.array([memory.read(self._stairs, row * stride, entries) for row in range(3)])
        self._pipeline.copy_rows(self._stairs, 3, stride, entries, buffer)
        return DeviceStairs(memory, buffer, entries)


def _outcome(log: Log, start: int, incumbent: int, trims: bool) -> Advance:
    """`incumbent` is the one after the last step."""
    found = None
    if incumbent > log[0][Entry.INCUMBENT]:
        slot = [*map(itemgetter(Entry.LOWER), log)].index(incumbent)
        found = Found(start + slot, incumbent, log[slot][Entry.WEIGHT], log[slot][Entry.TRAIL])
    bound = max(log[-1][Entry.UPPER], incumbent)
    trimmed = max(map(itemgetter(Entry.TRIMMED), log)) if trims else DEAD
    return Advance([*map(itemgetter(Entry.SIZE), log)], bound, found, trimmed)
