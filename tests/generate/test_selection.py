import pytest

from knapcore import solve
from knapcore.generate import LARGEST_RANGE, generate
from knapcore.generate.selection import FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("size", [1, 2, 11, 24])
def test_every_instance_has_a_solution(family, size):
    for seed in range(2):
        assert solve(generate(family, size, seed=seed)).status == "optimal"


@pytest.mark.parametrize("family", FAMILIES)
def test_the_extreme_ranges_do_not_overflow(family):
    for max_weight in (1, LARGEST_RANGE):
        profits = generate(family, 100, max_weight=max_weight).profits
        assert profits.min() > (-max_weight if family == "prerequisites" else 0)


def test_a_lineup_has_nine_players_and_its_salary_binds():
    instance = generate("lineup", 200)
    result = solve(instance)
    assert len(result.items) == 9
    assert instance.weights[instance.profits.argsort()[-9:]].sum() > instance.capacity
