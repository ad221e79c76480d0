import pytest
from hypothesis import assume, given

from knapcore.algorithms.general.cardinality import fold_count, with_count_cut
from knapcore.algorithms.general.relaxation import best_prices
from knapcore.search.record import Record
from tests.algorithms.general.problems import make_problem, problems, reduced, solutions, start


def prices_of(problem):
    return best_prices(reduced(problem), start(problem))


@given(problems(groups=True, max_items=True, size=6))
def test_the_folded_problem_has_the_same_worthwhile_solutions(problem):
    prices, record = prices_of(problem), Record(0, 1 << 62)
    assume(prices.problem.resources == 2)
    folded = fold_count(prices, record)
    assume(folded is not None)
    size, mark = prices.problem.size, folded[1].value
    found = {(*x[:size], value - mark) for x, value, _ in solutions(folded[0]) if value > mark}
    assert found == {(*x, value) for x, value, _ in solutions(prices.problem) if value > 0}


def test_folding_keeps_the_bound_of_both_limits():
    weight = [3, 5, 8, 13, 21, 34, 55, 89]
    problem = make_problem([w + 40 + w % 7 for w in weight], weight, 100, max_items=3)
    prices = prices_of(problem)
    folded, record = fold_count(prices, Record(0, 1 << 62))
    total = best_prices(folded, start(problem)).total - record.value
    assert total == pytest.approx(prices.total, abs=0.01)


@given(problems(resources=2, copies=2, groups=True, max_items=True, size=6))
def test_the_count_cut_loses_no_solution(problem):
    prices = prices_of(problem)
    stronger = with_count_cut(prices, start(problem))
    kept = [tuple(x) for x, _, _ in solutions(stronger.problem)]
    assert kept == [tuple(x) for x, _, _ in solutions(prices.problem)]


def test_the_count_cut_drops_the_bonus_of_a_fraction_of_an_item():
    weight = [10, 11, 12, 13, 17, 19]
    problem = make_problem([w + 100 for w in weight], weight, 45)
    prices = prices_of(problem)
    assert (prices.bound, with_count_cut(prices, start(problem)).bound) == (437, 345)
