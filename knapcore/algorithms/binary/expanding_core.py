"""The expanding-core search (Pisinger, 1997), which pauses for other ideas as its work grows."""

from __future__ import annotations

from dataclasses import dataclass, replace

from knapcore.algorithms.binary.core import expanding_core
from knapcore.algorithms.binary.lagrangian import LagrangianBounds
from knapcore.algorithms.binary.opening import Unfinished
from knapcore.algorithms.binary.pairing import pair
from knapcore.algorithms.binary.plans import plan_in_order
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.search.driver import Search
from knapcore.search.run import Run
from knapcore.search.slices import held_bytes


@dataclass(frozen=True, slots=True)
class ExpandingParameters:
    """Work is counted in node steps. The figures come from timing the classic families."""

    #: The work before the first pause, and as much more per item: a pause reads every item.
    first_pause: int = 20_000
    pause_per_item: float = 1.5
    #: How much the work grows from one pause to the next.
    growth: int = 3
    #: Bytes of the memory limit per node: four times what a step takes. Near the limit the
    #: heavy-first search is the last resort, and this one must leave it room.
    memory_per_node: int = 384
    #: Whether a pause pairs the undecided items with the nodes.
    pairing: bool = True


class ExpandingCore:
    """Searches one core in turns, outward from the slack item."""

    def __init__(self, rest: Unfinished, run: Run, bounds: LagrangianBounds | None) -> None:
        """It goes on from where an opening has stopped."""
        self._relaxation, self._run, self._bounds = rest.relaxation, run, bounds
        self._tuning = tuning = run.tuning[ExpandingParameters]
        self._pause = tuning.first_pause + int(tuning.pause_per_item * len(rest.relaxation.profit))
        self._spent = 0
        relaxation, decided, part = rest.relaxation, rest.decided, rest.part
        self._core = core = expanding_core(relaxation, decided)
        self._search: Search | None = None
        if len(core.items) == len(decided):
            relaxation.record.close()  # Each node was weighed as a solution when it was made.
            return
        profit, weight = relaxation.profit[core.items], relaxation.weight[core.items]
        parts = None if part is None else [replace(part, bound=INTEGER_LIMIT)]
        plan = plan_in_order(profit, weight, core.capacity)
        self._search = Search(plan, self._run, core.subrecord(), parts)

    def held_bytes(self) -> int:
        search = self._search
        return 0 if search is None else held_bytes(search.plan, search.slices, ())

    def proceed(self, work: int, max_nodes: int = INTEGER_LIMIT) -> None:
        """Go on for about `work` node steps, or until the list is longer than `max_nodes`."""
        run, record = self._run, self._relaxation.record
        end, size = self._spent + work, 0
        while (search := self._search) is not None and self._spent < end and not record.closed:
            started, longest = run.work, min(max_nodes, self._room(size))
            if search.proceed(max_nodes=longest, work=min(self._pause, end) - self._spent):
                return
            part = search.slices[-1]
            size = part.nodes.size
            # The step that it stopped short of counts too, or the pause would never come.
            self._spent += run.work - started + size
            if self._spent >= self._pause and part.step:
                self._pause = self._tuning.growth * self._spent
                if self._tuning.pairing:
                    pair(self._core, search.plan, part)
                if self._bounds is not None and not record.closed:
                    with run.reserving(self.held_bytes()):
                        self._bounds.tighten()
                    record.refresh()
            if size > min(max_nodes, self._room(size)):
                return

    def _room(self, size: int) -> int:
        """The longest list that memory allows, given that it has reached `size`."""
        per_node = self._tuning.memory_per_node
        return self._run.memory(size * per_node) // per_node
