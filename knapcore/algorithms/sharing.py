"""The sharing problem: the greatest profit that every class can reach within one capacity.

A target is within reach if the lightest ways for the classes to earn it fit together. Each of
those is a 0-1 problem turned round: leave out as much weight as the class's spare profit allows.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.greedy import greedy_packing
from knapcore.algorithms.problem import Problem
from knapcore.interface.nodes import Ints
from knapcore.interface.segments import ratio_order
from knapcore.search.record import Record
from knapcore.search.run import Run

#: The optimum lies just below the linear bound, so targets descend from it, in strides that grow
#: by this factor, before they bisect.
STRIDE_GROWTH = 4


def solve_sharing(problem: Problem, run: Run, record: Record[Ints], method: str = "auto") -> None:
    """Close `record`, or raise LimitReached. A solution is the rising positions of its items."""
    profit, weight, capacity = problem.profit, problem.weight[0], int(problem.capacity[0])
    classes, head_start = problem.classes, problem.head_start
    assert classes is not None
    if run.deadline < math.inf:  # Preparing very many classes can outlast a time limit.
        packing = greedy_packing(problem)
        record.offer(problem.value(packing), lambda: packing.items)
    useful = np.flatnonzero((profit > 0) & (weight <= capacity))
    useful = useful[ratio_order(profit[useful], weight[useful])]
    useful = useful[np.argsort(classes[useful], kind="stable")]
    ends = np.bincount(classes[useful], minlength=len(head_start)).cumsum().tolist()
    members = []
    for start, end, given in zip([0, *ends], ends, head_start, strict=False):
        run.check()
        members.append(_Class(useful[start:end], profit, weight, given))
    record.tighten(min((member.earned[-1] for member in members), default=0))
    if record.closed:
        return

    def greatest_target(load: Callable[[_Class, int], int]) -> int:
        def is_too_much(target: int) -> bool:
            run.check()
            return sum(load(member, target) for member in members) > capacity

        return bisect_left(range(record.bound + 1), True, key=is_too_much) - 1

    record.tighten(greatest_target(_Class.linear_load))
    greedy = greatest_target(_Class.greedy_load)
    _offer([member.lightest_known(greedy) for member in members], record)
    stride = 1
    while not record.closed:
        target = max(record.bound + 1 - stride, (record.value + record.bound + 1) // 2)
        if (shares := _reach(target, members, capacity, run, method)) is None:
            record.tighten(target - 1)
        else:
            _offer(shares, record)
        stride *= STRIDE_GROWTH


@dataclass(slots=True, eq=False)
class _Share:
    """Items of one class, and their totals."""

    items: Ints
    profit: int
    weight: int


class _Class:
    """The items of a class by falling ratio, and what is known of the weight a target takes.

    No target is above the profit of all the items.
    """

    __slots__ = ("_items", "_loads", "_profit", "_solved", "_weight", "earned")

    def __init__(self, items: Ints, profit: Ints, weight: Ints, head_start: int) -> None:
        self._items, self._profit, self._weight = items, profit[items], weight[items]
        self.earned: list[int] = [head_start, *(self._profit.cumsum() + head_start).tolist()]
        self._loads: list[int] = [0, *self._weight.cumsum().tolist()]
        self._solved: dict[int, _Share] = {}

    def greedy_load(self, target: int) -> int:
        return self._loads[bisect_left(self.earned, target)]

    def linear_load(self, target: int) -> int:
        """The least weight if the last item may be taken in part."""
        earned, loads = self.earned, self._loads
        count = bisect_left(earned, target)
        if count == 0:
            return 0
        weight, profit = loads[count] - loads[count - 1], earned[count] - earned[count - 1]
        return loads[count] - (earned[count] - target) * weight // profit

    def least_load(self, target: int) -> int:
        """No share that earns the target is lighter than this."""
        lower = (share.weight for solved, share in self._solved.items() if solved <= target)
        return max(self.linear_load(target), max(lower, default=0))

    def lightest_known(self, target: int) -> _Share:
        count = bisect_left(self.earned, target)
        greedy = _Share(self._items[:count], self.earned[count], self._loads[count])
        ample = (share for share in self._solved.values() if share.profit >= target)
        return min((greedy, *ample), key=lambda share: share.weight)

    def lightest(self, target: int, run: Run, method: str) -> _Share:
        share, earned, load = self.lightest_known(target), self.earned[-1], self._loads[-1]
        left_out: Record[Ints] = Record(load - share.weight, load - self.least_load(target))
        solve_binary(self._weight, self._profit, earned - target, run, left_out, method)
        if (best := left_out.best()) is not None:
            saved, places = best
            lost = int(self._profit[places].sum())
            share = _Share(np.delete(self._items, places), earned - lost, load - saved)
        self._solved[target] = share
        return share


def _reach(
    target: int, members: list[_Class], capacity: int, run: Run, method: str
) -> list[_Share] | None:
    """A share for each class that earns the target, or None if no such shares fit together."""
    shares = [member.lightest_known(target) for member in members]
    least = [member.least_load(target) for member in members]
    upper, lower = sum(share.weight for share in shares), sum(least)
    # The widest doubts first: they are the likeliest to settle the question.
    for index in sorted(range(len(members)), key=lambda k: least[k] - shares[k].weight):
        run.check()
        if not lower <= capacity < upper:
            break
        share = members[index].lightest(target, run, method)
        lower += share.weight - least[index]
        upper += share.weight - shares[index].weight
        shares[index] = share
    return shares if upper <= capacity else None


def _offer(shares: list[_Share], record: Record[Ints]) -> None:
    parts = [np.empty(0, np.int64), *(share.items for share in shares)]
    value = min((share.profit for share in shares), default=0)
    record.offer(value, lambda: np.sort(np.concatenate(parts)))
