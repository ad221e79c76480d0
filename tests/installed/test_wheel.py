"""An install from a wheel compiles nothing, on this CPU or an older one.

`KNAPCORE_INSTALLED` names the Python of an environment that has it with the extra `cluster`, and
from which numba was then removed, so that whatever would import it fails. `.ci/run` makes one.
"""

import json
import os
import platform
import shutil
import subprocess

import pytest

from knapcore.bench.experiments import startup
from tests.installed import every_job

PYTHON = os.environ.get("KNAPCORE_INSTALLED")
pytestmark = pytest.mark.skipif(not PYTHON, reason="KNAPCORE_INSTALLED names no install")


@pytest.fixture
def run(tmp_path):
    """With nothing on PATH, and a file where the home folder would be."""
    (home := tmp_path / "home").touch()

    def output(*command):
        done = subprocess.run(
            command,
            cwd=tmp_path,
            env={"HOME": str(home), "PATH": ""},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        assert "compiling" not in done.stderr
        return done.stdout

    return output


@pytest.fixture(scope="module")
def values():
    return every_job.values()


def test_numba_is_absent(run):
    assert run(PYTHON, "-c", "import importlib.util as u; print(u.find_spec('numba'))") == "None\n"


@pytest.mark.parametrize("name", startup.jobs())
def test_a_command(run, tmp_path, name):
    job = startup.jobs()[name]
    (tmp_path / "job").write_text(job.text)
    assert "optimal" in run(PYTHON, "-m", "knapcore", "solve", "job", "--json", *job.flags.split())


def test_every_kind_also_in_batches_and_on_a_dask_worker(run, values):
    assert json.loads(run(PYTHON, every_job.__file__, "workers"))["values"] == values


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the CPUs are of x86-64")
@pytest.mark.parametrize(
    ("cpu", "widths"),
    [("Nehalem", [1, 1]), ("IvyBridge", [1, 1]), ("Haswell", [4, 4]), ("EPYC", [1, 4])],
)
def test_an_older_cpu_gets_no_instruction_that_it_lacks(run, values, cpu, widths):
    """qemu ends the process at such an instruction."""
    printed = run(shutil.which("qemu-x86_64"), "-cpu", cpu, PYTHON, every_job.__file__)
    assert json.loads(printed) == {"values": values, "widths": widths}
