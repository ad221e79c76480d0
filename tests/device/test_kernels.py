"""The kernels' shortcuts hold for any shape of step: the narrowed search of the merge, its passes,
the scans across tiles and blocks, and the batches of cuts."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import DEAD
from knapcore.lockstep import LockStep
from knapcore.testing.cases import Case
from tests.backends import DEVICES, make_backend

bits = st.sampled_from([3, 7, 11, 33, 50])
shared = {"options": st.integers(1, 9), "steps": st.integers(4, 12)}
tables = {"ceiling": st.booleans(), "weight_bits": bits, "profit_bits": bits, **shared}
cases = st.one_of(
    st.builds(Case, dominance=st.just(True), **tables),
    st.builds(Case, greedy=st.booleans(), **tables),
    st.builds(Case, resources=st.integers(1, 6), cuts=st.integers(1, 9), **shared),
)


@pytest.mark.parametrize("name", DEVICES)
@settings(max_examples=120)
@given(case=cases, size=st.integers(0, 2500), seed=st.integers(0, 99))
def test_a_step_equals_the_reference(name, case, size, seed):
    checked, plan = LockStep({name: make_backend(name)}), case.plan(seed)
    checked.load(case.nodes(plan, size, seed))
    checked.run_step(plan.step(seed % plan.steps), DEAD, lambda: None)
    assert checked.steps == 1
