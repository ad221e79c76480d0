"""The driver: one loop that runs a plan's steps on the backends."""

from __future__ import annotations

from time import perf_counter

from knapcore.interface.backend import Advance, NodeListBackend, Quota
from knapcore.interface.nodes import DEAD, INTEGER_LIMIT, Ints
from knapcore.interface.plan import Plan
from knapcore.search.history import Witness, extended, last_free_step
from knapcore.search.record import Record
from knapcore.search.room import Room
from knapcore.search.run import Run
from knapcore.search.slices import Slice, root_slice


class Search:
    """A breadth-first search of one plan. Its solutions are the choices of the plan's steps.

    Attributes:
        slices: The lists that wait in host memory; the last is searched next. Between calls of
            `proceed` they are the whole state, so other searches may use the backends meanwhile.
    """

    def __init__(
        self,
        plan: Plan,
        run: Run,
        record: Record[Ints],
        slices: list[Slice] | None = None,
        *,
        slice_nodes: int = INTEGER_LIMIT,
    ) -> None:
        """A list longer than `slice_nodes` is searched in slices even if memory allows it."""
        self.plan, self.run, self.record = plan, run, record
        self.slices = [root_slice(plan)] if slices is None else slices
        self.slice_nodes = slice_nodes
        self._room = Room(plan, run, slice_nodes)

    def proceed(self, *, max_nodes: int = INTEGER_LIMIT, work: int = INTEGER_LIMIT) -> bool:
        """Search until the record is closed (True), or pause (False) once a list is longer than
        `max_nodes` or about `work` node steps have run. Raises LimitReached."""
        work_limit, record = self.run.work + work, self.record
        record.refresh()
        while self.slices and not record.closed:
            part = self.slices.pop()
            if part.bound > record.value and not self._descend(part, max_nodes, work_limit):
                return False
        self.slices.clear()
        record.close()
        return True

    def _descend(self, part: Slice, max_nodes: int, work_limit: int) -> bool:
        """Run steps on one list until it is empty or parked again. False means: pause."""
        plan, run, record, policy = self.plan, self.run, self.record, self.run.policy
        step, history, bound, size = part.step, part.history, part.bound, part.nodes.size
        steps, trail_full = plan.steps, last_free_step(history, plan.bits)
        waiting = max(other.bound for other in self.slices) if self.slices else DEAD
        holder: NodeListBackend | None = None  # None while the list is still in `part`.
        # A search that is to pause is a trial, and stays here.
        delegate = run.delegate if max_nodes >= INTEGER_LIMIT <= work_limit else None

        def parked() -> Slice:
            return part if holder is None else Slice(step, holder.store(), history, bound)

        while size and not record.closed:
            run.check()
            # Once it has run a step, it pauses rather than start one that would pass the limit.
            if size > max_nodes or run.work + (0 if holder is None else size) > work_limit:
                self.slices.append(parked())
                return False
            if delegate is not None and delegate.wants(self, size):
                self.slices.append(parked())
                delegate.take_over(self)
                return True

            backend, least, most = policy.place(size, plan)
            room = self._room.nodes(backend, size, step, self.slices, history)
            if size > room:
                self.slices += self._room.divide(parked(), backend, self.slices)
                return True

            try:
                if backend is not holder:
                    backend.load(parked().nodes)
                    run.switches += holder is not None
                    holder = backend
                if step >= trail_full:
                    history = extended(history, step, backend.archive())
                    trail_full = last_free_step(history, plan.bits)
                quota = Quota(
                    min(steps, trail_full),
                    min(record.bound, INTEGER_LIMIT),
                    least,
                    min(most, room, max_nodes),
                    run.work_quota(backend.interruptible, work_limit),
                    run.check,
                )
                done = self._advance(backend, step, quota)
            except MemoryError:
                # A device that refuses keeps the list whole, and the host takes over.
                if backend is policy.host or (holder is backend and backend.size != size):
                    raise
                policy.refuse(size)
                continue

            if done.found is not None:
                record.offer(done.found.value, Witness(plan, history, done.found))
            if policy.overflows(backend, size):
                run.overflow_steps += len(done.sizes)
            step += len(done.sizes)
            # After the last step every node is a whole solution, and the best has been offered.
            size = backend.size if step < steps else 0
            bound = min(bound, done.bound) if size else DEAD
            record.tighten(max(bound, waiting))
            run.note(backend.name, done.sizes)
        return True

    def _advance(self, backend: NodeListBackend, step: int, quota: Quota) -> Advance:
        if backend.interruptible:
            return backend.advance(self.plan, step, self.record.value, quota)
        start = perf_counter()
        done = backend.advance(self.plan, step, self.record.value, quota)
        self._room.note_speed(sum(done.sizes), perf_counter() - start)
        return done
