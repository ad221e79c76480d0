"""Lists the solutions above a cutoff, whatever the length of the numbers."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.precision.rounding import Region, Rounding, remainder
from knapcore.algorithms.problem import Problem
from knapcore.exact.column import Integers
from knapcore.model.packing import Packing
from knapcore.search.run import Run


def exact_solutions_above(
    problem: Problem, run: Run, cutoff: int, most: int
) -> tuple[Integers, Integers] | None:
    """The value and the counts of each solution of a problem in rows that is worth more than
    `cutoff`. None if there are over `most` of them, or if listing them costs too much.

    Rounding loses no solution and underrates none, so its list only needs sifting.
    """
    from knapcore.algorithms.sparse import solutions_above

    if problem.is_short():
        solutions = solutions_above(problem, run, cutoff, most)
        return None if solutions is None else (solutions @ problem.profit, solutions)
    region = Region(problem.fewest, problem.copies)
    rest = remainder(problem, region)
    assert rest is not None
    rounding = Rounding(problem, region, rest, cutoff, None, run.check)
    if (solutions := solutions_above(rounding.short, run, rounding.cutoff(cutoff), most)) is None:
        return None
    solutions, values, kept = solutions + region.low, [], []
    for place, counts in enumerate(solutions):
        run.check()
        packing = Packing.of_counts(counts)
        if (value := problem.value(packing)) > cutoff and problem.broken_limit(packing) is None:
            values.append(value)
            kept.append(place)
    return np.array(values, object), solutions[kept]
