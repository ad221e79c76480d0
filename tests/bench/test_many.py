from knapcore.bench.experiments import many
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings


def test_batches_are_compared_with_a_loop():
    report = Report()
    many.run(Settings(rounds=1), report, print, many.BatchSizes(tiny=20, seconds=0.01))
    found = report.tables[0].rows
    assert [row["batch"] for row in found] == ["tiny", "a millisecond", "hard"]
    assert found[0]["instances"] == 20
