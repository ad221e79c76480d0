import pytest

from knapcore.algorithms.general.ordering import in_search_order
from knapcore.algorithms.general.relaxation import relax
from knapcore.algorithms.general.sampling import sample_search
from knapcore.search.driver import Search
from knapcore.search.record import Record
from tests.algorithms.general.problems import presolved, random_problem, solved, start


@pytest.fixture(scope="module")
def work():
    """Gives the estimated and the true work of proving one problem's optimum."""
    whole = random_problem(70, 5, noise=500)
    optimum, relaxed = solved(whole), relax(presolved(whole), start(whole))
    ordered = in_search_order(relaxed, relaxed.gap(optimum) / 6)[0]

    def measure(**limits):
        run = start(whole)
        forecast = sample_search(ordered, relaxed.dual, optimum, run, **limits)
        if forecast.plan is not None:
            Search(forecast.plan, run, Record(optimum, relaxed.bound)).proceed()
        return forecast.work, run.work

    return measure


def test_the_estimate_is_near_the_true_work(work):
    estimate, true = work()
    assert true > 5000
    assert true / 3 < estimate < 3 * true


def test_sampled_relaxations_save_most_of_the_nodes(work):
    assert work()[1] < work(max_effort=50)[1] / 4


def test_sampling_ends_soon_after_its_limit(work):
    assert 1000 < work(max_work=1000)[0] < 2000
