import pytest

from knapcore.algorithms.general import rehearsal
from knapcore.algorithms.general.multidimensional import _in_search_order
from knapcore.algorithms.general.rehearsal import Scope, rehearse
from knapcore.algorithms.general.relaxation import best_prices
from knapcore.search.driver import Search
from knapcore.search.record import Record
from tests.algorithms.general.problems import random_problem, reduced, solved, start


@pytest.fixture(scope="module")
def rehearsed():
    """Gives the estimated and the true work of proving one problem's optimum."""
    whole = random_problem(100, 5, noise=500)
    optimum, prices = solved(whole), best_prices(reduced(whole), start(whole))

    def work(scope):
        run = start(whole)
        done = rehearse(_in_search_order(prices)[0], prices.price, optimum, scope, run)
        if done.work <= scope.work:
            Search(done.plan(), run, Record(optimum, prices.bound)).proceed()
        return done.work, run.work

    return work


def test_the_estimate_is_near_the_true_work(rehearsed):
    estimate, work = rehearsed(Scope())
    assert work > 20 * rehearsal.MIN_SAMPLE
    assert work / 3 < estimate < 3 * work


def test_sampled_relaxations_save_most_of_the_nodes(rehearsed):
    assert rehearsed(Scope())[1] < rehearsed(Scope(stake=rehearsal.SHORT_LIST))[1] / 4


def test_a_rehearsal_ends_soon_after_its_limit(rehearsed):
    assert 1000 < rehearsed(Scope(work=1000))[0] < 2000
