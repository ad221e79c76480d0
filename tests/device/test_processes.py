"""Devices under threads, forks, and a home folder that cannot be written."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from knapcore import solve
from knapcore_device.process import can_write
from tests.backends import DEVICES, REAL_GPUS, make_backend
from tests.device.instances import growing

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="forking is safe on Linux only")


def run_script(script, **environment):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)],
        cwd=Path(__file__).parents[2],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("name", DEVICES)
def test_threads_share_a_device_and_its_constant_memory(name):
    instances = [growing(24 + seed, seed) for seed in range(8)]
    backends = [make_backend(name) for _ in instances]

    def items(instance, backend):
        return solve(instance, backend=backend, method="paper", threshold=0).items

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(items, instances, backends))
    assert together == [items(instance, "numpy") for instance in instances]


@needs_fork
@pytest.mark.parametrize("name", ["cuda", "opencl"])
def test_a_forked_child_works_or_says_why_not(name):
    make_backend(name)
    done = run_script(f"""
        import os
        from unittest import mock
        from knapcore import BackendUnavailableError
        from knapcore.interface import registry
        from knapcore import solve
        from knapcore_cuda import startup
        from tests.device.instances import growing
        from tests.standin.cupy import Machine

        startup.import_cupy = mock.Mock(return_value=Machine().cupy)

        paper = {{"method": "paper", "threshold": 5000}}

        def in_child(backend):
            if os.fork() == 0:
                try:
                    print(solve(growing(), backend=backend, **paper).status, flush=True)
                except BackendUnavailableError as error:
                    print(error, flush=True)
                os._exit(0)
            os.wait()

        solve(growing(), backend="numba", method="paper")
        in_child("{name}")
        started = registry.create_backend("{name}")
        registry.automatic_choice()
        for backend in ("{name}", started, "auto"):
            in_child(backend)
    """)
    before, by_name, by_object, automatic = done.stdout.splitlines()
    assert before == automatic == "optimal"
    assert 'multiprocessing\'s "spawn"' in by_name
    assert by_object == by_name


@pytest.mark.skipif(bool(REAL_GPUS), reason="this machine has a GPU")
def test_with_no_gpu_auto_is_silent_and_imports_no_gpu_library():
    done = run_script("""
        import sys
        from knapcore import solve
        from tests.device.instances import growing

        solve(growing(20, 0), method="paper")
        assert not {"knapcore_cuda", "knapcore_opencl"} & set(sys.modules)
        result = solve(growing(), method="paper", threshold=5000)
        assert result.stats.peak_nodes > 5000
        assert {step.backend for step in result.stats.steps} == {"numba"}

        from knapcore_cuda.startup import has_driver
        from knapcore_opencl.startup import may_have_gpu

        assert ("cupy" in sys.modules) <= has_driver()
        assert ("pyopencl" in sys.modules) <= may_have_gpu()
    """)
    assert (done.stdout, done.stderr) == ("", "")


@needs_fork
def test_the_libraries_start_with_a_home_that_cannot_be_written(tmp_path):
    make_backend("opencl")
    pytest.importorskip("cupy")
    home = tmp_path / "home"
    home.write_text("A file, so that not even root can make a folder in it.")
    assert not can_write(str(home / ".cache"))
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    done = run_script(
        """
        import os
        for name in ("XDG_CACHE_HOME", "POCL_CACHE_DIR", "CUPY_CACHE_DIR"):
            os.environ.pop(name, None)
        from knapcore.interface import registry
        from knapcore_cuda import startup

        startup.has_driver = lambda: True
        print(startup.import_cupy().__name__, registry.create_backend("opencl:cpu").name)
        """,
        HOME=str(home),
        TMPDIR=str(scratch),
    )
    assert (done.stdout, done.stderr) == ("cupy opencl\n", "")
    assert not list(scratch.glob("knapcore-*"))
