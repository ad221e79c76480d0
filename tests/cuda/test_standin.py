"""The stand-in behaves like CUDA where the kernels rely on it, and takes CuPy's parameters."""

import ast
import inspect
import re
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import knapcore_cuda
from knapcore import DEAD, BackendUnavailableError
from knapcore.interface import registry
from knapcore.lockstep import Divergence, LockStep
from knapcore.testing.cases import CASES
from knapcore_cuda import device
from tests.backends import missing, standing_in
from tests.standin import cupy as standin
from tests.standin.cupy import KernelFault, Machine

PROBES = """
#define KERNEL extern "C" __global__ void
#define GLOBAL_ID (blockIdx.x * blockDim.x + threadIdx.x)
KERNEL shuffle(long long *out) { out[GLOBAL_ID] = __shfl_up_sync(0xffffffffu, GLOBAL_ID, 3); }
KERNEL mirror(long long *out, long long wait) {
    __shared__ long long shared[64];
    shared[threadIdx.x] = GLOBAL_ID;
    if (wait) __syncthreads();
    out[GLOBAL_ID] = shared[63 - threadIdx.x];
}
KERNEL lone_barrier(long long *out) { if (threadIdx.x < 32) __syncthreads(); }
KERNEL lone_shuffle(long long *out) { if (threadIdx.x) __shfl_up_sync(0xffffffffu, 1, 1); }
KERNEL overrun(long long *out) { out[GLOBAL_ID + 1] = 0; }
"""


@pytest.fixture(scope="module")
def run():
    with standing_in(Machine()) as machine:
        module = machine.cupy.RawModule(code=PROBES)

    def run(kernel, *arguments):
        out = machine.cupy.empty(128, np.int64)
        module.get_function(kernel).kernel((2,), (64,), (out, *arguments))
        return out.get().tolist()

    return run


def test_a_shuffle_stays_within_its_warp(run):
    for _ in range(3):
        assert run("shuffle") == [i - 3 if i % 32 >= 3 else i for i in range(128)]


def test_a_barrier_holds_a_block_together_and_its_lack_shows(run):
    mirrored = [*range(63, -1, -1), *range(127, 63, -1)]
    for _ in range(3):
        assert run("mirror", np.int64(1)) == mirrored
        assert run("mirror", np.int64(0)) != mirrored


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (("lone_barrier",), "not reached by all"),
        (("lone_shuffle",), "diverge"),
        (("overrun",), "outside an array"),
        (("mirror",), "1 arguments"),
        (("mirror", np.int32(1)), "int32 is passed"),
    ],
)
def test_undefined_behaviour_is_refused(run, call, message):
    with pytest.raises(KernelFault, match=message):
        run(*call)
    assert run("shuffle")[3] == 0


@pytest.mark.parametrize("barrier", [0, 1])
def test_each_barrier_of_the_prelude_is_needed(monkeypatch, barrier):
    pieces = device.cuda_text(192).split("__syncthreads();")
    assert len(pieces) == 3
    joints = ["__syncthreads();"] * 2
    joints[barrier] = ""
    text = pieces[0] + joints[0] + pieces[1] + joints[1] + pieces[2]
    plan = CASES["dominance"].plan()

    def step():
        with standing_in(Machine()):
            checked = LockStep({"cuda": registry.create_backend("cuda")})
        checked.load(CASES["dominance"].nodes(plan, 500))
        checked.run_step(plan.step(0), DEAD, lambda: None)

    step()
    monkeypatch.setattr(device, "cuda_text", lambda _: text)
    with pytest.raises((Divergence, BackendUnavailableError)):
        step()


@pytest.fixture(scope="module")
def cupy():
    try:
        import cupy
    except ImportError as error:
        missing(f"CuPy is not installed: {error}")
    return cupy


def parameters(function):
    """Name and default of each parameter. Cython states them in the first line of a docstring."""
    line = re.search(r"^\s*[\w.]+\((.*)\)(?: -> .*)?$", function.__doc__ or "", re.MULTILINE)
    if inspect.isfunction(function) or line is None:
        found = inspect.signature(function).parameters.values()
        pairs = [(p.name, p.default if p.default is not p.empty else ...) for p in found]
    else:
        untyped = re.sub(r"\b\w+ (?=\w)", "", line[1])
        pairs = parameters(eval(f"lambda {untyped}: None"))
    return [pair for pair in pairs if pair[0] != "self"]


CALLS = {
    "empty": Machine.empty,
    "ndarray.get": standin.ndarray.get,
    "RawModule": standin.RawModule.__init__,
    "RawModule.get_function": standin.RawModule.get_function,
    "RawModule.get_global": standin.RawModule.get_global,
    "cuda.Device": standin.Device.__init__,
    "cuda.Stream": standin.Stream.__init__,
    "cuda.runtime.CUDARuntimeError": standin.CUDARuntimeError.__init__,
    "cuda.runtime.free": Machine.cuda_free,
    **{f"cuda.runtime.{name}": getattr(Machine, name) for name in standin.RUNTIME},
    **{f"cuda.driver.{name}": getattr(Machine, name) for name in standin.DRIVER},
}
CONSTANTS = {"cuda.runtime.memcpyHostToDevice", "cuda.runtime.memcpyDeviceToHost"}


def find(module, path):
    return reduce(getattr, path.split("."), module)


@pytest.mark.parametrize("path", CALLS)
def test_a_call_that_the_standin_takes_is_one_that_cupy_takes(cupy, path):
    ours, real = parameters(CALLS[path]), parameters(find(cupy, path))
    assert ours == real[: len(ours)]
    assert all(default is not ... or name == "kwargs" for name, default in real[len(ours) :])


def test_the_standin_has_no_call_that_goes_unchecked():
    classes = (standin.ndarray, standin.RawModule, standin.Device, standin.Stream)
    public = {value for cls in classes for name, value in vars(cls).items() if name[0] != "_"}
    assert public <= set(CALLS.values())


def test_every_name_that_the_backend_takes_from_cupy_exists(cupy):
    used = set()
    for path in Path(knapcore_cuda.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute):
                name = re.sub(
                    r"^(?:self\._)?(runtime|driver)\.", r"cupy.cuda.\1.", ast.unparse(node)
                )
                used.update(re.findall(r"^(?:self\._)?cupy\.([\w.]+)$", name))
    assert {"RawModule", "cuda.runtime.malloc", "cuda.driver.ctxSetCurrent"} <= used
    assert used - {"cuda", "cuda.runtime", "cuda.driver"} <= {*CALLS, *CONSTANTS}


def test_cupy_has_the_behaviour_that_the_standin_assumes(cupy):
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert cupy.cuda.runtime.CUDARuntimeError(100).status == 100
    assert "no CUDA-capable device" in str(cupy.cuda.runtime.CUDARuntimeError(100))
    assert all(find(cupy, path) == find(Machine().cupy, path) for path in CONSTANTS)
    assert "cudaErrorMemoryAllocation" in str(cupy.cuda.runtime.CUDARuntimeError(2))
    assert hasattr(cupy.RawKernel, "kernel")
    assert hasattr(cupy.cuda.Function, "ptr")
    assert hasattr(cupy.cuda.MemoryPointer, "ptr")
    # The properties need a GPU, so their keys are checked against CUDA's own structure.
    from cuda.bindings.runtime import cudaDeviceProp

    assert set(Machine().getDeviceProperties(0)) <= set(dir(cudaDeviceProp))


def test_no_user_can_select_the_standin():
    for path in Path(knapcore_cuda.__file__).parent.glob("*.py"):
        assert not re.search(r"tests|standin|environ", path.read_text())
