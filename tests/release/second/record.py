"""Writes `data`. Run it with version 0.2.0 only: a later version's files would pin nothing."""

import contextlib
import hashlib
import inspect
import json
import pickle
from importlib import import_module

import knapcore
from knapcore import frontier, read_all, solve, solve_top
from knapcore.generate import FAMILIES
from tests.release import samples as first
from tests.release.samples import command
from tests.release.second import samples
from tests.release.second.samples import DATA, describe

_MODULES = ("knapcore", "knapcore.rules", "knapcore.kernels", "knapcore.plot", "knapcore.generate")
#: Users get these from knapcore and never build them, or they are types and no callables.
_NEVER_CALLED = ("Result", "Source", "Rule", "Stairs", "Trails", "Ints", "Pointer")
_COMMANDS = ("solve", "frontier", "export", "generate", "backends", "check", "compile", "bench")


def _objects():
    objects = {f"rule-{name}": rule for name, rule in samples.rules().items()}
    for name, instance in (first.instances() | samples.instances()).items():
        objects[f"instance-{name}"], objects[f"result-{name}"] = instance, solve(instance)
    plain = first.instances()["named"]
    objects["top"], objects["frontier"] = solve_top(plain, 3), frontier(plain, 20, 40)
    objects["result-no-solution-yet"] = solve(samples.instances()["total-exactly"], time_limit=0)
    objects["error-SolveInterrupted"] = knapcore.SolveInterrupted(objects["top"][0], objects["top"])
    failure = objects["error-BackendError"] = knapcore.BackendError("lost")
    failure.result = objects["result-bins"]
    objects["warning"] = knapcore.KnapcoreWarning("take care")
    return objects


def _surface():
    names, arguments, attributes = {}, {}, {}
    for home in map(import_module, _MODULES):
        names[home.__name__] = list(home.__all__)
        for name in home.__all__:
            thing, path = getattr(home, name), f"{home.__name__}:{name}"
            is_class = inspect.isclass(thing)
            if is_class and issubclass(thing, BaseException):
                continue
            if is_class:
                attributes[path] = [each for each in dir(thing) if not each.startswith("_")]
            if (is_class or inspect.isfunction(thing)) and name not in _NEVER_CALLED:
                arguments[path] = samples.arguments_of(path)
    for name, method in inspect.getmembers(knapcore.NodeListBackend, inspect.isfunction):
        if not name.startswith("_"):
            path = f"knapcore:NodeListBackend.{method.__name__}"
            arguments[path] = samples.arguments_of(path)
    flags = {name: samples.flags_of(name) for name in _COMMANDS}
    return {"names": names, "arguments": arguments, "attributes": attributes, "flags": flags}


def main():
    assert knapcore.__version__ == "0.2.0"
    expected = {"pickles": {}, "read": {}, "families": {}, **_surface()}
    (DATA / "pickles").mkdir(exist_ok=True)
    with contextlib.chdir(first.DATA / "read"):
        for name, thing in _objects().items():
            (DATA / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(thing))
            expected["pickles"][name] = describe(thing)
        for name, (code, arguments) in samples.SOLVED.items():
            assert command(*arguments, "-o", DATA / name).exit_code == code
    for family in FAMILIES:
        text = command("generate", family, "-n", 20, "--seed", 3).stdout
        expected["families"][family] = hashlib.sha256(text.encode()).hexdigest()[:16]
    for name in samples.GENERATED:
        command("generate", name.removesuffix(".json"), "-n", 12, "--seed", 7, "-o", DATA / name)
        expected["read"][name] = describe(read_all(DATA / name))
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f'"{name}": {json.dumps(value)}' for name, value in entries.items())
        + "\n}"
        for part, entries in expected.items()
    )
    (DATA / "expected.json").write_text("{" + ",\n".join(parts) + "}\n")


if __name__ == "__main__":
    main()
