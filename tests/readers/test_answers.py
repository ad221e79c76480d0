"""Files that users bring, solved to their known values."""

import json
from decimal import Decimal

import pytest

from knapcore import InstanceError, read, solve
from tests.shared import SHARED

CASES = SHARED / "tables" / "cases.json"


@pytest.mark.parametrize(
    "case", json.loads(CASES.read_text()) if CASES.exists() else [], ids=lambda case: case["file"]
)
def test_a_table_has_its_value_or_is_a_question_about_the_right_column(case):
    flags = iter(case["flags"])
    options = {
        "capacity" if flag == "-c" else flag[2:].replace("-", "_"): value
        for flag, value in zip(flags, flags, strict=True)
    }
    try:
        outcome = solve(read(CASES.parent / case["file"], **options)).value
    except InstanceError as error:
        outcome = f'"{case.get("or_asks_about")}"' in str(error) and "asks"
    assert outcome in (Decimal(case["value"]), "asks")
