import pytest
from hypothesis import assume, given

from knapcore.algorithms.general.cardinality import fold_count
from knapcore.algorithms.general.relaxation import relax
from knapcore.search.record import Record
from tests.algorithms.general.problems import make_problem, presolved, problems, solutions, start


def relaxation_of(problem):
    return relax(presolved(problem), start(problem))


@given(problems(groups=True, max_items=True, size=6))
def test_the_folded_problem_has_the_same_worthwhile_solutions(problem):
    relaxed, record = relaxation_of(problem), Record(0, 1 << 62)
    assume(relaxed.problem.resources == 2)
    folded = fold_count(relaxed, record)
    assume(folded is not None)
    size, cutoff = relaxed.problem.size, folded[1].value
    found = {(*x[:size], value - cutoff) for x, value, _ in solutions(folded[0]) if value > cutoff}
    assert found == {(*x, value) for x, value, _ in solutions(relaxed.problem) if value > 0}


def test_folding_keeps_the_bound_of_both_limits():
    weight = [3, 5, 8, 13, 21, 34, 55, 89]
    problem = make_problem([w + 40 + w % 7 for w in weight], weight, 100, max_items=3)
    relaxed = relaxation_of(problem)
    folded, record = fold_count(relaxed, Record(0, 1 << 62))
    total = relax(folded, start(problem)).total - record.value
    assert total == pytest.approx(relaxed.total, abs=0.01)
