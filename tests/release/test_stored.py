"""What version 0.1.0 pickled, wrote or read still opens, with the same content."""

import csv
import hashlib
import json
import pickle
from decimal import Decimal

import pytest

from knapcore import read_all, solve
from tests.release.samples import DATA, GENERATED, READ, SOLVED, command, describe, instances

EXPECTED = json.loads((DATA / "expected.json").read_text())


def load(name):
    return pickle.loads((DATA / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", EXPECTED["pickles"])
def test_a_pickle_opens_and_can_be_pickled_again(name):
    assert describe(load(name)) == EXPECTED["pickles"][name]
    assert describe(pickle.loads(pickle.dumps(load(name)))) == EXPECTED["pickles"][name]


@pytest.mark.parametrize("name", instances())
def test_a_pickled_instance_equals_a_new_one_and_is_solved_alike(name):
    old, new, result = load(f"instance-{name}"), instances()[name], load(f"result-{name}")
    assert old == new
    assert hash(old) == hash(new)
    assert repr(old) == repr(new)
    again = solve(old)
    assert (again.status, repr(again.value)) == ("optimal", repr(result.value))
    assert result == load(f"result-{name}")
    assert hash(result) == hash(load(f"result-{name}"))
    assert result.to_dict()["items"] == list(result.items)
    assert "optimal" in repr(result)


def test_a_pickled_result_equals_a_new_one():
    assert load("result-named") == solve(instances()["named"])


@pytest.mark.parametrize("name", READ)
def test_a_file_is_read_as_it_was(name):
    assert describe(read_all(DATA / "read" / name, **READ[name])) == EXPECTED["read"][name]


@pytest.mark.parametrize("name", GENERATED)
def test_a_generated_file_is_read_and_written_as_it_was(name, tmp_path):
    old, new = DATA / "written" / name, tmp_path / name
    assert describe(read_all(old)) == EXPECTED["read"][name]
    assert command("generate", old.stem, "-n", 12, "--seed", 7, "-o", new).exit_code == 0
    assert new.read_bytes() == old.read_bytes()


@pytest.mark.parametrize("family", EXPECTED["families"])
def test_a_family_has_the_same_draws(family):
    text = command("generate", family, "-n", 20, "--seed", 3).stdout
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == EXPECTED["families"][family]


def records(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".csv":
        return list(csv.DictReader(text.splitlines()))
    texts = text.splitlines() if path.suffix == ".jsonl" else [text]
    parsed = [json.loads(text, parse_float=Decimal) for text in texts]
    return parsed[0] if isinstance(parsed[0], list) else parsed


@pytest.mark.parametrize("name", SOLVED)
def test_an_output_file_has_all_that_it_had(name, tmp_path, monkeypatch):
    monkeypatch.chdir(DATA / "read")
    command("solve", *SOLVED[name], "--output", tmp_path / name)
    for old, new in zip(records(DATA / "written" / name), records(tmp_path / name), strict=True):
        assert old.keys() <= new.keys()
        assert set(old.pop("stats", ())) <= set(new.get("stats", ()))
        assert bool(old.pop("error", "")) == bool(new.get("error"))
        assert {key: new[key] for key in old} == old
