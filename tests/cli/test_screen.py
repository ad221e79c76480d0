"""What a terminal of 80 columns shows."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from knapcore.cli.fitting import Column, Listing, fitted, width_of, wrapped
from knapcore.errors import InstanceError
from tests.cli.helpers import PROJECTS, run

NAMES = st.text("ab 屋", min_size=1, max_size=60).map(lambda name: f"n{name}n")


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda _: True)


@pytest.mark.parametrize("command", ["solve", "frontier"])
def test_help_begins_with_examples_and_groups_the_flags(terminal, command):
    text = run(command, "--help").stdout
    assert text.index("Examples:") < text.index("State the problem:") < text.index("Output:")
    assert max(map(len, text.splitlines())) <= 80
    assert max(part.count("\n  -") for part in text.split("\n\n")) <= 14


@given(
    st.lists(
        st.tuples(NAMES, st.lists(st.integers(0, 10**15), min_size=9, max_size=9)),
        min_size=1,
        max_size=3,
    )
)
def test_a_wide_table_fits_and_keeps_every_number_whole(rows):
    columns = [Column(["name", *(name for name, _ in rows)], is_text=True)]
    columns += [Column(["x", *(str(row[i]) for _, row in rows)], is_text=False) for i in range(9)]
    lines = list(fitted(columns, 80))
    assert max(map(width_of, lines)) <= 80
    shown = sorted(map(int, re.findall(r"\d+", "\n".join(lines))))
    assert shown == sorted(number for _, row in rows for number in row)


@given(st.lists(NAMES, min_size=1, max_size=9))
def test_a_list_breaks_only_between_its_names(names):
    lines = wrapped(Listing.of(names), 40)
    assert [name for line in lines for name in line.rstrip(",").split(", ")] == names


def test_a_long_list_of_items_goes_on_below_itself(terminal):
    lines = run("solve", PROJECTS, "-c", 2500, "--top", 2).stdout.splitlines()
    assert lines[3] == " " * lines[0].index("items") + "Charging point"


def test_an_error_keeps_its_lines_and_a_flag_to_paste_stays_whole(terminal, monkeypatch):
    paste = f'  --weight-column "{"long " * 20}"'

    def fail(*_, **__):
        raise InstanceError(f"{'word ' * 30}or\n{paste}")

    monkeypatch.setattr("knapcore.solve", fail)
    *prose, last = run("solve", PROJECTS, "-c", 5).stderr.splitlines()
    assert last == paste
    assert max(map(len, prose)) <= 80


def test_a_faulty_cell_is_not_blamed_on_a_flag():
    done = run("solve", "-", "--max-items", 2, "-c", 5, stdin="value,weight\n1,max_items\n2,3")
    assert re.search(r'line 2, .*"max_items"', done.stderr)


@pytest.mark.parametrize(
    ("table", "flags", "reason"),
    [
        ("a,1,9\nb,1,7.5", "-c 5", 'the capacity is 5, and the lightest item, "b", has weight 7.5'),
        ("a,1,9\nb,1,7", "-c 5 -c 6", "the largest capacity is 6, and the lightest"),
        ("a,1,9\nb,0,2", "-c 5", "no item that fits has a positive profit"),
        ("a,1,1", "-c 5 --max-items 0", "at most 0 items"),
        ("a,1,1", "-c 5 --minimize", "choosing nothing costs the least"),
        ("a,1,1", "-c 5 --exclude a", "rules"),
    ],
)
def test_an_empty_optimum_says_why(table, flags, reason):
    done = run("solve", "-", *flags.split(), stdin=f"name,value,weight\n{table}")
    assert reason in done.stdout.partition("why none")[2]


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("slove", "Did you mean 'solve'?"),
        ("items.csv -c 5", "knapcore solve items.csv -c 5"),
        ("generate hrd", 'Did you mean "hard"?'),
    ],
)
def test_a_slip_gets_the_nearest_right_thing(arguments, advice):
    done = run(*arguments.split())
    assert (done.exit_code, advice in done.stderr) == (2, True)
