"""The frontier of a 0-1 problem in one search: the last list of a pass with dominance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.binary.plans import plan_in_order
from knapcore.algorithms.problem import Problem
from knapcore.interface.segments import ratio_order
from knapcore.model.packing import Packing
from knapcore.search.collect import collect
from knapcore.search.run import Run


@dataclass(frozen=True, slots=True)
class FrontierParameters:
    #: So many steps of a frontier are solved one by one. They show how many more there are.
    single_solves: int = 6
    #: One solve takes about as long as this many node steps, and as many more for each item.
    solve_work: int = 30_000
    item_work: int = 10
    #: The last list may hold this many choices in all, which take 8 bytes each.
    listed_choices: int = 1 << 24
    #: After so many solves in a row that only shed weight, one solve finds the least weight.
    ties_in_a_row: int = 2


def undominated(
    problem: Problem, run: Run, cutoff: int, solves: int
) -> list[tuple[int, Packing]] | None:
    """The solutions above `cutoff` that no lighter one matches, with their values, light first.

    None unless this is a short 0-1 problem whose search costs less than so many `solves`.
    """
    if not (problem.has_one_limit and problem.is_short() and problem.copies.max(initial=0) == 1):
        return None
    tuning, profit, weight = run.tuning[FrontierParameters], problem.profit, problem.weight[0]
    free, items = np.flatnonzero((profit > 0) & (weight == 0)), np.flatnonzero(weight)
    if problem.classes is not None or not len(items):
        return None
    items, offset = items[ratio_order(profit[items], weight[items])], int(profit[free].sum())
    capacity = min(int(problem.capacity[0]), int(weight.sum()))
    choices = min(tuning.listed_choices, run.memory(32 * tuning.listed_choices) // 32)
    found = collect(
        plan_in_order(profit[items], weight[items], capacity),
        run,
        max(cutoff - offset, -1),
        most=choices // len(items),
        work=min(solves, 10**9) * (tuning.solve_work + tuning.item_work * len(items)),
    )
    if found is None:
        return None
    # Slices of a list are not compared with each other, so dominance is applied once more.
    order = np.lexsort((-found.profit, found.weight[0]))
    earned = found.profit[order]
    order = order[earned > np.append(-1, np.maximum.accumulate(earned))[:-1]]
    return [
        (
            offset + int(found.profit[k]),
            Packing(np.sort(np.append(free, items[found.choices[k] > 0]))),
        )
        for k in order
    ]
