import pytest

from knapcore.algorithms.general.beam import search_beam, temperature
from knapcore.algorithms.general.presolve import presolve
from knapcore.algorithms.general.relaxation import relax
from tests.algorithms.general.problems import checked_value, random_problem, solved, start


@pytest.mark.parametrize(
    "options",
    [
        {"size": 40, "resources": 8},
        {"size": 60, "resources": 4, "group": 4},
        {"size": 24, "resources": 60},
        {"size": 40, "resources": 4, "top": 2**55, "noise": 2**54},
    ],
    ids=str,
)
def test_a_narrow_beam_comes_close_to_the_optimum_and_claims_no_bound(options):
    whole = random_problem(**options)
    run, optimum = start(whole), solved(whole)
    problem, record = presolve(whole, run.record)
    relaxed, bound = relax(problem, run), run.record.bound
    search_beam(relaxed, temperature(relaxed, optimum, run), 64, run, record)
    assert checked_value(whole, run.record) >= 0.99 * optimum
    assert run.record.bound == bound
