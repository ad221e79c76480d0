"""A kernel that runs as Python acts as it does compiled, or raises and has changed nothing."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from knapcore import solve
from knapcore.generate import FAMILIES, generate
from knapcore.runtime import compiled
from knapcore.runtime.compiled import bit_length, kernel, multiply_high, pointer, select, shifted
from knapcore.runtime.interpreted import Interpreter, NeedsCompilerError
from knapcore.search.run import LimitReached

WORD = st.integers(-(2**63), 2**63 - 1)
#: Solves with a budget that lasts for all the cases.
UNCOMPILED = """
import json, sys
from knapcore import solve
from knapcore.generate import generate
from knapcore.runtime.patience import interpret_up_to

interpret_up_to(10**8)
results = (solve(generate(*case), threads=1) for case in json.loads(sys.argv[1]))
print(json.dumps([(str(result.value), result.stats.nodes) for result in results]))
"""


@kernel
def mixed(words, small, out):
    a, b = words[0], pointer(words, 0)[1]
    results = shifted(pointer(out, 0), 1)
    results[-1] = a * b + (a << (b & 63)) - (-a)
    results[0] = multiply_high(a, b) ^ ~b
    results[1] = (a < b) + (b > 0) + small[0] * small[0] + ~(a == b)
    results[2] = select(compiled.product_exceeds(a, a, b, b), a >> 3, a % ((b & 255) + 1))
    out[4] += bit_length(a >> 1 & 0x7FFFFFFFFFFFFFFF) - a // ((b & 7) + 1)
    return a + b


@given(WORD, WORD, st.integers(-128, 127))
def test_integers_act_as_in_compiled_code(a, b, small):
    arguments = np.array([a, b]), np.array([small], np.int8)
    expected, found = np.ones((2, 5), np.int64)
    value = Interpreter(1000).run(mixed.py_func, (*arguments, found))
    assert (value, found.tolist()) == (mixed(*arguments, expected), expected.tolist())


def test_small_problems_need_no_compiler_and_take_the_same_steps(tmp_path):
    cases = [(family, 10) for family in FAMILIES] + [("hard", 20), ("strongly-correlated", 25)]
    printed = subprocess.check_output(
        [sys.executable, "-c", UNCOMPILED, json.dumps(cases)],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
    )
    assert list(tmp_path.rglob("*.nbi")) == []
    results = [solve(generate(family, size), threads=1) for family, size in cases]
    found = json.loads(printed)
    assert [value for value, _ in found] == [str(result.value) for result in results]
    assert [nodes for _, nodes in found[-2:]] == [result.stats.nodes for result in results[-2:]]


def fill(out, source, times):
    address = pointer(out, 0)
    for item in range(times):
        out[item] += 5
        address[item], out[:1] = address[item] + (source[0] - source[1]), 7


def test_a_time_limit_ends_a_run_and_is_not_taken_for_a_fault():
    def check():
        raise LimitReached("time_limit")

    out = np.zeros(5000, np.int64)
    with pytest.raises(LimitReached):
        Interpreter(10**6).run(fill, (out, np.array([1, 2]), len(out)), check)
    assert not out.any()


def count(state):
    state.steps += 1
    state.steps, state.last = state.steps * 2, state.steps
    return state.steps + 1


def test_writes_to_fields_are_undone_too():
    state = SimpleNamespace(steps=3, last=0)
    with pytest.raises(NeedsCompilerError):
        Interpreter(2).run(count, (state,))
    assert vars(state) == {"steps": 3, "last": 0}
    assert (Interpreter(3).run(count, (state,)), state.last) == (9, 4)


def sort(out, source, times):
    out[0] = 9
    out.sort()


@pytest.mark.parametrize(
    ("function", "budget", "kind", "times"),
    [
        pytest.param(fill, 7, np.int64, 3, id="the budget ends"),
        pytest.param(fill, 99, np.uint64, 3, id="an unsigned number wraps"),
        pytest.param(fill, 99, np.int64, 4, id="past the end"),
        pytest.param(sort, 99, np.int64, 3, id="a write that is not logged"),
    ],
)
def test_a_run_that_cannot_go_on_undoes_its_writes(function, budget, kind, times):
    out = np.array([3, 2, 1])
    with pytest.raises(NeedsCompilerError):
        Interpreter(budget).run(function, (out, np.array([1, 2], kind), times))
    assert out.tolist() == [3, 2, 1]
    Interpreter(99).run(fill, (out, np.array([1, 2]), 3))
    assert out.tolist() == [7, 6, 5]
