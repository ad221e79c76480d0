"""Chooses the vector instructions for which merge and sweep are compiled."""

from __future__ import annotations

import os
import platform
from functools import cache

from llvmlite.binding import get_host_cpu_name
from numba.core import config
from numba.core.codegen import get_host_cpu_features

from knapcore import OptionError

#: The nodes that each path handles at a time.
WIDTHS = {"avx512": 8, "avx2": 4, "neon": 4, "scalar": 1}
#: These CPUs run AVX2 on 128-bit units, as all do NEON. Merge mostly moves lanes about, and on such
#: units (measured on znver1) plain code does that faster.
NARROW_UNITS = ("bdver4", "znver1", "gracemont", "sierraforest", "grandridge")


@cache
def native_paths() -> list[str]:
    """The paths for which the CPU that numba compiles for has the instructions, best first."""
    if platform.machine().lower() in ("aarch64", "arm64"):
        return ["neon", "scalar"]
    features = (config.CPU_FEATURES or "") if config.CPU_NAME else config.CPU_FEATURES
    found = set((get_host_cpu_features() if features is None else features).split(","))
    needs = {"avx512": {"+avx512f", "+avx512dq"}, "avx2": {"+avx2"}, "scalar": set()}
    return [path for path, needed in needs.items() if needed <= found]


def native_path(width: int) -> str:
    """The CPU's path of this width, or "" if it has none."""
    return next((path for path in native_paths() if WIDTHS[path] == width), "")


def chosen_widths(setting: str) -> tuple[int, int]:
    """The widths of merge and of sweep: those of the path that `setting` names, or else the best.

    A path for which the CPU has no instructions still runs, in portable and slower code.
    """
    if setting:
        if setting.lower() not in WIDTHS:
            names = ", ".join(WIDTHS)
            raise OptionError(f"KNAPCORE_VECTOR must be one of {names}, not {setting!r}")
        return WIDTHS[setting.lower()], WIDTHS[setting.lower()]
    path = native_paths()[0]
    narrow_units = path == "neon" or (config.CPU_NAME or get_host_cpu_name()) in NARROW_UNITS
    return 1 if narrow_units else WIDTHS[path], WIDTHS[path]


MERGE_WIDTH, SWEEP_WIDTH = chosen_widths(os.environ.get("KNAPCORE_VECTOR", ""))
