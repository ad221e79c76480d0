"""How long the working list may be, and how a longer one is divided."""

from __future__ import annotations

from time import perf_counter

from knapcore.interface.backend import NodeListBackend
from knapcore.interface.plan import Plan
from knapcore.search.history import History
from knapcore.search.run import LimitReached, Run
from knapcore.search.slices import Slice, held_bytes

#: A list this short is never divided to save time: the overhead of a step would outweigh it.
SHORT_LIST = 10_000
#: The longest step, in seconds, on a backend that cannot be interrupted. Ctrl-C waits for it.
LONGEST_STEP = 1.0
#: The shortest step that is aimed for near the deadline: half of the time limit's tolerance.
SHORTEST_STEP = 0.05
#: With dominance a list grows slowly and loses by each cut, so room is kept for few cuts only.
DOMINANCE_CUTS = 16
#: Each half's share of the limit. What is left is for plans, scratch space and the allocator.
HALF = 0.42


class Room:
    """Half of the memory is for the running step, and half for parked slices and histories."""

    __slots__ = ("_plan", "_run", "_slice_nodes")

    def __init__(self, plan: Plan, run: Run, slice_nodes: int) -> None:
        self._plan, self._run, self._slice_nodes = plan, run, slice_nodes

    def nodes(
        self, backend: NodeListBackend, size: int, step: int, parked: list[Slice], history: History
    ) -> int:
        """The longest list on which a step may start. 0 means that history must be dropped."""
        plan, run = self._plan, self._run
        per_node = backend.host_bytes_per_node(plan)
        held = history[-1].total_bytes if history else 0
        if parked:
            held = held_bytes(plan, parked, history)
        limit = run.memory(5 * (size * per_node + held) + run.reserved)
        half = int(HALF * (limit - run.reserved))
        if held >= half:
            return 0
        room = min(half // per_node, self._slice_nodes)
        if parked:
            # Each later step may park the children of one more list.
            cuts = min(plan.steps - step, DOMINANCE_CUTS if plan.dominance else plan.steps) + 1
            room = min(room, (half - held) // (cuts * (plan.branching + 1) * plan.node_bytes))
        if not backend.interruptible and (speed := run.speeds.get(id(backend))):
            seconds = min(max((run.deadline - perf_counter()) / 2, SHORTEST_STEP), LONGEST_STEP)
            room = min(room, max(int(speed * seconds), SHORT_LIST))
        return room

    def divide(self, part: Slice, backend: NodeListBackend, parked: list[Slice]) -> list[Slice]:
        """Slices to park in place of a list that is too long; the last one has room to run."""
        size = part.nodes.size
        room = self.nodes(backend, size, part.step, [*parked, part], part.history)
        # The rest of a cut list shares its history, so compacting that would free nothing.
        if room < min(size, SHORT_LIST, self._slice_nodes) and part.history and not part.pinned:
            part = part.compacted(self._plan)
            if size <= self.nodes(backend, size, part.step, parked, part.history):
                return [part]
            room = self.nodes(backend, size, part.step, [*parked, part], part.history)
        if room == 0:
            raise LimitReached("memory_limit")
        if size == 1:
            return [part]
        self._run.slices += 1
        # Half of the room, so that the slice can grow for a while before it is cut again.
        last, others = part.cut(max(min(room, size) // 2, 1))
        return [others, last]
