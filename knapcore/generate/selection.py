"""Families of selection problems: budgets with caps, quotas, periods, conflicts and targets.

Each instance has a solution. Where limits could rule all out, they are set around a hidden one.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from knapcore.generate.draw import Draw, Family, total_of
from knapcore.interface.nodes import Ints
from knapcore.model.instance import Instance
from knapcore.model.rules import Conflicts, Count, Requires, Rule, Total

#: The places of a line-up of nine: the least and the most players of each position.
POSITIONS = {"QB": (1, 1), "RB": (2, 3), "WR": (3, 4), "TE": (1, 2), "DST": (1, 1)}


def _near(draw: Draw, values: Ints, low: int, high: int) -> Ints:
    """Each value times a percentage from `low` to `high`, and at least 1."""
    percent = draw.between(low, high)
    scaled: Ints = values // 100 * percent + values % 100 * percent // 100
    return np.maximum(scaled, 1)


def _share(values: Ints, percent: int) -> int:
    return total_of(values) * percent // 100


def _caps(weights: Ints, labels: Ints, percent: int) -> Total:
    """Each label may use this share of what its items weigh."""
    limits = {label: _share(weights[labels == label], percent) for label in set(labels.tolist())}
    return Total(weights, by=labels, at_most=limits)


def _resources(profits: Ints, table: Ints) -> Instance:
    """Half of each row's total is available."""
    return Instance(profits, table, [_share(row, 50) for row in table])


def _pairs(draw: Draw, count: int) -> Ints:
    first = draw.between(0, draw.n - 1, (count,))
    second = (first + draw.between(1, max(draw.n - 1, 1), (count,))) % draw.n
    pairs: Ints = np.column_stack((first, second))[first != second]
    return pairs


def _some(draw: Draw, percent: int) -> Ints:
    return np.flatnonzero(draw.between(0, 99) < percent)


def _budget(profits: Ints, weights: Ints, percent: int, rules: Sequence[Rule]) -> Instance:
    return Instance(profits, weights, _share(weights, percent), rules=rules)


def _department_caps(draw: Draw) -> Instance:
    cost = draw.uniform()
    return _budget(draw.uniform(), cost, 45, [_caps(cost, draw.between(1, 20), 50)])


def _independent_budgets(draw: Draw) -> Instance:
    cost = draw.uniform()
    caps = _caps(cost, draw.between(0, draw.n // 20), 35)
    return Instance(_near(draw, cost, 50, 200), rules=[caps])


def _overlapping_categories(draw: Draw) -> Instance:
    cost = draw.uniform()
    caps = [_caps(cost, draw.between(1, labels), 45) for labels in (8, 6)]
    return _budget(_near(draw, cost, 50, 200), cost, 40, caps)


def _periods(draw: Draw) -> Instance:
    period = np.arange(draw.n // 3 + 1)[:, np.newaxis]
    first = draw.between(0, len(period) - 1)
    running = (first <= period) & (period < first + draw.between(1, 3))
    outlay = running * draw.between(1, draw.top, running.shape)
    return _resources(_near(draw, outlay.sum(axis=0) // 3, 60, 240), outlay)


def _scattered_rows(draw: Draw) -> Instance:
    table = np.zeros((draw.n * 3 // 10 + 1, draw.n), np.int64)
    for row in table:
        items = draw.between(0, draw.n - 1, (draw.random.randint(3, 10),))
        row[items] = draw.between(1, draw.top, items.shape)
    return _resources(draw.between(10, 99), table)


def _assignment(draw: Draw) -> Instance:
    agents = min(10, draw.n // 40 + 2)
    job, agent = np.divmod(np.arange(draw.n), agents)
    hours = draw.uniform(draw.top // 5 + 1)
    rules = [_caps(hours, agent, 80 // agents), Count(by=job, at_most=1)]
    return Instance(draw.between(10, 50), rules=rules)


def _many_copies(draw: Draw) -> Instance:
    table = draw.between(1, draw.top, (3, draw.n))
    copies = draw.between(1, 10 ** draw.between(1, 4))
    limits = [int(row.astype(object) @ copies) // 3 for row in table]
    profits, groups = _near(draw, table.sum(axis=0) // 3, 80, 120), draw.between(0, draw.n // 2)
    return Instance(profits, table, limits, copies=copies, groups=groups)


def _sparse_conflicts(draw: Draw) -> Instance:
    return _budget(draw.uniform(), draw.uniform(), 20, [Conflicts(_pairs(draw, draw.n))])


def _dense_conflicts(draw: Draw) -> Instance:
    weights = draw.uniform(draw.top // 5 + 1)
    # A third of all pairs, as long as that is no more than 200 for each item.
    conflicts = Conflicts(_pairs(draw, draw.n * min(draw.n // 5, 200)))
    return Instance(weights + draw.top // 10, weights, 9 * draw.top // 2, rules=[conflicts])


def _prerequisites(draw: Draw) -> Instance:
    profits = draw.uniform() - draw.top // 4
    return _budget(profits, draw.uniform(), 30, [Requires(_pairs(draw, draw.n))])


def _lineup(draw: Draw) -> Instance:
    places = [name for name, (least, _) in POSITIONS.items() for _ in range(least)] + ["RB"]
    position = np.resize(places, draw.n)
    salary = draw.uniform(draw.top // 3 + 1)
    team = np.arange(draw.n) // 3 % 30  # The first nine players are a line-up.
    present = {name: limits for name, limits in POSITIONS.items() if name in position}
    least: dict[Hashable, int] = {
        name: min(low, int((position == name).sum())) for name, (low, _) in present.items()
    }
    rules = [
        Count(exactly=min(9, draw.n)),
        Count(by=position, at_least=least, at_most={name: present[name][1] for name in present}),
        Count(by=team, at_most=4),
    ]
    budget = max(5 * draw.top, total_of(salary[:9]))
    return Instance(_near(draw, salary, 20, 130), salary, budget, rules=rules)


def _invoices(draw: Draw) -> Instance:
    amounts = draw.uniform(draw.top // 500 + 1)
    return Instance(amounts, rules=[Total(amounts, exactly=total_of(amounts[_some(draw, 30)]))])


def _exact_sum(draw: Draw) -> Instance:
    weights = draw.uniform()
    target = total_of(weights[_some(draw, 40)])
    return Instance(draw.uniform(), rules=[Total(weights, exactly=target)])


def _covering(draw: Draw) -> Instance:
    supply = draw.uniform()
    rules = [Total(supply, at_least=_share(supply, 30))]
    return Instance(_near(draw, supply, 80, 120), rules=rules, minimize=True)


def _diet(draw: Draw) -> Instance:
    nutrients = draw.between(1, draw.top, (3, draw.n))
    rules = [Total(row, at_least=_share(row, 30)) for row in nutrients]
    return Instance(_near(draw, nutrients.sum(axis=0) // 3, 50, 150), rules=rules, minimize=True)


def _one_of_each(draw: Draw) -> Instance:
    table, group = draw.between(0, draw.top, (5, draw.n)), np.arange(draw.n) // 10
    limits = [max(_share(row, 9), total_of(row[::10])) for row in table]
    profits = _near(draw, table.sum(axis=0) // 5 + draw.top, 70, 130)
    return Instance(profits, table, limits, rules=[Count(by=group, exactly=1)])


FAMILIES: dict[str, Family] = {
    "department-caps": Family(
        "a budget, and a cap for each of 20 departments", _department_caps, 200, 10_000
    ),
    "independent-budgets": Family(
        "a budget for every 20 items or so, and none for all", _independent_budgets, 200
    ),
    "overlapping-categories": Family(
        "a budget, with caps by one label of 8 and by another of 6", _overlapping_categories, 200
    ),
    "periods": Family("projects that spend in 1 to 3 of n / 3 periods", _periods, 100),
    "scattered-rows": Family("0.3 n resources, each of 3 to 9 items", _scattered_rows, 200, 9),
    "assignment": Family("each job to one at most of up to 10 agents", _assignment, 300, 25),
    "many-copies": Family("3 resources, groups, and up to 10,000 copies", _many_copies, 40, 100),
    "sparse-conflicts": Family("a budget and n pairs in conflict", _sparse_conflicts),
    "dense-conflicts": Family(
        "room for about 8 items, and a third of all pairs in conflict", _dense_conflicts, 120, 100
    ),
    "prerequisites": Family("a budget, losses, and n items that need another", _prerequisites, 300),
    "lineup": Family("nine players by position, salary and team", _lineup, 600, 10_000),
    "invoices": Family("amounts of which some make an exact total", _invoices, 60, 500_000),
    "exact-sum": Family("the greatest profit at an exact weight", _exact_sum, 100),
    "covering": Family("the least cost that reaches a target", _covering),
    "diet": Family("the least cost that reaches three targets", _diet, 60, 100),
    "one-of-each": Family("exactly one of every 10 items, and 5 resources", _one_of_each, 100, 20),
}
