import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.kinds.problems import best_value, problems, solved


@pytest.mark.parametrize("max_items", [False, True], ids=["", "max_items"])
@pytest.mark.parametrize("groups", [False, True], ids=["", "groups"])
@pytest.mark.parametrize("copies", [1, 4], ids=["single", "copies"])
@pytest.mark.parametrize("resources", [1, 3])
@settings(max_examples=60)
@given(data=st.data())
def test_every_combination_agrees_with_the_oracle(resources, copies, groups, max_items, data):
    problem = data.draw(problems(resources, copies, groups, max_items, 10 if copies == 1 else 6))
    assert solved(problem, data.draw(st.sampled_from(["auto", "paper"]))) == best_value(problem)
