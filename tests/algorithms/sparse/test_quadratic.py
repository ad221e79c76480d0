"""The quadratic knapsack search against enumeration."""

import numpy as np
from hypothesis import given, settings

from knapcore import Instance, solve
from knapcore.algorithms.sparse import quadratic
from knapcore.rules import Bonus
from tests.algorithms.sparse.problems import seeds


def test_it_finds_the_enumerated_optimum(monkeypatch):
    made, build = [], quadratic.Quadratic.__init__
    monkeypatch.setattr(quadratic.Quadratic, "__init__", lambda s, n: made.append(build(s, n)))

    @settings(max_examples=250)
    @given(seeds)
    def check(random):
        size, top = int(random.integers(8, 15)), random.choice([2, 100, 10**5])
        profit, weight = (
            random.integers(random.choice([0, -3 * top]), top, size),
            random.integers(1, 50, size),
        )
        table = np.triu(random.integers(0, top + 1, (size, size)), 1)
        capacity, pairs = int(random.integers(50, max(weight.sum(), 51))), np.argwhere(table)
        x = np.arange(1 << size)[:, np.newaxis] >> np.arange(size) & 1
        values = (x @ profit + ((x @ table) * x).sum(axis=1))[x @ weight <= capacity]
        result = solve(Instance(profit, weight, capacity, rules=Bonus(pairs, table[table > 0])))
        assert (result.status, result.value) == ("optimal", values.max())

    check()
    assert len(made) > 100
