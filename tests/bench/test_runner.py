import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from knapcore import Instance
from knapcore.bench.arrays import to_arrays
from knapcore.bench.cases import Case
from knapcore.bench.contenders import own
from knapcore.bench.known import Known
from knapcore.bench.runner import Measurement, compare_claims, measure
from knapcore.bench.timing import MemoryGauge
from tests.bench.mock_peers import mock

THREE = Case("three", "group", to_arrays(Instance([60, 100, 120], [10, 20, 30], 50)))
TWO = Case("two", "group", to_arrays(Instance([1, 2], [1, 1], 1)))


def test_each_fault_of_a_peer_is_an_outcome_and_the_run_goes_on():
    faults = ["crashes", "hangs", "overfills", "boasts", "settles"]
    first, second = measure([THREE, TWO], [own(), *map(mock, faults)], 1.0, peer_grace=2.0)
    assert [(entry.status, entry.detail) for entry in first] == [
        ("optimal", ""),
        ("crashed", "the process exited with code 7"),
        ("time_limit", ""),
        ("wrong", "claims 280, but its items are not feasible"),
        ("wrong", "claims 1, but its items are worth 0"),
        ("wrong", "claims at most 0, below 220"),
    ]
    assert first[0].value == 220
    assert first[0].seconds > 0
    assert [entry.value for entry in second] == [2, 0, 0, 0, 0, 0]


def test_the_best_setting_of_a_peer_counts_unless_one_is_wrong():
    contenders = [
        replace(mock("crashes"), alternatives=({"fault": "settles"},)),
        replace(mock("settles"), alternatives=({"fault": "boasts"},)),
    ]
    (row,) = measure([THREE], contenders, 1.0, peer_grace=20.0)
    assert [(entry.solver, entry.status) for entry in row] == [
        ("crashes", "optimal"),
        ("settles", "wrong"),
    ]


@pytest.mark.parametrize(
    ("status", "value", "bound", "judged"),
    [
        ("optimal", 220, 220, "optimal"),
        ("optimal", 219, None, "wrong"),
        ("optimal", 221, 221, "wrong"),
        ("time_limit", 200, 220, "time_limit"),
        ("time_limit", 200, 219, "wrong"),
    ],
)
def test_claims_are_held_against_the_known_optimum(status, value, bound, judged):
    entry = Measurement("three", "group", "solver", status, value=value, bound=bound)
    compare_claims(Case("three", "group", THREE.arrays, Known(Fraction(220), True)), [entry])
    assert entry.status == judged


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the gauge")
def test_the_gauge_sees_a_peak_that_has_passed_but_not_an_earlier_one():
    np.ones(200 << 20, np.uint8)
    gauge = MemoryGauge()
    np.ones(50 << 20, np.uint8)
    assert 45 << 20 < gauge.peak_bytes() < 100 << 20


@pytest.mark.parametrize(
    ("status", "value", "bound", "judged"),
    [
        ("optimal", 7, 7, "optimal"),
        ("optimal", 8, 8, "wrong"),
        ("time_limit", 9, 7, "time_limit"),
        ("time_limit", None, 8, "wrong"),
        ("infeasible", None, None, "wrong"),
    ],
)
def test_when_minimising_claims_are_held_against_anothers_solution(status, value, bound, judged):
    case = Case("least", "group", to_arrays(Instance([7, 8], minimize=True)))
    entry = Measurement("least", "group", "solver", status, value=value, bound=bound)
    compare_claims(case, [entry, Measurement("least", "group", "other", "time_limit", value=7)])
    assert entry.status == judged
