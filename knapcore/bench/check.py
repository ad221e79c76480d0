"""The benchmark's own check of every solver's solution, in Python's integers and off the clock."""

from __future__ import annotations

from typing import Any

import numpy as np

from knapcore.bench.arrays import Arrays
from knapcore.interface.nodes import Ints
from knapcore.model.constraints import Constraint, Fixed, Items, Pairs, Sums, read_rules
from knapcore.writers.linear import Filled, Solution


def value_of(arrays: Arrays, solution: Solution) -> int | None:
    """The value of a solution, or None if it is not feasible."""
    if isinstance(solution, Filled):
        return _value_in_containers(arrays, solution)
    if solution.shape != arrays.profit.shape:
        return None
    chosen = np.flatnonzero(solution)
    counts = solution[chosen].astype(object)
    groups = [] if arrays.groups is None else [g for g in arrays.groups[chosen] if g >= 0]
    rules = read_rules(arrays.rules, Items(len(solution), arrays.names))
    feasible = (
        np.all(counts > 0)
        and np.all(counts <= (1 if arrays.copies is None else arrays.copies[chosen]))
        and np.all((arrays.weight[:, chosen] * counts).sum(axis=1) <= arrays.capacity)
        and len(groups) == len(set(groups))
        and (arrays.max_items is None or counts.sum() <= arrays.max_items)
        and all(_holds(rule, solution) for rule in rules)
    )
    if not feasible:
        return None
    earned = arrays.profit[chosen] * counts
    if arrays.classes is None:
        return int(earned.sum())
    owner = arrays.classes[chosen]
    return min((int(earned[owner == c].sum()) for c in np.unique(arrays.classes)), default=0)


def _holds(rule: Constraint, counts: Ints) -> bool:
    chosen = counts > 0
    if isinstance(rule, Fixed):
        return bool(np.all(chosen[rule.items] == rule.chosen))
    if isinstance(rule, Pairs):
        return not np.any(chosen[rule.first] & (chosen[rule.second] != rule.requires))
    assert isinstance(rule, Sums), "other rules make a general model"
    terms: Any = counts[rule.items].astype(object) * rule.values * rule.units.unit
    totals = np.zeros(len(rule.labels), object)
    np.add.at(totals, rule.row, terms)
    return all(
        (low is None or low <= total) and (high is None or total <= high)
        for low, total, high in zip(rule.low, totals, rule.high, strict=True)
    )


def _value_in_containers(arrays: Arrays, solution: Filled) -> int | None:
    if np.any(solution.counts < 0) or np.any(solution.repeats < 1):
        return None
    repeats = solution.repeats.tolist()
    if arrays.multiple and repeats != [1] * len(arrays.capacity):
        return None
    taken = np.zeros(len(arrays.profit), object)
    for place, counts in enumerate(solution.counts):
        items = np.flatnonzero(counts)
        load = (arrays.weight[:, items] * counts[items].astype(object)).sum(axis=1)
        if np.any(load > (arrays.capacity[place] if arrays.multiple else arrays.capacity)):
            return None
        taken[items] += counts[items].astype(object) * repeats[place]
    copies = 1 if arrays.copies is None else arrays.copies
    if arrays.bins:
        return int(sum(repeats)) if np.all(taken == copies) else None
    return int((arrays.profit * taken).sum()) if np.all(taken <= copies) else None
