import csv
import os
from decimal import Decimal

import pytest

from knapcore import Instance, VerificationError, solve
from knapcore.cli.files import atomic
from tests.cli.helpers import PROJECTS, SMALL, exact, run

TRICKY = ["=1+1", "[red]x[/red]", "\x1b[2Jgone", "@SUM(A1)", 'a,"b"\nc', "\x9b31m\u202e", "屋根"]


@pytest.fixture
def tricky(tmp_path):
    with (path := tmp_path / "tricky.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["name", "profit", "weight"], *([n, 2, 1] for n in TRICKY)])
    return path


def test_the_table_shows_the_chosen_items_and_the_totals():
    done = run("solve", PROJECTS, "--capacity", "2500.50")
    assert done.exit_code == 0
    assert done.stdout.splitlines()[:11] == [
        " item  name              profit   weight",
        "    0  Solar roof       1840.00  1150.00",
        "    5  Triple glazing   1290.00   875.00",
        "    6  Loft insulation   905.60   430.75",
        "-----                   -------  -------",
        "total                   4035.60  2455.75",
        "",
        "status  optimal",
        "value   4035.60",
        "weight  2455.75 of 2500.50",
        "items   3 of 8",
    ]


def test_json_has_the_names_of_the_result():
    printed = exact(run("solve", "-", "--json", stdin=SMALL).stdout)
    expected = solve(Instance([60, 100, 120], [10, 20, 30], 50)).to_dict()
    assert printed.pop("stats").keys() == expected.pop("stats").keys()
    assert printed.pop("source")["place"] == "standard input"
    assert printed == expected


def test_json_numbers_keep_every_digit():
    table = "profit,weight\n12345678901234567.8,0.1\n0.01,0.2"
    printed = exact(run("solve", "-", "-c", "0.3", "--json", stdin=table).stdout)
    assert printed["value"] == Decimal("12345678901234567.81")
    assert printed["weight"] == Decimal("0.3")


@pytest.mark.parametrize(
    ("flags", "value", "shown"),
    [
        ("-c 7", 11, "7 of 7"),
        ("-c 7 --max-items 1", 6, "at most 1 in all"),
        ("-c 6 --copies-column 4", 10, "with copies"),
        ("-c 7 --group-column team", 10, "at most one of each group"),
        ("-c weight=7 -c volume=3", 10, "7 of 7, 2 of 3"),
        ("-c 4 -c 6 --weight-column weight", 15, "10 in knapsacks of 4, 6"),
        ("-c 7 --class-column team", 4, "the least profit of any class"),
    ],
)
def test_each_kind_of_problem_is_reached_from_a_table(flags, value, shown):
    table = "value,weight,volume,other,team\n6,4,1,1,a\n5,3,3,2,a\n4,3,1,1,b"
    assert exact(run("solve", "-", "--json", *flags.split(), stdin=table).stdout)["value"] == value
    assert shown in run("solve", "-", *flags.split(), stdin=table).stdout


def test_the_flags_reach_solve(monkeypatch):
    seen = {}
    monkeypatch.setattr("knapcore.solve", lambda i, **o: seen.update(o) or solve(i))
    flags = "--backend numpy --method paper --threshold 0 --time-limit 9 --memory-limit 1GB"
    run("solve", "-", *flags.split(), "--gap", "0.7%", "--threads", 1, stdin=SMALL)
    assert seen == {
        **{"backend": "numpy", "method": "paper", "threshold": 0, "time_limit": 9},
        **{"memory_limit": "1GB", "gap": 0.007, "threads": 1, "progress": None},
    }


def test_a_limit_gives_the_best_so_far_and_its_own_exit_code(hard):
    done = run("solve", hard, "--method", "paper", "--time-limit", 0.05)
    assert done.exit_code == 3
    assert "status  time_limit" in done.stdout
    assert "\nbound " in done.stdout


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("", 2, "states no capacity"),
        ("-c x=1 -c 2", 2, "give each --capacity a column"),
        ("-c 5 --gap lots", 2, "neither a number nor a percentage"),
        ("-c 5 --time-limit nan", 2, "--time-limit must be"),
        ("-c 5 --memory-limit much", 2, "--memory-limit must be"),
        ("-c 5 --gap 7", 2, "knapcore: --gap must be"),
        ("-c 5 --max-items -1", 2, "knapcore: --max-items "),
        ("-c lots", 2, 'knapcore: --capacity "lots"'),
        ("-c -5", 2, "knapcore: --capacity "),
        ("500", 2, "write -c 500"),
        ("-c 5 --output result.txt", 2, "must end in .csv or .json"),
        ("-c 5 --output absent/result.csv", 2, "there is no folder"),
        ("-c 5 --backend cudda", 1, 'did you mean "cuda"'),
    ],
)
def test_a_refusal_is_a_message_and_an_exit_code(flags, code, message):
    done = run("solve", PROJECTS, *flags.split())
    assert (done.exit_code, done.stdout) == (code, "")
    assert message in done.stderr


@pytest.mark.parametrize("error", [VerificationError("wrong"), MemoryError(), KeyError("bug")])
def test_no_failure_shows_a_traceback(monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("knapcore.solve", fail)
    done = run("solve", "-", stdin=SMALL)
    assert done.exit_code == 1
    assert done.stderr.splitlines()[-1].startswith("knapcore: ")


def test_names_stay_text_on_the_screen_and_in_json(tricky):
    shown = run("solve", tricky, "-c", 99).stdout
    assert all(line.isprintable() for line in shown.split("\n"))
    assert all(text in shown for text in ("[red]x[/red]", r"\x1b[2Jgone", "屋根"))
    printed = run("solve", tricky, "-c", 99, "--json").stdout
    assert printed.rstrip().isprintable()
    assert exact(printed)["names"] == TRICKY


def test_names_stay_text_in_a_spreadsheet(tricky, tmp_path):
    run("solve", tricky, "-c", 99, "--output", path := tmp_path / "chosen.csv")
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    assert rows[0] == {"item": "0", "name": "'=1+1", "profit": "2", "weight": "1"}
    assert [row["name"] for row in rows[1:5]] == [
        *["[red]x[/red]", r"\x1b[2Jgone", "'@SUM(A1)", r'a,"b"\nc']
    ]


def test_the_input_is_never_overwritten(tricky):
    before = tricky.read_bytes()
    assert run("solve", tricky, "-c", 1, "--output", tricky).exit_code == 2
    assert tricky.read_bytes() == before


def test_a_failed_write_keeps_the_old_file_and_still_prints(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "result.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    done = run("solve", "-", "--output", path, stdin=SMALL)
    assert (done.exit_code, path.read_text(), list(tmp_path.iterdir())) == (1, "old", [path])
    assert "value   220" in done.stdout
    assert f"{path}: No space left" in done.stderr


def test_replacing_a_file_keeps_its_mode_and_a_link_to_it(tmp_path):
    (target := tmp_path / "target").touch(0o600)
    (link := tmp_path / "link").symlink_to(target)
    with atomic(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    assert target.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("name", "start"), [("search.png", b"\x89PNG"), ("search.SVG", b"<?xml")])
def test_plot_writes_a_picture(tmp_path, name, start):
    assert run("solve", "-", "--plot", tmp_path / name, stdin=SMALL).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_guessed_encoding_is_noted():
    done = run("solve", "-", "-c", 1, stdin="name,value,cost\nCafé,1,1".encode("cp1252"))
    assert "Café" in done.stdout
    assert "knapcore: standard input, line 2: not UTF-8" in done.stderr
