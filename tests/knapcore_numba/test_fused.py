"""The fused kernels against the reference: in many blocks, and on threads."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import INTEGER_LIMIT, Quota
from knapcore.algorithms.binary.plans import plan_in_order
from knapcore.reference import NumpyBackend
from knapcore.search.run import LimitReached
from knapcore.search.slices import root_slice
from knapcore_numba import NumbaBackend, tree
from knapcore_numba.stretch import Division
from tests.algorithms.binary.problems import arrays, problems


def outcome(runner, plan, stop, check=lambda: None):
    runner.load(root_slice(plan).nodes)
    done = runner.advance(plan, 0, 0, Quota(stop, INTEGER_LIMIT, 1, 20_000, INTEGER_LIMIT, check))
    nodes = runner.store()
    return done, nodes.weight.tolist(), nodes.profit.tolist(), nodes.trail.tolist()


@settings(max_examples=150)
@given(problems(least=12, most=30), st.booleans(), st.sampled_from([0, 2**16]), st.integers(1, 4))
def test_blocks_and_threads_change_nothing(problem, paper, short_step, threads):
    profit, weight, capacity = arrays(problem)
    plan = plan_in_order(profit, weight, max(capacity, int(weight.max())), paper=paper)
    runner = NumbaBackend(threads=threads)
    runner.division = Division(short_step=short_step, block_children=1)
    with mock.patch.object(tree, "BLOCK", 100):
        found = outcome(runner, plan, plan.steps - 3)
    assert found == outcome(NumpyBackend(), plan, plan.steps - 3)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_limit_ends_a_step_between_blocks(threads):
    weight = 2 ** np.arange(30) * 2
    plan = plan_in_order(weight, weight, 2**30 + 1)
    runner = NumbaBackend(threads=threads)
    runner.load(root_slice(plan).nodes)
    runner.advance(
        plan, 0, 0, Quota(20, INTEGER_LIMIT, 1, INTEGER_LIMIT, INTEGER_LIMIT, lambda: None)
    )
    size, check = runner.size, mock.Mock(side_effect=LimitReached("time_limit"))
    assert size > runner.division.short_step
    with pytest.raises(LimitReached):
        runner.run_step(plan.step(20), 0, check)
    assert runner.size == size
