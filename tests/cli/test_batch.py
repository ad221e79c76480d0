import csv
import json

import pytest

from knapcore import ClusterError, Instance, solve
from tests.cli.helpers import SMALL, exact, run


@pytest.fixture
def files(tmp_path):
    instances = [{"profits": [6, 5], "weights": [4, w], "capacity": 7} for w in (3, "x", 4)]
    (tmp_path / "three.json").write_text(json.dumps(instances))
    (tmp_path / "one.txt").write_text(SMALL)
    return [tmp_path / name for name in ("three.json", "absent", "one.txt")]


def test_each_instance_gets_a_line_and_a_bad_one_spoils_no_other(files):
    done = run("solve", *files)
    lines = list(map(exact, done.stdout.splitlines()))
    assert [(line["file"], line["index"], line["status"], line.get("value")) for line in lines] == [
        (str(files[0]), 0, "optimal", 11),
        (str(files[0]), 1, "error", None),
        (str(files[0]), 2, "optimal", 6),
        (str(files[1]), None, "error", None),
        (str(files[2]), 0, "optimal", 220),
    ]
    assert 'instance 1, weights[1]: weight "x"' in lines[1]["error"]
    assert done.exit_code == 2


def test_an_index_picks_one_instance(files):
    done = run("solve", files[0], "--index", 2)
    assert done.exit_code == 0
    assert "value   6" in done.stdout


def test_a_batch_that_hits_a_limit_says_so(files, hard):
    done = run("solve", files[2], hard, "--method", "paper", "--time-limit", 0.05)
    assert exact(done.stdout.splitlines()[1])["status"] == "time_limit"
    assert done.exit_code == 3


READERS = {
    "csv": lambda text: list(csv.DictReader(text.splitlines())),
    "json": json.loads,
    "jsonl": lambda text: list(map(json.loads, text.splitlines())),
}


@pytest.mark.parametrize("suffix", READERS)
def test_the_output_holds_a_record_for_each_instance(files, tmp_path, suffix):
    run("solve", files[2], files[2], "--output", path := tmp_path / f"results.{suffix}")
    records = READERS[suffix](path.read_text())
    assert [(int(r["value"]), str(r["items"])) for r in records] == [(220, "[1, 2]")] * 2


def test_a_batch_cannot_be_plotted(files, tmp_path):
    assert "--index" in run("solve", files[0], "--plot", tmp_path / "search.png").stderr


def test_a_scheduler_solves_one_instance_or_many(files):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        flags = ("--scheduler", cluster.scheduler_address, "--json")
        for given in ([files[2]], [files[2]] * 2):
            done = run("solve", *given, *flags)
            assert done.exit_code == 0, done.stderr
            lines = done.stdout.splitlines()
            assert [exact(line)["value"] for line in lines] == [220] * len(given)
        assert cluster.scheduler.n_tasks > 0


def test_a_lost_scheduler_leaves_the_best_so_far(monkeypatch):
    def lose(*_, **__):
        error = ClusterError("the scheduler is gone")
        error.result = solve(Instance([60], [10], 50))
        raise error

    monkeypatch.setattr("knapcore.solve", lose)
    done = run("solve", "-", "--json", stdin=SMALL)
    assert (done.exit_code, exact(done.stdout)["value"]) == (1, 60)
    assert "the scheduler is gone" in done.stderr
