"""`advance` on a device: it queues several steps, and then reads what became of them."""

from __future__ import annotations

import numpy as np

from knapcore import DEAD, Advance, Ceilings, Found, Ints, Plan, Quota, Stairs
from knapcore_device.device import Buffer
from knapcore_device.layout import MAX_CHILDREN, MAX_QUEUED, Entry, Limit
from knapcore_device.memory import NO_BUFFER, DeviceStairs
from knapcore_device.pipeline import Pipeline

#: Steps that are queued past the quota's end do nothing, but cost their launches. So the queue
#: starts this short, doubles whenever all its steps run, and halves when most do not.
FIRST_QUEUED = 4
#: The lists that the queued steps of a relaxed pass keep get room for about this many nodes.
STAIR_ROOM = 1 << 20


class Advancer:
    """Runs the stretches of one backend, and learns how many steps are worth queueing."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._queued = FIRST_QUEUED
        self._stairs = NO_BUFFER

    def advance(self, plan: Plan, start: int, incumbent: int, quota: Quota) -> Advance:
        pipeline, logs, ceilings = self._pipeline, list[Ints](), list[Ceilings]()
        step, spent = start, 0
        while not logs or quota.allows(step, incumbent, pipeline.size, spent):
            try:
                with pipeline.device.session():
                    log, kept = self._run_queue(plan, step, incumbent, quota, spent)
            except MemoryError:
                if not logs:
                    raise
                break  # Report the finished steps. The next call meets the error again.
            logs.append(log[:-1])
            ceilings += kept
            step += len(log) - 1
            incumbent, spent = log.item(-1, Entry.INCUMBENT), spent + log.item(-1, Entry.SPENT)
        done = _outcome(np.concatenate(logs), start, incumbent, plan.kind == "restricted")
        done.ceilings = Ceilings.joined(ceilings) if ceilings else None
        return done

    def _run_queue(
        self, plan: Plan, start: int, incumbent: int, quota: Quota, spent: int
    ) -> tuple[Ints, list[Ceilings]]:
        """The log of the steps that ran and the entry after them, and any lists that they kept."""
        pipeline, size, choices = self._pipeline, self._pipeline.size, plan.branching + 1
        count = max(min(self._queued, quota.stop - start, (quota.work - spent) // size), 1)
        longest = min(pipeline.reserve(size * choices), MAX_CHILDREN) // choices
        pipeline.use(plan, start)
        stride = 0
        if plan.relaxation is not None:
            count, stride = self._reserve_stairs(plan, start, count, longest)
        stairs = pipeline.resident.stairs(start, start + count)
        limits = {
            Limit.ENOUGH: quota.enough,
            Limit.MIN_NODES: quota.min_nodes,
            Limit.MAX_NODES: min(quota.max_nodes, longest),
            Limit.WORK: quota.work - spent,
        }
        expected = size if count == 1 else min(2 * size, longest)
        pipeline.begin(plan.kind, expected * choices, incumbent, limits)
        buffers = self._queue_steps(plan, start, stairs, stride)
        log = pipeline.read_log(count)

        ran = int(np.count_nonzero(log[:count, Entry.PARENTS]))
        pipeline.nodes, pipeline.spare = buffers[ran - 1]
        pipeline.size, pipeline.resident.undecided = log.item(ran, Entry.SIZE), start + ran
        if ran == self._queued:
            self._queued = min(2 * ran, MAX_QUEUED)
        elif 2 * ran < count:
            self._queued = max(self._queued // 2, FIRST_QUEUED)
        log = log[: ran + 1]
        return log, [] if plan.relaxation is None else [self._kept_lists(log, stride)]

    def _queue_steps(
        self, plan: Plan, start: int, stairs: list[Buffer], stride: int
    ) -> list[tuple[Buffer, Buffer]]:
        """Returns the buffers of the list and its spare, as they stand after each step."""
        pipeline, buffers, stop = self._pipeline, [], start + len(stairs)
        first = plan.first_option[start : stop + 1].tolist()
        keep = None if plan.relaxation is None else plan.relaxation.keep[start:stop].tolist()
        trims = plan.kind == "restricted"
        for slot, block in enumerate(stairs):
            pipeline.branch(slot, plan, start + slot, first[slot + 1] - first[slot], block)
            pipeline.bound(slot, plan, start + slot, block)
            if keep is None:
                widths = plan.widths(start + slot) if trims else None
                pipeline.prune(slot, dominance=plan.dominance, improve=True, widths=widths)
            else:
                pipeline.merge(slot, plan.widths(start + slot))
                if keep[slot]:
                    pipeline.keep_stairs(slot, self._stairs, stride)
            buffers.append((pipeline.nodes, pipeline.spare))
        return buffers

    def _reserve_stairs(self, plan: Plan, start: int, count: int, longest: int) -> tuple[int, int]:
        """How many steps to queue, and the room for the lists that they keep."""
        assert plan.relaxation is not None
        each = min(plan.max_width, 2 * longest) + 1
        kept = plan.relaxation.keep[start : start + count].cumsum()
        count = int(kept.searchsorted(max(STAIR_ROOM // each, FIRST_QUEUED), "right"))
        stride = each * kept.item(count - 1)
        if self._stairs.words < 3 * stride:
            self._stairs = NO_BUFFER  # Freed first, to lower the peak.
            self._stairs = self._pipeline.memory.at_least(NO_BUFFER, 3 * stride)
        return count, stride

    def _kept_lists(self, log: Ints, stride: int) -> Ceilings:
        ends = log[:, Entry.STAIRS]
        spans = np.column_stack((np.zeros_like(ends[1:]), ends[:-1], ends[1:]))
        spans[ends[:-1] == ends[1:]] = -1, 0, 0  # A list that is kept has at least one stair.
        blocks = [self._block(ends.item(-1), stride)] if ends[-1] else []
        return Ceilings(blocks, spans)

    def _block(self, entries: int, stride: int) -> Stairs:
        """A copy of the kept lists that is no larger than they are."""
        memory = self._pipeline.memory
        try:
            buffer = memory.allocate(3 * entries)
        except MemoryError:  # The steps have run, so it is too late to refuse them.
            return np.array([memory.read(self._stairs, row * stride, entries) for row in range(3)])
        self._pipeline.copy_rows(self._stairs, 3, stride, entries, buffer)
        return DeviceStairs(memory, buffer, entries)


def _outcome(log: Ints, start: int, incumbent: int, trims: bool) -> Advance:
    """`incumbent` is the one after the last step."""
    found = None
    if incumbent > log[0, Entry.INCUMBENT]:
        slot = int(log[:, Entry.LOWER].argmax())
        weight, trail = log.item(slot, Entry.WEIGHT), log.item(slot, Entry.TRAIL)
        found = Found(start + slot, incumbent, weight, trail)
    bound = max(log.item(-1, Entry.UPPER), incumbent)
    trimmed = int(log[:, Entry.TRIMMED].max()) if trims else DEAD
    return Advance(log[:, Entry.SIZE].tolist(), bound, found, trimmed)
