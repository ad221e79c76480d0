"""The driver: one loop that runs a plan's steps on the backends, for every kind of pass."""

from __future__ import annotations

from time import perf_counter

from knapcore.errors import KnapcoreError
from knapcore.interface.backend import Advance, NodeListBackend, Quota, advance_on
from knapcore.interface.nodes import DEAD, INTEGER_LIMIT, Ints
from knapcore.interface.plan import Ceilings, Plan
from knapcore.search.history import History, Witness, extended, last_free_step
from knapcore.search.record import Record
from knapcore.search.room import Room
from knapcore.search.run import LimitReached, Run
from knapcore.search.slices import Slice, root_slice

#: What each resource after the first adds to the effort of a node step.
_RESOURCE_EFFORT = 3


class Search:
    """A breadth-first pass over one plan. Its solutions are the choices of the plan's steps.

    Attributes:
        slices: The lists that wait in host memory; the last is searched next. Between calls of
            `proceed` they are the whole state, so other searches may use the backends meanwhile.
        open_bound: A bound on the solutions that the pass has left unexplored: those below
            trimmed nodes, and those in the last list of a relaxed or a collecting pass.
        ceilings: The lists that a relaxed pass has kept, stretch by stretch.
        collected: The last lists of a collecting pass.
    """

    def __init__(
        self,
        plan: Plan,
        run: Run,
        record: Record[Ints],
        slices: list[Slice] | None = None,
        *,
        slice_nodes: int = INTEGER_LIMIT,
        stop: int = INTEGER_LIMIT,
    ) -> None:
        """A list longer than `slice_nodes` is searched in slices even if memory allows it.

        A relaxed pass, whose every list gives a bound, may end early: before step number `stop`.
        """
        self.plan, self.run, self.record = plan, run, record
        self.slices = [root_slice(plan)] if slices is None else slices
        self.slice_nodes, self._stop = slice_nodes, stop
        self.open_bound = DEAD
        self.ceilings: list[Ceilings] = []
        self.collected: list[Slice] = []
        self._room = Room(plan, run, slice_nodes)

    def proceed(self, *, max_nodes: int = INTEGER_LIMIT, work: int = INTEGER_LIMIT) -> bool:
        """Run the pass to its end (True), or pause (False) once a list is longer than `max_nodes`
        or about `work` node steps have run. An exact pass ends with the record closed.

        Raises LimitReached, and BackendError in place of any fault of a device. The record is
        valid even then.
        """
        work_limit, record = self.run.work + work, self.record
        record.refresh()
        self.run.speeds.clear()
        try:
            while self.slices and not record.closed:
                part = self.slices.pop()
                if part.bound > record.value and not self._descend(part, max_nodes, work_limit):
                    return False
        except (LimitReached, MemoryError, KnapcoreError):
            raise
        except Exception as error:
            # The host reads a device's trails and ceilings too, so any call may meet its fault.
            if self.run.policy.device is None or self.run.observing:
                raise
            raise self.run.policy.failure(error) from error
        self.slices.clear()
        record.tighten(self.open_bound)
        return True

    def _descend(self, part: Slice, max_nodes: int, work_limit: int) -> bool:
        """Run steps on one list until it is empty or parked again. False means: pause."""
        plan, run, record, policy = self.plan, self.run, self.record, self.run.policy
        step, history, bound, size = part.step, part.history, part.bound, part.nodes.size
        relaxed = plan.kind == "relaxed"
        steps = min(plan.steps, self._stop) if relaxed else plan.steps
        # The trails of a relaxed pass hold no choices, and so never fill.
        trail_full = steps if relaxed else last_free_step(history, plan.bits)
        waiting = max(other.bound for other in self.slices) if self.slices else DEAD
        holder: NodeListBackend | None = None  # None while the list is still in `part`.
        # A search that is to pause is a trial, and stays here. So does any but a proof.
        proof = max_nodes >= INTEGER_LIMIT <= work_limit and plan.kind == "exact"
        delegate = run.delegate if proof else None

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

            backend, least, most = policy.place(size, plan, holder)
            # A relaxed list is a ceiling only as a whole. Its width is what limits its memory.
            room = most if relaxed else self._room.nodes(backend, size, step, self.slices, history)
            if size > room:
                self.slices += self._room.divide(parked(), backend, self.slices)
                return True

            started = perf_counter()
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
                    run.work_quota(backend, plan, size, work_limit),
                    run.check,
                )
                loaded = perf_counter()
                done = advance_on(backend, plan, step, record.value, quota)
            except MemoryError:
                # A device that refuses keeps the list whole, and the host takes over.
                if backend is policy.host or (holder is backend and backend.size != size):
                    raise
                policy.refuse(size)
                continue
            ended = perf_counter()
            policy.note(backend, plan, done.sizes, ended - loaded)
            if not backend.interruptible:
                run.speeds[id(backend)] = sum(done.sizes) / max(ended - loaded, 1e-9)

            self._keep_findings(done, history)
            if policy.overflows(backend, size):
                run.overflow_steps += len(done.sizes)
            step, size = step + len(done.sizes), backend.size
            bound = min(bound, done.bound) if size else DEAD
            if step == steps and size:
                if relaxed or plan.kind == "collecting":
                    self.open_bound = max(self.open_bound, bound)
                if plan.kind == "collecting":
                    self.collected.append(parked())
                # In any other pass each node is a whole solution, and the best has been offered.
                size, bound = 0, DEAD
            record.tighten(max(bound, waiting, self.open_bound))
            run.effort += _RESOURCE_EFFORT * (len(plan.capacity) - 1) * int(sum(done.sizes))
            run.note(backend.name, done.sizes, plan.kind, ended - started)
        return True

    def _keep_findings(self, done: Advance, history: History) -> None:
        if done.found is not None:
            self.record.offer(done.found.value, Witness(self.plan, history, done.found))
        if done.trimmed > self.open_bound:
            self.open_bound = done.trimmed
        if done.ceilings is not None:
            self.ceilings.append(done.ceilings)
