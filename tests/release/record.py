"""Writes the pickles, `data/written` and `data/expected.json`. Run it with version 0.1.0 only.

It shows where they came from. Writing them again with a later version would defeat them.
"""

import contextlib
import hashlib
import json
import pickle

import knapcore
from knapcore import Instance, read_all, solve
from knapcore.generate import FAMILIES
from tests.release.samples import DATA, GENERATED, READ, SOLVED, command, describe, instances


def _interrupt(_):
    raise KeyboardInterrupt


def _objects():
    objects = {f"instance-{name}": instance for name, instance in instances().items()}
    for name, instance in instances().items():
        objects[f"result-{name}"] = solve(instance, method="paper")
    weights = [37 * item % 101 + 1 for item in range(24)]
    harder = Instance([weight + 10 for weight in weights], weights, sum(weights) // 2)
    objects["result-switches"] = solve(harder, method="paper", backend="numpy", threshold=8)
    objects["result-time-limit"] = solve(harder, method="paper", time_limit=0)
    objects["result-gap-limit"] = solve(harder, method="paper", gap=0.2)
    used = objects["result-with-attributes-read"] = solve(instances()["multiple"])
    used.to_dict()
    reports = []
    solve(instances()["decimals"], method="paper", progress=reports.append)
    objects["progress"] = reports[-1]
    try:
        solve(harder, method="paper", progress=_interrupt)
    except knapcore.SolveInterrupted as interruption:
        objects["error-SolveInterrupted"] = interruption
    for kind in ("Knapcore", "Instance", "Option", "BackendUnavailable", "Verification", "Cluster"):
        objects[f"error-{kind}Error"] = getattr(knapcore, f"{kind}Error")("the cause")
    batch = [objects["result-decimals"], knapcore.InstanceError("bad"), None]
    objects["error-BatchInterrupted"] = knapcore.BatchInterrupted(batch)
    lost = objects["error-ClusterError-result"] = knapcore.ClusterError("lost")
    lost.result = objects["result-time-limit"]
    lost = objects["error-ClusterError-results"] = knapcore.ClusterError("lost")
    lost.results = batch
    return objects


def main():
    assert knapcore.__version__ == "0.1.0"
    expected = {"pickles": {}, "read": {}, "families": {}}
    (DATA / "pickles").mkdir(exist_ok=True)
    for name, thing in _objects().items():
        (DATA / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(thing))
        expected["pickles"][name] = describe(thing)
    for name, options in READ.items():
        expected["read"][name] = describe(read_all(DATA / "read" / name, **options))
    for family in FAMILIES:
        text = command("generate", family, "-n", 20, "--seed", 3).stdout
        expected["families"][family] = hashlib.sha256(text.encode()).hexdigest()[:16]
    for name in GENERATED:
        path = DATA / "written" / name
        command("generate", path.stem, "-n", 12, "--seed", 7, "-o", path)
        expected["read"][name] = describe(read_all(path))
    with contextlib.chdir(DATA / "read"):
        for name, arguments in SOLVED.items():
            command("solve", *arguments, "-o", DATA / "written" / name)
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f'"{name}": {json.dumps(value)}' for name, value in entries.items())
        + "\n}"
        for part, entries in expected.items()
    )
    (DATA / "expected.json").write_text("{" + ",\n".join(parts) + "}\n")


if __name__ == "__main__":
    main()
