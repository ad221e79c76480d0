"""The backend shares a GPU with other programs, and takes no more of it than it uses."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from knapcore import solve
from knapcore.interface import registry
from knapcore.many.chunks import solve_chunk
from knapcore_cuda import CudaBackend
from tests.backends import standing_in
from tests.device.instances import growing
from tests.standin.cupy import Machine

PAPER = {"method": "paper", "threshold": 0}


def stop(progress):
    if progress.step:
        raise ZeroDivisionError


def test_a_solve_gives_all_memory_back_however_it_ends():
    with standing_in(Machine()) as machine:
        backend = CudaBackend()
    assert machine.free == machine.memory
    solve(growing(30), backend=backend, **PAPER)
    assert machine.free == machine.memory
    with pytest.raises(ZeroDivisionError):
        solve(growing(30), backend=backend, progress=stop, **PAPER)
    assert machine.free == machine.memory


def test_outgrown_buffers_never_take_the_gpu_past_the_limit():
    with standing_in(Machine()) as machine:
        backend = CudaBackend(device_memory=900_000)
    malloc, used = machine.cupy.cuda.runtime.malloc, []
    machine.cupy.cuda.runtime.malloc = lambda size: (
        used.append(machine.memory - machine.free + size) or malloc(size)
    )
    solve(growing(), backend=backend, **PAPER)
    assert 500_000 < max(used) <= 900_000


def test_cuda_1_creates_no_context_on_gpu_0():
    with standing_in(Machine(gpus=2)) as machine, ThreadPoolExecutor(1) as other_thread:
        solve(growing(20, 0), backend="cuda:1", **PAPER)
        other_thread.submit(solve, growing(20, 0), backend="cuda:1", **PAPER).result()
        assert (machine.contexts, machine.getDevice()) == ({1}, 0)
        with machine.cupy.cuda.Device(1):  # CuPy's own way would have.
            pass
        assert machine.contexts == {0, 1}


@pytest.mark.parametrize(
    ("name", "gpus", "sharers"), [("cuda", [0, 1, 0], [2, 1, 2]), ("cuda:1", [1, 1, 1], [3, 3, 3])]
)
def test_workers_spread_over_the_gpus_and_share_their_memory(monkeypatch, name, gpus, sharers):
    made, create = [], registry.create_backend
    monkeypatch.setattr(registry, "create_backend", lambda *a: made.append(create(*a)) or made[-1])
    with standing_in(Machine(gpus=2, memory=60_000_000)):
        for number in range(3):
            solve_chunk([growing(8)], {"backend": name, **PAPER}, None, (number, 3))
    made = [backend for backend in made if backend.name == "cuda"]
    assert all(f"cuda:{gpu}" in each.description for gpu, each in zip(gpus, made, strict=True))
    assert [each._memory.limit for each in made] == [54_000_000 // count for count in sharers]


def test_a_grid_is_what_the_gpu_holds_of_its_kernels():
    machine = Machine(multiprocessors=3)
    machine.resident = lambda kernel: 192 if kernel == "bound_by_table" else 2 * 192
    with standing_in(machine):
        solve(growing(36), backend="cuda", **PAPER)
    assert [machine.grids[name] for name in ("branch", "bound_by_table", "compact")] == [6, 3, 3]
