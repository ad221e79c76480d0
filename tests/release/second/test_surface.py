"""The names, arguments, attributes and flags of version 0.2.0."""

import inspect
import pkgutil
from importlib import import_module

import pytest

from knapcore import Instance, frontier, solve, solve_top
from tests.release.second.samples import arguments_of, flags_of
from tests.release.second.test_stored import EXPECTED


@pytest.mark.parametrize("module", EXPECTED["names"])
def test_a_module_exports_its_names(module):
    home = import_module(module)
    assert set(EXPECTED["names"][module]) <= set(home.__all__) & set(dir(home))
    assert all(hasattr(home, name) for name in EXPECTED["names"][module])


@pytest.mark.parametrize("path", EXPECTED["arguments"])
def test_a_callable_takes_its_arguments(path):
    old, new = EXPECTED["arguments"][path], arguments_of(path)
    assert new["positional"][: len(old["positional"])] == old["positional"]
    assert set(new["required"]) <= set(old["required"])
    signature = inspect.signature(pkgutil.resolve_name(path))
    signature.bind(*old["positional"], **dict.fromkeys(old["keywords"]))


@pytest.mark.parametrize("path", EXPECTED["attributes"])
def test_a_class_has_its_attributes(path):
    assert set(EXPECTED["attributes"][path]) <= set(dir(pkgutil.resolve_name(path)))


@pytest.mark.parametrize("name", EXPECTED["flags"])
def test_a_command_has_its_flags_and_their_choices(name):
    flags = flags_of(name)
    for flag, choices in EXPECTED["flags"][name].items():
        assert flag in flags
        assert not flags[flag] or set(choices) <= set(flags[flag])


def test_the_functions_take_their_options():
    trip = Instance([60, 100, 120], [10, 20, 30], 50, names=["stove", "tent", "kayak"])
    options = {"backend": "numpy", "method": "auto", "threshold": 0, "time_limit": 600}
    options |= {"memory_limit": "2GB", "threads": 1, "progress": lambda _: None, "client": None}
    best = solve(trip, start=["stove"], tie_break="least_weight", gap=0, **options)
    assert best.value == 220
    assert best.stats.seconds >= best.stats.backend_seconds >= best.stats.blocking_reads == 0
    assert [each.value for each in solve_top(trip, 3, 2, within=40, **options)] == [220, 180]
    steps = frontier(trip, 25, 45, resource=0, **options)
    assert [(step.capacity, step.value) for step in steps] == [(25, 100), (30, 160), (40, 180)]
