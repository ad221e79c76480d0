"""The levels of CPU for which code is built, and which of them this machine can run."""

from __future__ import annotations

import platform
from functools import cache
from typing import NamedTuple

from llvmlite import binding

#: What each level needs beyond the one before it, by the x86-64 psABI and in LLVM's names.
X86_LEVELS = {
    "x86-64": "",
    "x86-64-v3": "cx16 sahf popcnt sse3 sse4.1 sse4.2 ssse3"
    " avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512f avx512bw avx512cd avx512dq avx512vl",
}
#: These CPUs run AVX2 on 128-bit units, as all do NEON.
_NARROW_UNITS = ("bdver4", "znver1", "gracemont", "sierraforest", "grandridge")
_VECTORS = {"x86-64-v4": "avx512", "x86-64-v3": "avx2"}


class Processor(NamedTuple):
    """What the code for a CPU depends on.

    Attributes:
        levels: Those that it can run, best first.
        narrow_units: Whether its vector units have only 128 bits.
    """

    levels: tuple[str, ...]
    narrow_units: bool = False

    @property
    def vectors(self) -> list[str]:
        """Its vector instructions, best first: of "avx512", "avx2" and "neon"."""
        if platform.machine().lower() in ("aarch64", "arm64"):
            return ["neon"]
        return [_VECTORS[level] for level in self.levels if level in _VECTORS]


_pretended: list[Processor] = []


def processor() -> Processor:
    """The CPU that this process compiles for."""
    return _pretended[-1] if _pretended else _host()


def pretend(other: Processor) -> None:
    """Compile for another CPU. This comes before the import of any kernel, and none may run."""
    _pretended.append(other)


def processors() -> list[Processor]:
    """One of each kind of CPU of this architecture, best first."""
    if not is_x86():
        return [_host()]
    v4, v3, baseline = reversed(X86_LEVELS)
    return [
        Processor((v4, v3, baseline)),
        Processor((v3, baseline)),
        Processor((v3, baseline), narrow_units=True),
        Processor((baseline,)),
    ]


def is_x86() -> bool:
    return platform.machine().lower() in ("x86_64", "amd64")


@cache
def _host() -> Processor:
    if not is_x86():
        return Processor(("generic",), narrow_units=True)
    try:
        found = binding.get_host_cpu_features()
    except RuntimeError:
        found = {}
    levels: list[str] = []
    for level, needs in X86_LEVELS.items():
        if not all(found.get(feature) for feature in needs.split()):
            break
        levels.insert(0, level)
    return Processor(tuple(levels), binding.get_host_cpu_name() in _NARROW_UNITS)
