"""`generate`, `backends`, `check` and the group."""

import io
import re

import numpy as np
import pytest

from knapcore import read
from knapcore.generate import FAMILIES, generate
from knapcore.reference import NumpyBackend
from knapcore.writers.instances import formats_for
from tests.cli.helpers import SMALL, exact, run, start

NUMBERS = ("profits", "weights", "capacity", "capacities", "copies", "max_items")


@pytest.mark.parametrize(
    ("family", "form"),
    [(name, form) for name in FAMILIES for form in formats_for(generate(name, 24, seed=3))],
)
def test_what_is_generated_reads_back(family, form):
    text = run("generate", family, "-n", 24, "--seed", 3, "--format", form).stdout
    found, expected = read(io.StringIO(text)), generate(family, 24, seed=3)
    assert [*map(type, getattr(found, "rules", ()))] == [*map(type, getattr(expected, "rules", ()))]
    assert type(found) is type(expected)
    for name in NUMBERS:
        assert np.array_equal(getattr(found, name, None), getattr(expected, name, None)), name
    for name in ("groups", "classes"):
        labels = getattr(expected, name, None)
        assert getattr(found, name, None) == (labels and tuple(map(str, labels)))


def test_the_ending_of_the_output_picks_the_format(tmp_path):
    run("generate", "paper", "-n", 5, "-o", path := tmp_path / "paper.json")
    assert exact(path.read_text())["weights"] == generate("paper", 5).weights.tolist()


@pytest.mark.parametrize(
    "arguments", ["nonesuch", "paper -n 0", "sharing-correlated --format text"]
)
def test_generate_refuses_what_it_cannot_do(arguments):
    done = run("generate", *arguments.split())
    assert (done.exit_code, done.stdout) == (2, "")


def test_backends_lists_each_with_its_state():
    reports = {report["name"]: report for report in exact(run("backends", "--json").stdout)}
    assert reports["numba"]["available"]
    rows = [line.split()[:2] for line in run("backends").stdout.splitlines()]
    for name in ("cuda", "numba", "numpy", "opencl"):
        assert [name, "available" if reports[name]["available"] else "unavailable"] in rows


def test_check_passes_backends_that_agree():
    done = run("check", "-", "--backend", "numba", "--method", "paper", stdin=SMALL)
    assert (done.exit_code, done.stdout) == (0, "numpy, numba agree on 3 steps\n")


def test_check_names_the_first_difference(monkeypatch):
    class Wrong(NumpyBackend):
        def prune(self, *arguments, **keywords):
            return super().prune(*arguments, **keywords) + 1

    monkeypatch.setattr("knapcore.interface.registry.create_backend", lambda *_: Wrong())
    done = run("check", "-", "--backend", "wrong", "--method", "paper", stdin=SMALL)
    assert done.exit_code == 1
    assert done.stdout.startswith("the backends differ at step 1, prune: wrong")


def test_check_admits_when_nothing_was_compared():
    assert "nothing was compared" in run("check", "-", "--backend", "numba", stdin="0 5").stderr


@pytest.mark.parametrize(
    "command", ["solve", "frontier", "export", "generate", "backends", "check", "bench"]
)
def test_each_command_is_listed_and_has_help(command):
    assert f"\n  {command} " in run("--help").stdout
    assert run(command, "--help").exit_code == 0


def test_compile_names_the_backends():
    with start("compile") as process:
        output, _ = process.communicate()
    assert process.returncode == 0
    assert re.fullmatch(r"Ready after \d+ s, with the backends .*numba.*\n", output)
