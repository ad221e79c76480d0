"""The unbounded problem, by Gilmore and Gomory's ordered step-off, pruned by reduced costs.

A *state* is the best multiset of a given weight, without the item of the best ratio, which fills
whatever room a state leaves. States are visited by rising weight, and each is extended only by
items whose reduced cost is no higher than that of its last one.

Take the optimum of least weight, and of those the one with most of the cheapest item, then of the
next, and so on. Add its items by falling reduced cost. Each multiset on the way is a state that is
extended: whatever replaced or dominated it would give an optimum that comes earlier in that order.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from knapcore.algorithms.general.parameters import CoreParameters
from knapcore.algorithms.general.presolve import Presolved
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import kernel, pointer
from knapcore.search.record import Record
from knapcore.search.run import Run

#: The cells that are read or written between two looks at the limits: about 10 ms.
_WORK_QUOTA = 5_000_000
#: The low bits of a cell, which name the state's last item.
_ITEM_BITS = 24
_ITEM_MASK = (1 << _ITEM_BITS) - 1
# The rows of the items, and the slots of the kernel's progress.
_WEIGHT, _COST, _CELL = range(3)
_NEXT, _HEAVIEST, _RICHEST, _VALUE, _FOUND = range(5)


def step_off(problem: Presolved, run: Run, record: Record[Ints]) -> None:
    """Close the record of a problem with one resource and no groups, if no item can run out and
    a short table is enough. Otherwise it may only improve it."""
    profit, weight, capacity = problem.profit, problem.weight[0], problem.capacity.item()
    too_long = int(profit.max()) * capacity >= INTEGER_LIMIT or problem.size > _ITEM_MASK
    if too_long or (capacity - weight * problem.copies >= weight).any():
        return
    best = int((profit / weight).argmax())
    # Reduced costs, times the best item's weight. One is negative only if floats chose wrongly.
    cost = profit[best] * weight - profit * weight[best]
    top = int(profit[best]) * capacity
    if cost.min() < 0 or top // int(weight[best]) >= INTEGER_LIMIT >> _ITEM_BITS:
        return
    record.tighten(top // int(weight[best]))
    filled = profit + (capacity - weight) // weight[best] * profit[best]
    record.offer(int(filled.max()), partial(_filled, problem, best, [int(filled.argmax())]))
    if record.closed:
        return
    kept = np.flatnonzero(cost <= top - (record.value + 1) * int(weight[best]))
    kept = kept[kept != best]
    _search(problem, best, kept[np.argsort(cost[kept])], cost, run, record)


def _search(
    problem: Presolved, best: int, order: Ints, cost: Ints, run: Run, record: Record[Ints]
) -> None:
    """A cell holds a state's profit, then its last item counted backward: cheap items win ties."""
    profit, weight, capacity = problem.profit, problem.weight[0], problem.capacity.item()
    cells = min(capacity + 1, run.tuning[CoreParameters].cells_per_item * (len(order) + 1))
    cells = min(cells, (run.memory(32 * cells + run.reserved) - run.reserved) // 32)
    if weight[best] >= cells:
        return
    table, cheapest = np.zeros(cells, np.int64), np.full(weight[best], INTEGER_LIMIT)
    labels = (profit[order] << _ITEM_BITS) + (_ITEM_MASK - np.arange(len(order)))
    items = np.array((weight[order], cost[order], labels))
    progress = np.array([0, 0, -1, record.value, -1])
    while progress[_NEXT] <= progress[_HEAVIEST] < cells and not record.closed:
        run.check()
        _visit_states(items, int(profit[best]), capacity, table, cheapest, progress)
        if progress[_VALUE] > record.value:
            chosen, state = [], int(progress[_FOUND])
            while state:
                chosen.append(int(order[_ITEM_MASK - (table[state] & _ITEM_MASK)]))
                state -= int(weight[chosen[-1]])
            record.offer(int(progress[_VALUE]), partial(_filled, problem, best, chosen))
    if progress[_HEAVIEST] < cells:
        record.close()


def _filled(problem: Presolved, best: int, items: list[int]) -> Ints:
    """The counts of these items, with as many of the best one as fit beside them."""
    counts = np.bincount(np.array(items, np.int64), minlength=problem.size)
    counts[best] += (problem.capacity[0] - problem.weight[0] @ counts) // problem.weight[0, best]
    return counts


@kernel
def _visit_states(
    items: IntMatrix, best_profit: int, capacity: int, table: Ints, cheapest: Ints, progress: Ints
) -> None:
    """Go on until the states or the quota end, or a state lies beyond the table.

    `cheapest` is the least reduced cost so far at each remainder modulo the best item's weight.
    """
    state, heaviest, richest = progress[_NEXT], progress[_HEAVIEST], progress[_RICHEST]
    weight, cost, label, cell = items[_WEIGHT], items[_COST], items[_CELL], pointer(table, 0)
    best_weight, work = len(cheapest), -state
    while state <= heaviest < len(table) and work + state < _WORK_QUOTA:
        profit = cell[state] >> _ITEM_BITS
        if profit > richest:
            richest, spent = profit, best_profit * state - profit * best_weight
            value = profit + (capacity - state) // best_weight * best_profit
            if value > progress[_VALUE]:
                progress[_VALUE], progress[_FOUND] = value, state
            if spent < cheapest[state % best_weight]:
                cheapest[state % best_weight] = spent
                gap = best_profit * capacity - (progress[_VALUE] + 1) * best_weight - spent
                for item in range(min(_ITEM_MASK + 1 - (cell[state] & _ITEM_MASK), len(cost))):
                    if cost[item] > gap:
                        break
                    target = state + weight[item]
                    if target <= capacity:
                        heaviest = max(heaviest, target)
                        if target < len(table):
                            cell[target] = max(cell[target], (profit << _ITEM_BITS) + label[item])
                    work += 1
        state += 1
    progress[_NEXT], progress[_HEAVIEST], progress[_RICHEST] = state, heaviest, richest
