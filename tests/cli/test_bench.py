import json

import pytest
from click.testing import CliRunner

from knapcore.bench import comparison
from knapcore.bench.presets import load_preset, preset_descriptions
from knapcore.bench.settings import Settings
from knapcore.cli import main
from knapcore.generate import FAMILIES

#: A knapcore that never gets beyond the empty choice.
OTHER_CHECKOUT = """
from types import SimpleNamespace as Fields

def Instance(profits, *limits, **options):
    return len(profits)

def solve(size, **options):
    stats = Fields(seconds=1, nodes=0, launches=0, bytes_to_device=0, bytes_from_device=0)
    return Fields(
        status="time_limit", value=0, bound=999, counts=[0] * size, assignment=None, stats=stats
    )
"""


@pytest.fixture
def bench(tmp_path):
    """Runs the command, and gives its outcome and its JSON."""

    def run(*arguments):
        output = tmp_path / "report.json"
        outcome = CliRunner().invoke(main, ["bench", "--json", str(output), *map(str, arguments)])
        return outcome, json.loads(output.read_text()) if output.exists() else None

    return run


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "set"
    folder.mkdir()
    (folder / "whole").write_text("3 50\n60 10\n100 20\n120 30\n")
    (folder / "[red]decimal").write_text("2 1.5\n0.25 1\n0.5 1\n")
    (folder / "README.md").write_text("Two instances.")
    return folder


def optima(folder, *rows):
    (folder / "optima.csv").write_text("\n".join(["file,optimum", *rows]))
    return folder / "optima.csv"


def rows(report, title):
    return next(table["rows"] for table in report["tables"] if table["title"].startswith(title))


def test_files_and_families_go_through_backends_and_peers(bench, folder, tmp_path):
    pytest.importorskip("matplotlib")
    outcome, report = bench(
        folder,
        *("--optima", optima(folder, "whole,220", "[red]decimal,0.5")),
        *("--family", "paper", "--size", 12, "--seeds", 2),
        *("--backend", "numba", "--backend", "numpy", "--peer", "highs"),
        *("--plot", tmp_path / "times.png"),
    )
    assert outcome.exit_code == 0, outcome.output
    assert [entry["status"] for entry in report["measurements"]] == ["optimal"] * 12
    assert [(row["group"], row["solver"]) for row in rows(report, "Times")] == [
        (group, solver)
        for group in ("set", "paper n=12", "all")
        for solver in ("knapcore numba", "knapcore numpy", "highs")
    ]
    assert "knapcore numpy" in outcome.output
    assert (tmp_path / "times.png").read_bytes().startswith(b"\x89PNG")


def test_an_answer_that_contradicts_the_optima_fails_the_command(bench, folder):
    listed = optima(folder, "[red]decimal,0.75")
    outcome, report = bench(folder, "--optima", listed, "--only", "known")
    assert outcome.exit_code == 1
    assert [entry["status"] for entry in report["measurements"]] == ["wrong"]
    assert "[red]decimal" in outcome.output


def test_ctrl_c_reports_what_was_measured(bench, monkeypatch):
    def interrupted(*arguments, measure=comparison.measure):
        yield next(measure(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(comparison, "measure", interrupted)
    outcome, report = bench("--family", "paper", "--size", 10)
    assert outcome.exit_code == 130
    assert rows(report, "Times")[0]["instances"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "no instance"),
        (("--family", "paper", "--peer", "combo"), "--combo"),
        (("--family", "paper", "--time-limit", "nan"), "nan"),
        (("--family", "paper", "--memory-limit", "much"), "--memory-limit"),
        (("--family", "paper", "--plot", "times.txt"), ".png"),
        (("--family", "paper", "--optima", __file__), "no column"),
    ],
)
def test_bad_requests_are_refused_before_any_work(bench, arguments, message):
    outcome, report = bench(*arguments)
    assert (outcome.exit_code, report) == (2, None)
    assert message in outcome.output


def test_the_papers_table_counts_the_draws_that_outgrow_the_cap(bench):
    _, report = bench("--preset", "paper-table", "--size", 40, "--seeds", 6, "--node-cap", 500)
    (row,) = rows(report, "The paper's")
    assert row["draws"] + row["skipped"] == 6
    assert row["draws"] > 0
    assert row["skipped"] > 0
    assert row["speedup"] == row["transcription_seconds"] / row["knapcore_seconds"]


def test_the_step_runs_on_a_list_of_the_given_size(bench):
    _, report = bench("--preset", "step", "--size", 2000, "--threads", 2, "--backend", "numba")
    found = rows(report, "One step")
    assert [(row["threads"], row["nodes"]) for row in found] == [(1, 2000), (2, 2000)] * 2
    assert all(0 < row["survivors"] <= 4000 for row in found)


def test_scaling_compares_neighbouring_sizes(bench):
    _, report = bench("--preset", "scaling", "--size", 10, "--size", 50, "--seeds", 1)
    small, large = (entry["seconds"] for entry in report["measurements"])
    (row,) = rows(report, "Growth")
    assert (row["items_ratio"], row["time_ratio"]) == (5, large / small)


def test_another_checkout_runs_its_own_code(bench, folder, tmp_path):
    (package := tmp_path / "other" / "knapcore").mkdir(parents=True)
    (package / "__init__.py").write_text(OTHER_CHECKOUT)
    _, report = bench(folder / "whole", "--release", package.parent)
    assert [(entry["solver"], entry["value"]) for entry in report["measurements"]] == [
        ("knapcore", 220),
        ("release", 0),
    ]
    assert bench(folder / "whole", "--release", folder)[0].exit_code == 2


def test_best_known_values_and_published_times_are_compared(bench, folder):
    (targets := folder / "targets.csv").write_text(
        "file,index,value,source,published_seconds\nwhole,0,219,best known,2.5\n"
    )
    outcome, report = bench(folder, "--optima", targets, "--each")
    assert outcome.exit_code == 0  # To beat a best known value is no fault.
    published = rows(report, "Times")[-1]
    assert (published["solver"], published["total_seconds"]) == ("published", 2.5)
    assert [row["value"] for row in rows(report, "Each")] == [2, 220]
    assert len(bench(folder, "--every", 2)[1]["measurements"]) == 1


@pytest.mark.parametrize("name", preset_descriptions())
def test_a_preset_is_described_and_has_valid_defaults(name):
    assert preset_descriptions()[name]
    assert set(Settings(**load_preset(name).defaults).families) <= FAMILIES.keys()
