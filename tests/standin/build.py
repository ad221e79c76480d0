"""Compiles CUDA kernel text into a library for the CPU."""

import ctypes
import hashlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

from tests.toolchain import cache_folder, cpp_compiler

HEADER = Path(__file__).with_name("cuda_on_cpu.h")
FLAGS = ["-x", "c++", "-std=c++17", "-O1", "-fno-exceptions", "-fno-rtti", "-fcf-protection=none"]
KERNEL = re.compile(
    r'extern "C" __global__ void\s*(?:__launch_bounds__\([\d(), ]+\))?\s*(\w+)\(([^)]*)\)'
)


class CompileError(Exception):
    pass


def build(code):
    """The library, and for each kernel the C types of its parameters."""
    kernels = {
        name: [re.sub(r"\w+\s*$|__restrict__", "", part).strip() for part in parameters.split(",")]
        for name, parameters in KERNEL.findall(_compile(code, "-E", "-P"))
    }
    text = "\n".join([HEADER.read_text(), code, *map(_entry, kernels.items())])
    digest = hashlib.sha256(f"{cpp_compiler()}{FLAGS}{text}".encode()).hexdigest()[:24]
    library = cache_folder() / f"{digest}.so"
    if not library.exists():
        partial = library.with_suffix(f".{os.getpid()}.so")
        _compile(text, "-shared", "-fPIC", "-o", str(partial))
        partial.replace(library)
    # A copy per module, so that each has its own constant memory, as on a GPU.
    with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
        copy = Path(folder, library.name)
        copy.write_bytes(library.read_bytes())
        return ctypes.CDLL(str(copy)), kernels


def _entry(kernel):
    name, types = kernel
    values = ", ".join(f"({kind})words[{index}]" for index, kind in enumerate(types))
    return f'extern "C" void enter_{name}(const long long *words) {{ {name}({values}); }}'


def _compile(text, *options):
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "kernels.cpp")
        source.write_text(text)
        command = [*cpp_compiler(), *FLAGS, *options, str(source)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise CompileError(done.stderr)
    return done.stdout
