"""The example plugin of version 0.1.0, unchanged in `plugin.py`, is a backend of interface 1."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from knapcore import solve
from knapcore.generate import generate
from knapcore.lockstep import cross_check
from knapcore.testing import BackendConformance
from tests.release.plugin import PythonBackend
from tests.release.samples import DATA, instances

SOURCE = Path(__file__).with_name("plugin.py")


class TestTheReleasedPlugin(BackendConformance):
    sizes = (0, 1, 2, 33)
    long_size = 300

    def make_backend(self):
        return PythonBackend()


def test_the_copy_is_unchanged():
    assert hashlib.sha256(SOURCE.read_text().encode()).hexdigest()[:16] == "9fd1abe269d72464"


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("name", instances())
def test_it_solves_each_kind(name, method):
    instance = instances()[name]
    result = solve(instance, backend=PythonBackend(), method=method, threshold=0)
    assert (result.status, result.value) == ("optimal", solve(instance).value)
    # Several knapsacks are searched by a tree, whose nodes are logged as the host's.
    hosts = {"numba"} if name.startswith("multiple") and method == "auto" else set()
    assert {step.backend for step in result.stats.steps} <= {"python", *hosts}


@pytest.mark.parametrize(
    ("family", "size"), [("hard", 40), ("groups-correlated", 60), ("multidimensional-hard", 16)]
)
def test_it_runs_the_steps_of_a_search(family, size):
    instance = generate(family, size, seed=1)
    result = solve(instance, backend=PythonBackend(threads=1), threshold=0)
    assert (result.status, result.value) == ("optimal", solve(instance).value)
    assert cross_check(instance, [PythonBackend()], method="paper", time_limit=0.2).agree


def test_it_is_found_by_its_entry_point(tmp_path):
    shutil.copy(SOURCE, tmp_path / "released_plugin.py")
    with (tmp_path / "released_plugin.py").open("a") as file:
        file.write("\n\nclass Renamed(PythonBackend):\n    name = 'released'\n")
    (info := tmp_path / "released_plugin-0.1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: released-plugin\nVersion: 0.1.0\n")
    (info / "entry_points.txt").write_text(
        "[knapcore.backends]\nreleased = released_plugin:Renamed\n"
    )
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    flags = ["--backend", "released", "--threshold", "0", "--method", "paper", "--json"]
    printed = subprocess.check_output(
        [sys.executable, "-m", "knapcore", "solve", DATA / "read" / "pairs.txt", *flags],
        env={**os.environ, "PYTHONPATH": path},
    )
    result = json.loads(printed)
    assert result["value"] == 220
    assert {step["backend"] for step in result["stats"]["steps"]} == {"released"}
