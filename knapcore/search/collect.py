"""A collecting pass: every solution above a cutoff."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.plan import Plan
from knapcore.search.driver import Search
from knapcore.search.history import all_choices
from knapcore.search.record import Record
from knapcore.search.run import Run


@dataclass(slots=True, eq=False)
class Solutions:
    """Shapes (solutions,), (resources, solutions) and (solutions, steps)."""

    profit: Ints
    weight: Ints
    choices: Ints


def collect(
    plan: Plan, run: Run, cutoff: int, *, most: int = INTEGER_LIMIT, work: int = INTEGER_LIMIT
) -> Solutions | None:
    """The nodes that outlive the last step with `cutoff` (at least DEAD) as the incumbent.

    With dominance they hold the frontier of profit against weight, and without it every solution
    above the cutoff, provided that the last step's bound is a solution's profit and kills any
    other node. Returns None once a list, or the answer, has more than `most` nodes, or after about
    `work` node steps.
    """
    search = Search(replace(plan, kind="collecting"), run, Record(cutoff, INTEGER_LIMIT))
    if not search.proceed(max_nodes=most, work=work):
        return None
    parts = search.collected
    if sum(part.nodes.size for part in parts) > most:
        return None
    if not parts:
        none = np.empty(0, np.int64)
        return Solutions(none, none.reshape(len(plan.capacity), 0), none.reshape(0, plan.steps))
    return Solutions(
        np.concatenate([part.nodes.profit for part in parts]),
        np.hstack([part.nodes.weight for part in parts]),
        np.vstack([all_choices(plan, p.history, p.nodes.trail, plan.steps) for p in parts]),
    )
