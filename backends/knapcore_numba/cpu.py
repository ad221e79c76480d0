"""Chooses the vector instructions for which merge and sweep are compiled."""

from __future__ import annotations

import os
import platform
from functools import cache

from numba.core import config
from numba.core.codegen import get_host_cpu_features

from knapcore import OptionError

#: The nodes that each path handles at a time.
WIDTHS = {"avx512": 8, "avx2": 4, "neon": 4, "scalar": 1}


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


def chosen_path() -> str:
    """The path that KNAPCORE_VECTOR names, or else the best that the CPU has.

    A path for which the CPU has no instructions still runs, in portable and slower code.
    """
    path = os.environ.get("KNAPCORE_VECTOR", "").lower() or native_paths()[0]
    if path not in WIDTHS:
        raise OptionError(f"KNAPCORE_VECTOR must be one of {', '.join(WIDTHS)}, not {path!r}")
    return path


WIDTH = WIDTHS[chosen_path()]
