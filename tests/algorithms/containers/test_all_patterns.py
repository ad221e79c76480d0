"""Bin packing as set covering, against enumeration."""

from functools import cache

import numpy as np
from hypothesis import given, settings

from knapcore import BinPackingInstance, solve
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.runtime.tuning import Tuning
from tests.algorithms.sparse.problems import seeds
from tests.solver.test_allocations import parts_of

COVERING_FIRST = Tuning(ContainerParameters(covering_after=-(10**15), heuristics=False))


@settings(max_examples=150)
@given(seeds)
def test_it_finds_the_fewest_bins(random):
    weights, copies = random.integers(0, 16, (2, 5)), random.integers(1, 3, 5)

    @cache
    def fewest(left):
        fitting = (r for part, r in parts_of(left) if any(part) and (weights @ part <= 20).all())
        return 1 + min(map(fewest, fitting)) if any(left) else 0

    result = solve(BinPackingInstance(weights, [20, 20], copies=copies), _tuning=COVERING_FIRST)
    assert (result.status, result.value) == ("optimal", fewest(tuple(copies.tolist())))
    assert all(np.sum(pattern.counts) for pattern in result.patterns)
