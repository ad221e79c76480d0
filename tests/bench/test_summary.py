import pytest

from knapcore.bench.contenders import Contender, Work, own
from knapcore.bench.runner import Measurement
from knapcore.bench.summary import Summary


def lines(solvers, *instances):
    """Each instance has (status, seconds) for each solver, and perhaps a published time."""
    measured = [
        [
            Measurement("x", "set", solver, *outcome[:2], published_seconds=(*outcome, None)[2])
            for solver, outcome in zip(["knapcore", *solvers], outcomes, strict=True)
        ]
        for outcomes in instances
    ]
    table = Summary(measured, [own(), *(Contender(name, "") for name in solvers)]).times()
    return {(line["group"], line["solver"]): line for line in table.rows}


def test_totals_means_and_worst_cases():
    line = lines(["highs"], [("optimal", 1), ("optimal", 16)], [("optimal", 4), ("optimal", 1)])
    assert line["set", "highs"] == {
        "group": "set",
        "solver": "highs",
        "instances": 2,
        "proved": 2,
        "total_seconds": 17,
        "median_seconds": 8.5,
        "worst_seconds": 16,
        "peak_bytes": None,
        "total_ratio": 17 / 5,
        "mean_ratio": pytest.approx(2),
        "median_ratio": 8.125,
        "least_ratio": 1 / 4,
        "excess_seconds": 2,
        "cliffs": 1,
    }


def test_a_time_out_counts_as_its_limit_and_a_crash_not_at_all():
    line = lines(["highs"], [("optimal", 1), ("time_limit", 10)], [("optimal", 4), ("crashed", 1)])
    assert (line["set", "highs"]["proved"], line["set", "highs"]["total_ratio"]) == (0, 10)


def test_a_published_time_stands_in_only_where_combo_did_not_finish():
    line = lines(
        ["combo"],
        [("optimal", 1), ("optimal", 0.5, 99)],
        [("optimal", 1), ("crashed", 0.1, 30)],
        [("optimal", 1), ("time_limit", 10, 120)],
    )
    assert line["set", "combo"]["total_seconds"] == 150.5
    assert line["combo over 1 s", "combo"]["mean_ratio"] == pytest.approx(60)


def test_the_best_peer_is_chosen_for_each_instance_and_is_never_wrong():
    line = lines(
        ["highs", "cp-sat"],
        [("optimal", 1), ("optimal", 2), ("optimal", 9)],
        [("optimal", 1), ("wrong", 1), ("optimal", 8)],
    )
    assert line["set", "best peer"]["total_seconds"] == 10


def summary(*instances):
    """Each instance has the fields of knapcore's measurement and of a peer's."""
    measured = [
        [Measurement("x", "set", "knapcore", **ours), Measurement("x", "set", "highs", **theirs)]
        for ours, theirs in instances
    ]
    return Summary(measured, [own(), Contender("highs", "")])


@pytest.mark.parametrize(
    ("ours", "theirs", "cliffs"),
    [
        (("optimal", 3.09), ("optimal", 1), 0),
        (("optimal", 3.11), ("optimal", 1), 1),
        (("time_limit", 2), ("infeasible", 1), 1),
        (("optimal", 9), ("time_limit", 1), 0),
    ],
)
def test_a_cliff_needs_a_peer_with_a_proof(ours, theirs, cliffs):
    found = summary(
        [dict(zip(("status", "seconds"), each, strict=True)) for each in (ours, theirs)]
    )
    assert found.times().rows[1]["cliffs"] == len(found.cliffs().rows) == cliffs


def test_solutions_without_a_proof_are_compared_by_their_loss():
    pairs = [(0.02, 0.0), (0.0, 0.01), (None, 0.5)]
    found = summary(*([{"status": "time_limit", "loss": loss} for loss in pair] for pair in pairs))
    ours, theirs = found.quality().rows
    assert (ours["solutions"], ours["mean_loss_percent"], ours["worst_percent"]) == (2, 1, 2)
    assert theirs["ahead"] == 2


def test_the_backends_share_is_also_shown_for_the_slow_instances():
    works = [Work(0.5, 0.1, 0, 0, 0, 0), Work(2.0, 1.9, 10, 40, 5, 800)]
    runs = ({"status": "optimal", "seconds": work.seconds, "work": work} for work in works)
    every, slow = summary(*((run, {"status": "optimal"}) for run in runs)).backend_work().rows
    assert (every["share_percent"], every["least_percent"], slow["share_percent"]) == (80, 20, 95)
    assert (every["launches_per_step"], every["reads_per_step"], every["bytes_per_step"]) == (
        4,
        0.5,
        80,
    )
