"""Splits a problem by the number of items in its solutions (Vimont, Boussier and Vasquez, 2008).

With several dense resources, all good solutions have nearly the same number of items, and much of
the relaxation's excess comes from a fractional number. With exactly k items the bound is lower and
the reduced costs are higher, at the root and at every node of the search.

"Exactly k" is stated as "at most k", with a bonus for each item that is taken off again k times.
A solution with fewer items loses at least one bonus, and then cannot beat the incumbent.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from knapcore.algorithms.general.cardinality import (
    MAX_CUT_COPIES,
    count_limit,
    with_count_limit,
)
from knapcore.algorithms.general.lagrangian import Lagrangian
from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.relaxation import relax
from knapcore.algorithms.general.splitting import may_need_branching
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record
from knapcore.search.run import Run


@dataclass(slots=True, eq=False)
class Hyperplane:
    """The relaxation for one number of items. A value in it is worth `offset` more outside."""

    relaxed: Lagrangian
    offset: int

    @property
    def bound(self) -> int:
        return self.relaxed.bound + self.offset


def split_by_count(relaxed: Lagrangian, run: Run, record: Record[Ints]) -> list[Hyperplane] | None:
    """The hyperplanes that may beat the record, or None if there are too many for that to pay.

    The record must be worth at least the empty choice.
    """
    problem, tuning = relaxed.problem, run.tuning[CoreParameters]
    most_planes, too_large = tuning.max_hyperplanes, problem.weight.size > tuning.max_split_entries
    if relaxed.rounded is None or too_large or problem.copies.max() > MAX_CUT_COPIES:
        return None
    # The gap is enough for validity. More lets the count's dual go as low as the bound needs.
    bonus = max(relaxed.bound - record.value, 2 * int(problem.profit.max()))
    too_long = problem.greatest_value() + bonus * int(problem.copies.sum()) >= INTEGER_LIMIT
    if too_long or may_need_branching(problem, run):
        return None
    rewarded, limit = replace(problem, profit=problem.profit + bonus), count_limit(problem)
    middle = min(int(relaxed.rounded.sum()) + problem.resources // 2, limit)
    planes, tried = [], 0
    for sign, counts in ((-1, range(middle, 0, -1)), (1, range(middle + 1, limit + 1))):
        for count in counts:
            run.check()
            plane = Hyperplane(relax(with_count_limit(rewarded, count), run), -bonus * count)
            if plane.bound > record.value:
                planes.append(plane)
            # At these duals the bound is linear in the count, with this slope. If it does not
            # rise in the direction of the walk, no further hyperplane can beat the record.
            elif sign * float(plane.relaxed.dual[-1]) <= sign * bonus:
                break
            tried += 1
            if len(planes) > most_planes or tried > most_planes + problem.resources:
                return None
    return planes
