"""The commands, flags, exit codes and JSON keys that the manual of version 0.1.0 shows."""

import json
import os
import re
import subprocess
import sys
from decimal import Decimal

import pytest

from tests.release import samples
from tests.release.samples import DATA, command

READING = (
    "-c --capacity --max-items --profit-column --weight-column --name-column --copies-column "
    "--group-column --class-column --totals --decimal --separator --encoding --sheet --index"
)
FLAGS = {
    "solve": f"{READING} --backend --method --threshold --threads --time-limit --memory-limit "
    "--gap --scheduler --json -o --output --plot",
    "generate": "-n --size --seed --max-weight --format -o --output",
    "backends": "--json",
    "check": f"{READING} --backend --method --time-limit",
    "bench": "--preset --family --size --max-weight --seeds --optima --only --backend --method "
    "--peer --combo --published-over --threads --time-limit --memory-limit --node-cap --json "
    "--plot",
}
BENCH_CHOICES = {
    "--preset": "paper paper-table classic step scaling startup kinds many cluster split",
    "--peer": "highs cp-sat ortools-bb ortools-dc ortools-dp combo",
    "--only": "known open",
    "--family": "classic paper hard",
}
PROJECTS = ["projects.csv", "--capacity", "2500.50"]


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    monkeypatch.chdir(DATA / "read")


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_has_its_flags(name):
    listed = re.findall(r"^  (?:(-\w), )?(--[\w-]+)", command(name, "--help").stdout, re.MULTILINE)
    assert set(FLAGS[name].split()) <= {flag for pair in listed for flag in pair}


@pytest.mark.parametrize("flag", BENCH_CHOICES)
def test_bench_takes_its_choices(flag):
    for choice in BENCH_CHOICES[flag].split():  # The flag after it is refused, so nothing runs.
        assert "'--seeds'" in command("bench", flag, choice, "--seeds", 0).stderr


def test_the_report_has_its_rows_and_facts():
    done = command("solve", *PROJECTS)
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert done.exit_code == 0
    assert {
        *("item name profit weight", "0 Solar roof 1840.00 1150.00", "total 4035.60 2455.75"),
        *("status optimal", "value 4035.60", "weight 2455.75 of 2500.50", "items 3 of 8"),
    } <= set(lines)


def test_json_has_its_keys_and_all_digits():
    flags = "--backend numpy --method paper --threshold 0 --threads 1 --time-limit 600"
    done = command("solve", *PROJECTS, *flags.split(), "--memory-limit", "2GB", "--json")
    result = json.loads(done.stdout, parse_float=Decimal)
    assert set(samples.RESULT_KEYS) <= result.keys()
    assert set(samples.STATS_KEYS) <= result["stats"].keys()
    assert set(samples.STEP_KEYS) <= result["stats"]["steps"][0].keys()
    assert (str(result["value"]), result["items"]) == ("4035.60", [0, 5, 6])


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        ("cargo.csv -c weight=900 -c volume=7.5", 5980),
        ("bars.txt -c 30 -c 25", 220),
        ("spaces.txt -c 50 --max-items 1", 120),
        ("classes.csv -c 50 --class-column class", 100),
        ("columns.csv -c 50 --copies-column stock --group-column shelf", 240),
        ("headless.csv -c 50 --profit-column 2 --weight-column 3 --name-column 1", 220),
        ("total-item.csv -c 50 --totals keep", 220),
        ("thousands.txt -c 5000 --decimal , --separator :", 2200),
        ("cyrillic.csv -c 50 --encoding cp1251", 220),
        ("sheets.xlsx -c 50 --sheet Second", 220),
        ("lines.jsonl --index 1", 160),
    ],
)
def test_flags_state_the_problem(arguments, value):
    assert json.loads(command("solve", *arguments.split(), "--json").stdout)["value"] == value


def test_exit_codes():
    hard = command("generate", "paper", "-n", 200, "--seed", 7, "--format", "text").stdout
    assert command("solve", "-", stdin=hard).exit_code == 0
    assert command("solve", "pairs.txt", "--backend", "absent").exit_code == 1
    assert command("solve", "projects.csv").exit_code == 2
    assert command("solve", "pairs.txt", "--no-such-flag").exit_code == 2
    assert command("solve", "-", "--method", "paper", "--gap", "20%", stdin=hard).exit_code == 3
    assert command("solve", "pairs.txt", "missing.txt", "--threads", 1).exit_code == 2
    assert command("check", "pairs.txt", "--backend", "numba", "--method", "paper").exit_code == 0


class _Failing:
    """Standard input, whose reader gets an exception."""

    def __init__(self, error):
        self._error = error

    def read(self, size=-1):
        if size:
            raise self._error
        return b""

    read1 = readinto = read
    closed = False

    def readable(self):
        return True

    def writable(self):
        return False

    seekable = flush = close = writable


def test_ctrl_c_gives_130():
    assert command("solve", "-", stdin=_Failing(KeyboardInterrupt())).exit_code == 130


def test_the_debug_variable_shows_the_traceback(monkeypatch):
    assert command("solve", "-", stdin=_Failing(ZeroDivisionError())).exit_code == 1
    monkeypatch.setenv("KNAPCORE_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        command("solve", "-", stdin=_Failing(ZeroDivisionError()))


def test_a_closed_pipe_gives_141():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "knapcore", "generate", "paper"], stdout=writer)
    os.close(writer)
    assert done.returncode == 141


def test_backends_has_its_keys():
    listed = {entry["name"]: entry for entry in json.loads(command("backends", "--json").stdout)}
    assert {"cuda", "opencl", "numba", "numpy"} <= listed.keys()
    assert listed["numba"]["available"]
    assert listed["numba"]["detail"]


def test_solve_draws_a_plot(tmp_path):
    plot = tmp_path / "search.svg"
    assert command("solve", *PROJECTS, "--method", "paper", "--plot", plot).exit_code == 0
    assert "<svg" in plot.read_text()


def test_bench_writes_its_keys(tmp_path):
    (tmp_path / "a.txt").write_text((DATA / "read" / "pairs.txt").read_text())
    optima, written = tmp_path / "optima.csv", tmp_path / "run.json"
    optima.write_text("file,index,optimum,combo_published_seconds\na.txt,0,220,0.5\n")
    flags = ["--optima", optima, "--only", "known", "--peer", "highs", "--json", written]
    assert command("bench", tmp_path / "a.txt", *flags).exit_code == 0
    report = json.loads(written.read_text())
    assert {"processor", "cores", "memory_bytes", "system", "versions"} <= report["machine"].keys()
    assert [(entry["status"], entry["value"]) for entry in report["measurements"]] == [
        ("optimal", 220)
    ] * 2
    assert {
        *("instance", "group", "solver", "seconds", "peak_bytes", "bound", "nodes", "detail"),
    } <= report["measurements"][0].keys()
    assert {
        *("group", "solver", "instances", "proved", "total_seconds", "peak_bytes"),
        *("total_ratio", "mean_ratio", "least_ratio", "excess_seconds"),
    } <= report["tables"][0]["rows"][1].keys()
