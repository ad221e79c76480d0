"""The search outward from the slack item, which pauses for other ideas as its list grows."""

from __future__ import annotations

from knapcore.binary.core import Core
from knapcore.binary.pairing import pair
from knapcore.binary.plans import outward_plan
from knapcore.binary.side_bounds import SideBounds
from knapcore.search.driver import Search
from knapcore.search.run import Run
from knapcore.search.slices import held_bytes

#: The list size at the first pause, whose ideas then cost about as much as the search so far.
FIRST_PAUSE = 128
#: How much the list grows from one pause to the next.
GROWTH = 3


class OutwardSearch:
    """Searches one core in turns. `finished` tells that nothing is left of it."""

    def __init__(self, core: Core, run: Run, bounds: SideBounds | None) -> None:
        self._core, self._run, self._bounds, self._pause = core, run, bounds, FIRST_PAUSE
        self._search = None
        self.finished = not len(core.items)
        if self.finished:
            core.knapsack.record.tighten(core.outside)
        else:
            plan = outward_plan(core)
            self._search = Search(plan, run, core.subrecord())

    def held_bytes(self) -> int:
        search = self._search
        return 0 if search is None else held_bytes(search.plan, search.slices, ())

    def proceed(self, work: int, max_nodes: int) -> None:
        """Go on for about `work` node steps, or until the list is longer than `max_nodes`."""
        search, run, record = self._search, self._run, self._core.knapsack.record
        work_limit = run.work + work
        while search is not None and not record.closed and run.work < work_limit:
            if search.proceed(max_nodes=min(self._pause, max_nodes), work=work_limit - run.work):
                self.finished = True
                return
            part = search.slices[-1]
            if part.nodes.size > self._pause:
                pair(self._core, search.plan, part)
                if self._bounds is not None and not record.closed:
                    with run.reserving(self.held_bytes()):
                        self._bounds.tighten(self._pause)
                    record.refresh()
                self._pause = max(GROWTH * self._pause, part.nodes.size)
            if part.nodes.size > max_nodes:
                return
