"""The second proof can fail, and its journal resumes a run."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from knapcore import OptionError
from knapcore.bench.arrays import Arrays
from knapcore.bench.experiments import confirm, hard
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from tests.algorithms.binary.problems import arrays, problems
from tests.oracles import subsets

SETTINGS = Settings(families=("hard",), sizes=(30,), seeds=1, threads=1)


def rows_of(experiment, settings):
    report = Report()
    experiment.run(settings, report, lambda _: None)
    return report.tables[0].rows


@given(problems())
def test_the_second_proof_confirms_the_optimum_and_nothing_less(problem):
    profit, weight, capacity = arrays(problem)
    given, optimum = (
        Arrays(profit, weight[np.newaxis], np.array([capacity])),
        max(subsets(*problem)),
    )
    assert confirm.second_proof(given, optimum[0], SETTINGS) == "confirmed"
    assert confirm.second_proof(given, optimum[0] - 1, SETTINGS) == "contradicted"


def test_a_run_resumes_from_its_journal(tmp_path):
    settings = replace(SETTINGS, journal=tmp_path / "journal.csv")
    first, both = rows_of(confirm, settings), rows_of(confirm, replace(settings, seeds=2))
    assert both[0] == first[0]  # Even the times, so it was not solved again.
    assert [row["second_proof"] for row in both] == ["confirmed"] * 2
    assert len(settings.journal.read_text().splitlines()) == 3
    settings.journal.write_text("name,weight\ntent,3\n")
    with pytest.raises(OptionError, match="not a journal"):
        rows_of(confirm, settings)


def test_the_hard_preset_gives_the_median_and_the_worst():
    each, median, worst = rows_of(hard, SETTINGS)
    assert 0 < each["backend_share"] == median["backend_share"] == worst["backend_share"] < 1
