"""Files that users bring, solved to their known values."""

import json
from decimal import Decimal

import pytest

from tests.cli.helpers import exact, run
from tests.shared import SHARED

CASES = [
    (folder, case)
    for folder in (SHARED / "tables", SHARED / "doubts")
    if folder.exists()
    for case in json.loads((folder / "cases.json").read_text())
]


@pytest.mark.parametrize(("folder", "case"), CASES, ids=[case["file"] for _, case in CASES])
def test_a_table_has_its_value_or_is_a_question_about_the_right_thing(folder, case):
    outcome = run("solve", folder / case["file"], *case["flags"], "--json")
    if outcome.exit_code == 2:
        assert case.get("or_asks_about", "no question") in outcome.stderr.replace(case["file"], "")
    else:
        assert exact(outcome.stdout)["value"] == Decimal(case["value"])
