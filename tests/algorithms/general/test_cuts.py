import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from knapcore.algorithms.general.cuts import CutPool
from knapcore.algorithms.general.relaxation import best_prices
from knapcore.interface.nodes import INTEGER_LIMIT
from tests.algorithms.general.problems import (
    any_prices,
    problems,
    random_problem,
    reduced,
    solutions,
    start,
)


@given(problems(resources=2, groups=True, size=7), st.data())
def test_the_cuts_of_any_prices_bound_every_completion_and_cannot_overflow(problem, data):
    problem = reduced(problem)
    pool = CutPool(problem, data.draw(any_prices(problem)))
    found = list(solutions(problem))
    counts = np.array([x for x, _, _ in found], np.int64).T
    for decided in problem.first[1:]:
        pool.decide()
        pool.add(data.draw(any_prices(problem))[np.newaxis])
        room = pool.capacity[:, np.newaxis] - pool.weight[:, :decided] @ counts[:decided]
        bounds = pool.bounds(room, problem.profit[:decided] @ counts[:decided])
        assert (bounds >= [value for _, value, _ in found]).all()
        pool.choose(np.zeros(bounds.shape, np.bool_), np.ones(len(found)))
        cuts = pool.in_use()
        assert max(cuts.offset + cuts.multiplier.astype(object) @ pool.capacity) < INTEGER_LIMIT


def test_a_cut_stays_tight_with_weights_near_the_limit():
    whole = random_problem(40, 3, top=2**56, noise=2**56)
    prices = best_prices(problem := reduced(whole), start(whole))
    pool = CutPool(problem, prices.price)
    bound = pool.bounds(pool.capacity[:, np.newaxis].copy(), np.zeros(1, np.int64)).min()
    assert abs(bound / prices.total - 1) < 1e-6


def test_the_cuts_in_use_prune_what_the_pool_does():
    whole = random_problem(30, 40)
    pool = CutPool(reduced(whole), np.zeros(40))
    pool.add(np.eye(40))
    pruned = np.zeros((42, 5), np.bool_)
    pruned[[7, 7, 9, 30], [0, 1, 1, 2]] = True
    assert pool.choose(pruned, np.ones(5)).tolist() == [False, False, False, True, True]
    assert pool.in_use().multiplier[1:3].nonzero()[1].tolist() == [5, 28]
