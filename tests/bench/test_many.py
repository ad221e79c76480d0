from knapcore.bench.experiments import device, many
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from tests.backends import standing_in


def test_batches_are_compared_with_a_loop():
    report = Report()
    many.run(Settings(rounds=1), report, print, many.BatchSizes(0.01, 3, each=(0.001,)))
    (row,) = report.tables[0].rows
    assert row["instances"] >= 2
    assert row["speedup"] == row["loop_seconds"] / row["solve_many_seconds"]


def test_the_costs_of_a_device_step_are_counted():
    report = Report()
    with standing_in():
        device.run(Settings(backends=("cuda",), sizes=(24,)), report, print)
    paper = report.tables[0].rows[-1]
    assert paper["launches"] >= 4
    assert 0 < paper["blocking_reads"] < 1
    assert paper["host_seconds"] > 0
