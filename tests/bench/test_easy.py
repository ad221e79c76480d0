import pytest

from knapcore import OptionError
from knapcore.bench.experiments import easy
from knapcore.bench.report import Report
from knapcore.bench.runner import Measurement
from knapcore.bench.settings import Settings

SMALL = {"families": ("circle",), "sizes": (30,), "max_weights": (10**4,), "seeds": 2}


def test_each_capacity_has_draws_of_its_own():
    cases = [case.arrays for case in easy._cases(Settings(**SMALL))]
    shares = [round(100 * case.capacity.item() / case.weight.sum()) for case in cases]
    assert shares == [15, 15, 50, 50, 85, 85]
    assert len({case.weight.tobytes() for case in cases}) == 6


def test_the_ratios_are_the_peers_time_over_ours():
    times = [(1e-4, 4e-4), (2.9e-4, 1e-4), (3.1e-4, 1e-4)]
    pairs = [[Measurement("", "", "", "optimal", seconds) for seconds in pair] for pair in times]
    row = easy._ratios(pairs)
    assert row["behind"] == 1
    assert [row[f"{name}_ratio"] for name in ("total", "median", "worst")] == pytest.approx(
        [6 / 7, 1 / 2.9, 1 / 3.1]
    )


def test_it_needs_a_peer():
    with pytest.raises(OptionError, match="needs a peer"):
        easy.run(Settings(**SMALL), Report(), print)
