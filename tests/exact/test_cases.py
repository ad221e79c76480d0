"""Small inputs of the kinds that break other solvers."""

import json
from decimal import Decimal
from fractions import Fraction

import pytest

from knapcore import Instance, InstanceError, solve
from tests.backends import BACKENDS, make_backend
from tests.exact.brute import allows, fraction, total
from tests.shared import SHARED

_FILE = SHARED / "cases.json"
CASES = json.loads(_FILE.read_text()) if _FILE.exists() else []


def cases_with(key):
    return [pytest.param(case, id=case["name"]) for case in CASES if key in case]


def instance_of(case):
    number = {"int": int, "float": float, "Decimal": Decimal}[case["as"]]
    profits, weights = ([*map(number, case[key])] for key in ("profits", "weights"))
    return Instance(profits, weights, number(case["capacity"]))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("case", cases_with("value"))
def test_case_is_proved(case, backend):
    result = solve(instance_of(case), backend=make_backend(backend), threshold=0)
    assert result.status == "optimal"
    assert (
        fraction(result.value) == total(case["profits"], result.counts) == Fraction(case["value"])
    )
    assert allows(result.counts, [case["weights"]], [case["capacity"]])


@pytest.mark.parametrize("case", cases_with("error"))
def test_case_is_refused(case):
    cause = case["error"].replace("three", "3").replace("two", "2")
    with pytest.raises(InstanceError, match=cause):
        instance_of(case)
