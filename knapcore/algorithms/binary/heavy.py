"""The search that decides heavy items first, under ceilings that grow sharper round by round."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace

from knapcore.algorithms.binary.core import Core, choose_core
from knapcore.algorithms.binary.knapsack import Knapsack
from knapcore.algorithms.binary.outline import ENTRY_BYTES, draw_outline
from knapcore.algorithms.binary.plans import heavy_first, plan_in_order
from knapcore.search.beam import beam_search
from knapcore.search.driver import Search
from knapcore.search.record import Subrecord
from knapcore.search.run import Run

#: The width of the first outline: the least at which drawing outweighs Python's overhead.
FIRST_WIDTH = 300
#: Rounds up to this width come before any optimistic aim. They settle most hard instances.
OPENING_WIDTH = 600
#: The first aim is this many times nearer to the bound than the incumbent is.
FIRST_AIM = 32
#: An aim pays only if it fixes items: its core must be at most this share of the incumbent's.
AIMED_CORE = 0.98
#: The share of the memory limit for one outline. Two exist at a time.
OUTLINE_SHARE = 1 / 6


def search_heavy_first(knapsack: Knapsack, run: Run) -> Generator[None]:
    """Work until the record is closed, and yield now and then so that another search has a turn.

    A search costs far less with a good incumbent. So after the opening it first aims high: it
    pretends to have a solution just below the bound. That finds the optimum or lowers the bound.
    """
    record, width = knapsack.record, FIRST_WIDTH
    opening = _rounds(choose_core(knapsack), run, width)
    for width in opening:
        yield
        if width >= OPENING_WIDTH:
            break
    top, depth = record.bound, max((record.bound - record.value) // FIRST_AIM, 1)
    while not record.closed and top - depth > record.value:
        aim = Subrecord(record, lambda taken: taken, exact=True)
        aim.value = min(top - depth, record.bound - 1)
        core = choose_core(replace(knapsack, record=aim))
        if len(core.items) > AIMED_CORE * len(choose_core(knapsack).items):
            break
        for reached in _rounds(core, run, max(width // 4, FIRST_WIDTH)):
            width = reached
            yield
        depth *= 2
        yield
    for _ in opening:
        yield


def _rounds(core: Core, run: Run, width: int) -> Iterator[int]:
    """Close the core's record, and yield the width after each round that fails to.

    A round outlines the items backwards and searches under that ceiling: a beam, then in full
    unless the list outgrows the outline. A forward outline then prunes the next, wider round.
    """
    knapsack = core.knapsack
    if not len(core.items):
        knapsack.record.close()
        return
    core.items = core.items[heavy_first(knapsack.profit[core.items], knapsack.weight[core.items])]
    plan = plan_in_order(knapsack.profit[core.items], knapsack.weight[core.items], core.capacity)
    record, forward = core.subrecord(), None
    while True:
        # Each step has its stairs, and the lists that are being drawn take as much as 6 more.
        wanted = (plan.steps + 6) * (width + 4) * ENTRY_BYTES
        budget = min(wanted, int(OUTLINE_SHARE * run.memory(int(wanted / OUTLINE_SHARE) + 1)))
        # Pruning leaves most steps far below the width, so it may pass an even share of memory.
        widest = 8 * budget <= wanted or budget < 16 * width * ENTRY_BYTES
        with run.reserving(2 * budget):
            backward = draw_outline(core, plan, record, forward, run, width, budget, backward=True)
            capped, forward = replace(plan, ceilings=backward), None
            beam_search(capped, run, record, width // 4)
            search = Search(capped, run, record)
            if search.proceed() if widest else search.proceed(max_nodes=2 * width):
                return
        del capped, search
        yield width
        forward = draw_outline(core, plan, record, backward, run, width, budget, backward=False)
        backward, width = None, 2 * width
