"""`method="paper"` against a literal transcription of the paper."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

from knapcore import Instance, NodeListBackend, solve
from knapcore.generate import generate
from tests.algorithms.binary.problems import problems
from tests.algorithms.binary.transcription import paper_lists
from tests.backends import BACKENDS, make_backend


def lists_of(instance, backend):
    """The backend's list after each step, in the paper's fields, and the result."""
    lists, run_step = [], backend.run_step

    def recording(step, incumbent, check):
        peak = run_step(step, incumbent, check)
        backend.bound(step)
        nodes, table = backend.store(), step.bound
        # The paper's ŵ and p̂ also count the undecided items before the slack item.
        row = table.weight.searchsorted(step.capacity[0] - nodes.weight[0], side="right") - 1
        fields = nodes.weight[0] + table.weight[row], nodes.profit + table.profit[row]
        columns = np.array((*fields, len(lists) + 1 + row, nodes.upper, nodes.lower))
        lists.append(sorted(map(tuple, columns.T.tolist())))
        backend.load(nodes)
        return peak

    backend.run_step = recording
    backend.advance = lambda *arguments: NodeListBackend.advance(backend, *arguments)
    return lists, solve(instance, backend=backend, method="paper", threshold=0)


def assert_follows_the_paper(profits, weights, capacity, backend):
    lists, result = lists_of(Instance(profits, weights, capacity), backend)
    expected = list(paper_lists(profits, weights, capacity))
    assert result.value == expected[-1][1]
    # Where the root's own bounds meet, no step is needed to see the list end.
    assert (lists or [[]]) == [sorted(nodes) for nodes, _ in expected]
    assert [step.nodes for step in result.stats.steps][1:] == [len(n) for n, _ in expected[:-1]]


@pytest.mark.parametrize("name", BACKENDS)
@pytest.mark.parametrize("seed", range(3))
def test_the_lists_are_the_papers_on_its_family(name, seed):
    instance = generate("paper", 26, seed=seed)
    problem = instance.profits.tolist(), instance.weights.tolist(), instance.capacity
    assert_follows_the_paper(*problem, make_backend(name))


@settings(max_examples=200)
@given(problems(most=14, tops=(6, 40, 1000, 10**9)))
def test_the_lists_are_the_papers_on_any_items(problem):
    assume(max(problem[1]) <= problem[2])
    assert_follows_the_paper(*problem, make_backend("numba"))
