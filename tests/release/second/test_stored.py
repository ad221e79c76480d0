"""What version 0.2.0 pickled or wrote still opens, with the same content."""

import hashlib
import json
import pickle

import pytest

from knapcore import read_all, solve
from tests.release import samples as first
from tests.release.samples import command
from tests.release.second.samples import DATA, GENERATED, SOLVED, describe, instances, rules
from tests.release.test_stored import records

EXPECTED = json.loads((DATA / "expected.json").read_text())


def load(name):
    return pickle.loads((DATA / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", EXPECTED["pickles"])
def test_a_pickle_opens_and_can_be_pickled_again(name):
    assert describe(load(name)) == EXPECTED["pickles"][name]
    assert describe(pickle.loads(pickle.dumps(load(name)))) == EXPECTED["pickles"][name]


@pytest.mark.parametrize("name", rules())
def test_a_pickled_rule_equals_a_new_one(name):
    assert load(f"rule-{name}") == rules()[name]


@pytest.mark.parametrize("name", instances())
def test_a_pickled_instance_equals_a_new_one_and_is_solved_alike(name):
    old, result = load(f"instance-{name}"), load(f"result-{name}")
    assert old == instances()[name]
    again = solve(old)
    assert (again.status, repr(again.value)) == (result.status, repr(result.value))
    assert again.conflict == result.conflict
    assert result.to_dict()["status"] in repr(result)
    if result.value is not None:
        assert solve(old, start=result).value == result.value


@pytest.mark.parametrize("name", GENERATED)
def test_a_generated_file_is_read_as_it_was(name):
    assert describe(read_all(DATA / name)) == EXPECTED["read"][name]


@pytest.mark.parametrize("family", EXPECTED["families"])
def test_a_family_has_the_same_draws(family):
    text = command("generate", family, "-n", 20, "--seed", 3).stdout
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == EXPECTED["families"][family]


def holds(new, old):
    """Whether `new` is `old`, but for further keys at any depth."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", SOLVED)
def test_an_output_file_has_all_that_it_had(name, tmp_path, monkeypatch):
    monkeypatch.chdir(first.DATA / "read")
    code, arguments = SOLVED[name]
    assert command(*arguments, "--output", tmp_path / name).exit_code == code
    for old, new in zip(records(DATA / name), records(tmp_path / name), strict=True):
        assert set(old.pop("stats", ())) <= set(new.get("stats", ()))
        assert holds(new, old)


@pytest.mark.parametrize("name", ["rules-result.json", "bins-result.json", "bins-chosen.csv"])
def test_an_output_file_serves_as_a_start(name, monkeypatch):
    monkeypatch.chdir(first.DATA / "read")
    assert command(*SOLVED[name][1], "--start", DATA / name).exit_code == 0
