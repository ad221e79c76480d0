import math
import shutil
import subprocess
from contextlib import closing
from importlib.util import find_spec

import pytest
from hypothesis import given
from hypothesis import strategies as st

from knapcore import Instance, OptionError, solve
from knapcore.bench.arrays import to_arrays
from knapcore.bench.check import value_of
from knapcore.bench.contenders import PEERS, peer
from knapcore.bench.peers import combo, transcription
from knapcore.generate import FAMILIES, generate
from knapcore.rules import Count
from knapcore.runtime.processes import Child
from tests.oracles import best_value

#: COMBO's signature on a search of all subsets. Like COMBO it leaves the items reordered.
MOCK_COMBO = """
typedef long long number;
typedef struct { number profit, weight; int chosen, position; } item;

number combo(item *first, item *last, number capacity, number lb, number ub, int items, int relax) {
    item moved = *first; *first = *last; *last = moved;
    int size = last - first + 1;
    number best = -1;
    for (int subset = 0; subset < 1 << size; subset++) {
        number profit = 0, weight = 0;
        for (int i = 0; i < size; i++)
            if (subset >> i & 1) profit += first[i].profit, weight += first[i].weight;
        if (weight > capacity || profit <= best) continue;
        best = profit;
        for (int i = 0; i < size; i++) first[i].chosen = items && subset >> i & 1;
    }
    return best;
}
"""


def answers(contender, problems):
    call = contender.load()
    return [call(arrays, 2.0)() if contender.prepare(arrays) else None for arrays in problems]


@pytest.mark.parametrize("name", [name for name in PEERS if name != "combo"])
def test_a_peer_proves_the_same_optimum_on_every_kind_that_it_handles(name):
    if not name.startswith("highs") and not find_spec("ortools"):
        pytest.skip("OR-Tools is not installed")
    combined = Instance(
        [9, 7, 5, 4, -1],
        [[4, 3, 2, 2, 0], [0, 2, 1, 0, 0]],
        [17, 5],
        copies=[2, math.inf, 3, 1, math.inf],
        groups=["a", "a", None, "b", "b"],
        max_items=5,
    )
    infeasible = Instance([1, 2], rules=[Count(at_least=3)], minimize=True)
    instances = [
        combined,
        infeasible,
        *(generate(family, 12, max_weight=100) for family in FAMILIES),
    ]
    contender = peer(name, threads=1)
    instances = [instance for instance in instances if contender.handles(to_arrays(instance))]
    problems = list(map(to_arrays, instances))
    with closing(Child()) as child:  # OR-Tools and highspy cannot share a process.
        found = child.call(answers, contender, problems)
    # Equal containers keep a textbook model from a proof even at this size.
    answered = [answer for answer in found if answer]
    assert sum(answer.status != "time_limit" for answer in answered) >= max(4, 0.75 * len(answered))
    for arrays, answer in zip(problems, found, strict=True):
        if answer is not None:
            result = solve(arrays.instance())
            if answer.status != "time_limit":
                assert (answer.status, answer.value) == (result.status, result.value)
            assert answer.solution is None or value_of(arrays, answer.solution) == answer.value


def test_cp_sat_also_runs_with_its_full_relaxation():
    if not find_spec("ortools"):
        pytest.skip("OR-Tools is not installed")
    default, full = peer("cp-sat", threads=1).variants()
    assert full.options == default.options | {"linearization_level": 2}
    arrays = to_arrays(Instance([60, 100, 120], [10, 20, 30], 50))
    with closing(Child()) as child:
        assert child.call(answers, full, [arrays])[0].value == 220


@pytest.mark.skipif(shutil.which("cc") is None, reason="there is no C compiler")
def test_a_library_with_combos_signature_is_called_and_its_items_are_put_back(tmp_path):
    source, library = tmp_path / "mock.c", tmp_path / "mock.so"
    source.write_text(MOCK_COMBO)
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    arrays = to_arrays(Instance([60, 100, 120], [10, 20, 30], 50))
    answer = combo.load(str(library))(arrays, 1.0)()
    assert (answer.value, answer.solution.tolist()) == (220, [0, 1, 1])


def test_a_file_that_is_no_library_is_refused():
    with pytest.raises(OptionError, match="shared library"):
        combo.load(__file__)


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(1, 30)), min_size=1), st.integers(0, 99))
def test_the_transcription_finds_the_optimum(items, capacity):
    profits, weights = zip(*items[:12], strict=True)
    answer = transcription.load(5000)(to_arrays(Instance(profits, weights, capacity)), 1.0)()
    assert answer.value == best_value(profits, weights, capacity)


@pytest.mark.parametrize("seed", range(5))
def test_the_transcription_does_the_work_of_the_paper_method_and_keeps_its_cap(seed):
    instance = generate("paper", 30, seed=seed)
    stats, arrays = solve(instance, method="paper").stats, to_arrays(instance)
    assert transcription.load(stats.peak_nodes)(arrays, 1.0)().nodes == stats.nodes
    assert transcription.load(stats.peak_nodes - 1)(arrays, 1.0)().status == "memory_limit"
