"""The CUDA text compiles with NVIDIA's own compiler, which needs no GPU."""

import re

import pytest

from knapcore_cuda.device import cuda_text
from knapcore_device.source import KERNELS
from tests.backends import missing


@pytest.fixture(scope="module")
def nvrtc():
    try:
        from cupy_backends.cuda.libs import nvrtc

        nvrtc.getVersion()
    except (ImportError, RuntimeError) as error:
        missing(f"NVRTC is not installed: {error}")
    return nvrtc


def compile_text(nvrtc, text, *options):
    """The compiler's log, and the PTX."""
    program = nvrtc.createProgram(text, "kernels.cu", [], [])
    try:
        try:
            nvrtc.compileProgram(program, ["--std=c++17", *options])
        except nvrtc.NVRTCError:
            pytest.fail(nvrtc.getProgramLog(program))
        return nvrtc.getProgramLog(program), nvrtc.getPTX(program).decode()
    finally:
        nvrtc.destroyProgram(program)


def local_bytes(nvrtc, text, architecture, *options):
    """For each kernel: its stack frame, spill stores and spill loads."""
    log, _ = compile_text(nvrtc, text, f"-arch=sm_{architecture}", "--ptxas-options=-v", *options)
    assert not re.search(r"\(\d+\): warning", log), log
    pattern = r"properties for (\w+)\n\D*(\d+) bytes stack\D*(\d+) bytes spill\D*(\d+) bytes spill"
    return {name: tuple(map(int, sizes)) for name, *sizes in re.findall(pattern, log)}


@pytest.mark.parametrize(
    ("architecture", "block_size"),
    [*((number, 192) for number in (50, 60, 75, 80, 90, 120)), (86, 32), (86, 1024)],
)
def test_no_kernel_spills_a_register(nvrtc, architecture, block_size):
    if architecture not in nvrtc.getSupportedArchs():
        missing(f"this NVRTC does not know sm_{architecture}")
    assert local_bytes(nvrtc, cuda_text(block_size), architecture) == dict.fromkeys(
        KERNELS, (0, 0, 0)
    )


def test_spills_would_be_seen(nvrtc):
    starved = cuda_text(192).replace("__launch_bounds__(BLOCK, 1)", "")
    assert any(map(any, local_bytes(nvrtc, starved, 75, "--maxrregcount=16").values()))


def test_the_compiled_code_keeps_the_design_of_the_paper(nvrtc):
    _, ptx = compile_text(nvrtc, cuda_text(192), "-arch=compute_75")
    bound = next(entry for entry in ptx.split(".entry ") if entry.startswith("bound_by_table"))
    assert ".maxntid 192" in bound
    assert "ld.global.nc" in bound  # The read-only cache.
    assert "ld.const" in bound
    assert re.search(r"\.const .* capacity\[8192\]", ptx)  # The name that the host looks up.
    assert "mul.hi.u64" in bound
    assert bound.index("shfl.sync") < re.search(r"(atom|red)\.global\.max\.s64", bound).start()
