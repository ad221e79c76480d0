"""Chooses the vector instructions for which merge and sweep are compiled."""

from __future__ import annotations

import os

from knapcore import OptionError
from knapcore.kernels import processor

#: The nodes that each path handles at a time.
WIDTHS = {"avx512": 8, "avx2": 4, "neon": 4, "scalar": 1}


def native_paths() -> list[str]:
    """The paths for which the CPU has the instructions, best first."""
    return [*processor().vectors, "scalar"]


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
    # Merge mostly moves lanes about, and on 128-bit units (measured on znver1) plain code does
    # that faster.
    return 1 if processor().narrow_units else WIDTHS[path], WIDTHS[path]


MERGE_WIDTH, SWEEP_WIDTH = chosen_widths(os.environ.get("KNAPCORE_VECTOR", ""))
