"""The multiple knapsack problem: a greedy start, and then two complete searches in turn."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.containers.assignment import AssignmentTree
from knapcore.algorithms.containers.greedy import first_fit_by_ratio
from knapcore.algorithms.containers.ordering import Expanded, Ordered, first_of_equals
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.containers.strategy import search_patterns
from knapcore.algorithms.problem import Mask, Problem
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Packing
from knapcore.search.record import Record, Subrecord
from knapcore.search.run import Run
from knapcore.search.turns import Method


def solve_containers(problem: Problem, run: Run, record: Record[Packing], method: str) -> None:
    """Close `record`, or raise LimitReached. The problem is short, with no useless copies."""
    parameters = run.tuning[ContainerParameters]
    wanted = (problem.profit > 0) & (problem.copies > 0)
    if parameters.heuristics:
        _offer_greedy(problem, wanted, record)
    if record.closed:
        return
    run.check()
    knapsacks = _useful_knapsacks(problem, wanted)
    largest = problem.capacity[:, knapsacks].max(axis=1, keepdims=True, initial=0)
    ordered = Ordered(problem, wanted & (problem.weight <= largest).all(axis=0), knapsacks)
    problem = ordered.problem
    rest: Record[Packing] = Subrecord(record, lambda p: p, exact=True, offset=ordered.free_profit)
    rest.offer(0, lambda: ordered.packing(ordered.nothing()))
    if problem.size and problem.capacity.size:
        tree = None
        repeated = int(problem.copies.sum()) - problem.size
        if repeated * problem.capacity.shape[1] <= parameters.most_placements:
            expanded = Expanded(problem)
            places: Record[Ints] = Subrecord(
                rest, lambda p: ordered.packing(expanded.layout(p)), exact=True
            )
            tree = AssignmentTree(expanded.problem, run, places, method)
            if tree.proceed(1):
                return
        kinds = len(first_of_equals(problem.weight))
        excess = max(kinds / problem.capacity.shape[1] - parameters.few_items, 0)
        other = (
            None
            if tree is None
            else Method(tree.steps(), parameters.assignment_share * (1 + excess**2))
        )
        search_patterns(other, ordered, run, rest, method)
    rest.close()


def _offer_greedy(problem: Problem, wanted: Mask, record: Record[Packing]) -> None:
    """This comes before any look at the limits, so that they never leave the knapsacks empty."""
    layout = first_fit_by_ratio(
        problem.profit, problem.weight, problem.copies * wanted, problem.capacity
    )
    record.offer(int(problem.profit[layout.item] @ layout.count), lambda: Packing.of_layout(layout))


def _useful_knapsacks(problem: Problem, wanted: Mask) -> Ints:
    """Those that are not too small for every item.

    With one resource the largest serve best, and no solution fills more than there are copies.
    """
    weighty = wanted & problem.weight.any(axis=0)
    if not weighty.any():
        return np.empty(0, np.int64)
    lightest = problem.weight[:, weighty].min(axis=1, keepdims=True)
    useful = np.flatnonzero((problem.capacity >= lightest).all(axis=0))
    if problem.resources == 1 and len(useful) > (copies := int(problem.copies[weighty].sum())):
        useful = useful[np.argsort(problem.capacity[0, useful], kind="stable")[-copies:]]
    return useful
