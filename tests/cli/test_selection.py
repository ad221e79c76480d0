"""Rules, the best few, the frontier, containers, and the files that go with them."""

import csv

import pytest
from openpyxl import load_workbook

from tests.cli.helpers import PROJECTS, exact, run

PLAYERS = """name,position,points,salary,note
Ann,QB,20,9,captain
Bob,QB,14,4,
Cy,RB,12,6,=1+1
Di,RB,9,3,
Ed,RB,4,1,
"""
TEAM = ["-c", "salary=13", "--profit-column", "points", "--count", "position:QB=1"]
RODS = "name,weight,quantity\nlong,6,300\nshort,4,300\nstub,5,2\n"


@pytest.fixture
def players(tmp_path):
    (path := tmp_path / "players.csv").write_text(PLAYERS)
    return path


def words(done):
    return [" ".join(line.split()) for line in done.stdout.splitlines()]


def test_the_report_shows_each_rules_total_and_the_columns(players):
    done = run("solve", players, *TEAM, "--count", "..2")
    lines = words(done)
    assert (done.exit_code, "value 29" in lines) == (0, True)
    assert "0 Ann 20 9 QB" in lines
    assert any(line.endswith("QB 1 exactly 1") for line in lines)
    assert any(line.endswith(" 2 at most 2") for line in lines)
    assert 'unused "note"' in lines
    record = exact(run("solve", players, *TEAM, "--json").stdout)
    assert [(total["label"], total["total"]) for total in record["totals"]] == [("QB", 1)]
    assert record["source"]["columns"]["profit"] == ["points"]
    assert record["source"]["unused"] == ["note"]


def test_labels_with_a_total_of_zero_share_a_line(players):
    lines = words(run("solve", players, *TEAM, "--count", 1, "--count", "name=..1"))
    assert [line for line in lines if line.startswith("count name")] == [
        "count name Ann 1 at most 1",
        "count name 4 others 0 at most 1",
    ]


def test_minimize_finds_the_least_cost(players):
    done = run(
        "solve", players, "--minimize", "--profit-column", "salary", "--total", "points=23.."
    )
    assert {"value 7, minimised", "total 7"} <= set(words(done))


def test_no_solution_names_the_rules_and_has_its_own_exit_code(players, tmp_path):
    flags = [*TEAM, "--count", "..3", "--include", "Ann", "--include", "Bob"]
    for more in ([], ["--top", 3], ["-o", tmp_path / "none.csv", "--plot", tmp_path / "none.png"]):
        done = run("solve", players, *flags, *more)
        assert done.exit_code == 4
        assert "cannot hold together, given the capacity" in done.stdout
    record = exact(run("solve", players, *flags, "--json").stdout)
    assert (record["status"], record["value"], record["gap"]) == ("infeasible", None, None)
    assert len(record["conflict"]) == 2
    assert run("solve", players, players, *flags, "--threads", 1).exit_code == 4


def test_top_lists_the_best_choices_in_order(players, tmp_path):
    done = run("solve", players, *TEAM, "--top", 3, "-o", path := tmp_path / "top.csv")
    assert words(done)[:4] == [
        *("rank value weight items", "1 35 13 Bob, Cy, Di"),
        *("2 33 13 Ann, Di, Ed", "3 30 11 Bob, Cy, Ed"),
    ]
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["name"] for row in rows if row["rank"] == "2"] == ["Ann", "Di", "Ed"]

    def values(*flags):
        lines = run("solve", players, *TEAM, "--json", *flags).stdout.splitlines()
        return [exact(line)["value"] for line in lines]

    assert values("--within", 2) == [35, 33]
    assert values("--top", 2, "--differ-by", 5) == [35, 24]
    assert run("solve", players, *TEAM, "--differ-by", 2).exit_code == 2


@pytest.mark.parametrize(("choice", "items"), [("fewest-items", [0]), ("least-weight", [1, 2])])
def test_tie_break_chooses_among_the_optima(choice, items):
    done = run("solve", "-", "--tie-break", choice, "--json", stdin="3 5\n6 5\n3 2\n3 2\n")
    assert exact(done.stdout)["items"] == items


def test_the_frontier_says_what_to_add_and_drop(tmp_path):
    table, plot = "name,value,cost\na,3,1.5\nb,5,2\n", tmp_path / "frontier.svg"
    done = run("frontier", "-", "--low", "1.5", "--high", 4, "--plot", plot, stdin=table)
    assert words(done)[:4] == [
        *("capacity value weight add drop", "1.5 3 1.5 a", "2.0 5 2.0 b a", "3.5 8 3.5 a")
    ]
    assert (done.exit_code, "<svg" in plot.read_text()) == (0, True)


def test_a_dry_run_shows_the_problem_and_solves_nothing(players):
    lines = words(run("solve", players, *TEAM, "--dry-run", "--backend", "absent"))
    assert {"4 Ed 4 1 RB", "goal the greatest total profit", "capacity 13"} <= set(lines)
    assert any(line.startswith("rule ") and line.endswith("exactly 1 for QB") for line in lines)
    document = exact(run("solve", players, *TEAM, "--dry-run", "--json").stdout)["instance"]
    assert document["profits"] == [20, 14, 12, 9, 4]
    assert len(run("solve", players, players, *TEAM, "--dry-run").stdout.splitlines()) == 2


def test_bad_rows_are_listed():
    table = "name,value,cost\na,3,1\nb,soon,2\n"
    assert run("solve", "-", "-c", 5, stdin=table).exit_code == 2
    assert "line 3" in run("solve", "-", "-c", 5, "--bad-rows", "skip", stdin=table).stdout


def test_a_workbook_keeps_the_other_columns_and_text_as_text(players, tmp_path):
    run("solve", players, *TEAM, "-o", path := tmp_path / "team.xlsx")
    sheet = load_workbook(path).active
    assert list(sheet.values) == [
        ("item", "name", "profit", "weight", "position", "note"),
        (1, "Bob", 14, 4, "QB", None),
        (2, "Cy", 12, 6, "RB", "=1+1"),
        (3, "Di", 9, 3, "RB", None),
    ]
    assert sheet["F3"].data_type == "s"


def test_a_workbook_rounds_no_number(tmp_path):
    table = "profit,weight\n12345678901234567.8,0.1\n"
    run("solve", "-", "-c", 1, "-o", path := tmp_path / "long.xlsx", stdin=table)
    assert list(load_workbook(path).active.values)[1] == (0, "12345678901234567.8", 0.1)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@pytest.mark.parametrize(
    ("table", "flags"),
    [
        (PROJECTS.read_text(), "-c 2500.50"),
        ("value,weight,quantity\n5,3,4\n9,5,2\n7,4,3\n", "-c 11 -c 13"),
        ("weight,quantity\n44,6\n33,9\n24,7\n", "-c 100 --bin-packing"),
    ],
    ids=["projects", "knapsacks", "bins"],
)
def test_an_output_file_is_a_start(tmp_path, table, flags, suffix):
    arguments, path = ["solve", "-", *flags.split(), "--json"], tmp_path / f"best.{suffix}"
    best = exact(run(*arguments, "-o", path, stdin=table).stdout)
    again = exact(run(*arguments, "--start", path, "--time-limit", 0, stdin=table).stdout)
    assert again["value"] == best["value"]


def test_a_start_follows_the_names_and_is_checked(players, tmp_path):
    run("solve", players, *TEAM, "-o", path := tmp_path / "team.csv")
    header, *rows = PLAYERS.splitlines()
    flags = [*TEAM, "--start", path, "--time-limit", 0, "--json"]
    turned = run("solve", "-", *flags, stdin="\n".join([header, *rows[::-1]]))
    assert exact(turned.stdout)["names"] == ["Di", "Cy", "Bob"]
    renamed = run("solve", "-", *flags, stdin=PLAYERS.replace("Bob", "Rob"))
    assert (renamed.exit_code, "no item is called 'Bob'" in renamed.stderr) == (2, True)
    assert run("solve", players, *flags, "--exclude", "Cy").exit_code == 2
    assert "no solution as" in run("solve", players, *TEAM, "--start", players).stderr


def test_bins_show_each_pattern_once(tmp_path):
    plot = tmp_path / "bins.svg"
    done = run("solve", "-", "-c", 10, "--bin-packing", "--plot", plot, stdin=RODS)
    lines = [line.partition(" ")[2] for line in words(done)]
    assert {"300 10 long, short", "1 10 2 x stub", "301, the number of bins"} <= set(lines)
    assert "300 bins" in plot.read_text()


def test_equal_items_that_are_listed_one_by_one_make_one_pattern():
    done = run("solve", "-", "-c", 10, "--bin-packing", stdin="weight\n" + "6\n4\n" * 3)
    assert words(done)[1:3] == ["0 3 10 6, 4", "------- ----"]


def test_knapsacks_take_several_resources():
    flags = ["-c", "kg=6", "-c", "m3=2", "-c", "kg=4", "-c", "m3=4"]
    done = run("solve", "-", *flags, stdin="value,kg,m3,quantity\n5,3,1,9\n4,2,2,9\n")
    assert {"value 18", "0 2 6 6 2 2", "1 2 4 4 4 4"} <= set(words(done))


def test_export_follows_the_ending(tmp_path):
    assert "Maximize" in run("export", PROJECTS, "-c", 2500).stdout
    assert run("export", PROJECTS, "-c", 2500, "-o", path := tmp_path / "a.mps").exit_code == 0
    assert path.read_text().endswith("ENDATA\n")
    assert run("export", PROJECTS, "-c", 2500, "-o", tmp_path / "a.txt").exit_code == 2
