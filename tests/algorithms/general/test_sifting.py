import pytest

from knapcore.algorithms.general import sifting
from knapcore.algorithms.general.relaxation import best_prices
from tests.algorithms.general.problems import random_problem, reduced, start


@pytest.mark.parametrize(
    "options",
    [{}, {"group": 4}, {"group": 500}, {"copies": 1000, "limited": True}, {"noise": 0}],
    ids=str,
)
def test_small_programs_reach_the_bound_of_the_whole(options, monkeypatch):
    whole, sizes, solve = random_problem(6000, 3, **options), [], sifting.with_program

    def spy(problem, *arguments):
        sizes.append(problem.size)
        return solve(problem, *arguments)

    monkeypatch.setattr(sifting, "with_program", spy)
    sifted = best_prices(reduced(whole), start(whole))
    assert max(sizes) < 3000
    monkeypatch.setattr(sifting, "DIRECT_ITEMS", 6000)
    assert sifted.total == pytest.approx(best_prices(reduced(whole), start(whole)).total, rel=1e-9)
