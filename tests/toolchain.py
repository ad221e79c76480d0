"""A compiler for the CUDA stand-in and a linker for PoCL: the machine's own, or else ziglang's."""

import os
import shlex
import shutil
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

ZIG = [sys.executable, "-m", "ziglang"]

# PoCL calls `ld` with libraries that a machine with no compiler lacks and its kernels do not need.
LINKER = """#!/bin/sh
for argument; do
    shift
    case "$argument" in -l*|-L*) ;; *) set -- "$@" "$argument" ;; esac
done
exec {zig} ld.lld "$@"
"""


def cache_folder():
    folder = Path(__file__).parents[1] / ".pytest_cache" / "native"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@cache
def cpp_compiler():
    """The command that compiles C++ without linking its library, or None."""
    for name, driver in (("g++", "gcc"), ("clang++", "clang")):
        if shutil.which(name) and shutil.which(driver):
            return [driver]
    return [*ZIG, "cc"] if find_spec("ziglang") else None


def provide_linker():
    """Put an `ld` on the PATH if there is none."""
    if os.name == "posix" and not shutil.which("ld") and find_spec("ziglang"):
        folder = cache_folder() / "bin"
        folder.mkdir(exist_ok=True)
        partial = folder / f"ld.{os.getpid()}"
        partial.write_text(LINKER.format(zig=shlex.join(ZIG)))
        partial.chmod(0o755)
        partial.replace(folder / "ld")
        os.environ["PATH"] += os.pathsep + str(folder)
