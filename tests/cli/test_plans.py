"""Stock, splits, payments, machines and line-ups on the command line."""

import csv
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from tests.cli.helpers import PROJECTS, exact, run

CUTS = "pieces.csv --stock bars.csv --kerf 3"
TEAM = "players.csv -c 21000 --slot PG --slot C --slot UTIL:*=1"
VALUES = {
    CUTS: Decimal("96.5"),
    "suite.csv --parts 2": 610,
    "invoices.csv --payments paid.csv --tolerance 0.50": 0,
    "jobs.csv --machines machines.csv": 150,
    TEAM: 108,
    f"{TEAM} --bonus Ada,Bo=5": 109,
    f"{TEAM} --requires Ada=Bo,Fay": 105,
    f"{TEAM} --total salary=..20000@0.01": 105,
    "players.csv -c 21000 --slot CPT:*=1x1.5 --slot FLEX:PG/SG=1": Decimal("109.5"),
}


@pytest.fixture(autouse=True)
def _among_the_examples(monkeypatch):
    monkeypatch.chdir(PROJECTS.parent)


def solve(flags, *more):
    return run("solve", *flags.split(), *more)


@pytest.mark.parametrize("flags", VALUES)
def test_each_is_solved_written_drawn_and_exported(flags, tmp_path):
    def value(outcome):
        return exact(outcome.stdout)["value"]

    table, picture, model = (tmp_path / name for name in ("a.csv", "a.svg", "a.lp"))
    assert "status  optimal" in solve(flags, "-o", table, "--plot", picture).stdout
    assert "<svg" in picture.read_text(encoding="utf-8")
    assert value(solve(flags, "--json", "--start", table)) == VALUES[flags]
    assert "goal " in solve(flags, "--dry-run").stdout
    run("export", *flags.split(), "-o", model)
    assert value(run("solve", model, "--json")) == VALUES[flags]


def test_the_plan_has_offcuts_and_says_what_to_buy(tmp_path):
    report = solve(CUTS, "-o", tmp_path / "plan.xlsx").stdout
    assert "x rail (2300)" in report
    book = load_workbook(tmp_path / "plan.xlsx")
    assert [*book["To buy"].values][-1] == ("total", None, 5, 96.5, 26_400 - 24_810)
    header, *rows = book["Result"].values
    bars = {}
    for row in (dict(zip(header, cells, strict=True)) for cells in rows):
        bar = bars.setdefault((row["pattern"], row["stock"]), [row["offcut"]])
        bar.append(row["count"] * (row["weight"] + 3))
    assert all(
        sum(bar) == {"long": 6000, "offcut": 2400}[stock] for (_, stock), bar in bars.items()
    )


def test_a_second_way_to_match_is_shown():
    assert "more than one way" in solve("invoices.csv --payments paid.csv --tolerance 0.5").stdout


def test_stock_that_is_short_is_named(tmp_path):
    (stock := tmp_path / "stock.csv").write_text("name,length,quantity\noak,6000,2\n")
    outcome = solve("pieces.csv --stock", stock)
    assert (outcome.exit_code, "oak" in outcome.stdout) == (4, True)


def test_a_limit_for_each_label_comes_from_a_table(tmp_path):
    (caps := tmp_path / "caps.csv").write_text("team,cap\nX,9000\nY,5000\n")
    outcome = solve("players.csv --json --total", f"salary/team=..{caps}")
    assert exact(outcome.stdout)["names"] == ["Ada", "Di"]


def test_uses_are_capped_and_reversals_listed(tmp_path):
    solve(TEAM, "--top", 9, "--max-uses", 2, "-o", tmp_path / "top.csv")
    rows = [*csv.DictReader((tmp_path / "top.csv").read_text().splitlines())]
    assert max(sum(other["name"] == row["name"] for other in rows) for row in rows) == 2
    assert {row["slot"] for row in rows} == {"PG", "C", "UTIL"}
    lines = solve(TEAM, "--sensitivity").stdout.splitlines()
    assert lines[6].split()[:5] == ["Fay", "forced", "in", "92", "16"]


def test_a_frontier_varies_the_total_of_a_column():
    flags = "players.csv --count 3 --rule salary --low 14000 --high 24000 --points 2 --json"
    records = [*map(exact, run("frontier", *flags.split()).stdout.splitlines())]
    assert [(r["capacity"], r["value"]) for r in records] == [(14_000, 70), (24_000, 126)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (f"{CUTS} -c 6000", "only one of"),
        ("suite.csv --parts 0", "parts must be"),
        ("invoices.csv -c 5 --tolerance 1", "is for payments"),
        ("players.csv -c 5 --slot QB=1", "none of the positions"),
        (f"{TEAM} --max-uses 2", "needs --top"),
        ("suite.csv --machines machines.csv", "needs a column"),
    ],
)
def test_a_faulty_request_is_refused(flags, message):
    outcome = solve(flags)
    assert (outcome.exit_code, message in " ".join(outcome.stderr.split())) == (2, True)
