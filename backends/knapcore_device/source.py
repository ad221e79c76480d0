"""Joins the shared kernel files and a dialect's own into the text of one program."""

from __future__ import annotations

from importlib.resources import files

from knapcore import DEAD, INTEGER_LIMIT
from knapcore_device import layout
from knapcore_device.layout import Entry, Header, Limit, Row, Summary

#: The shared files that follow the block scan, in order, and the kernels of each.
_FILES = {
    "reduce": ("reduce_max",),
    "table": ("tabulate",),
    "branch": ("branch", "branch_sorted"),
    "bound": ("bound_by_table", "bound_by_cuts", "bound_relaxed"),
    "prune": ("mark", "mark_dominated", "compact"),
    "trim": ("count_buckets", "count_ties", "mark_trimmed"),
    "merge": ("keep_all", "measure_gaps", "count_runs", "join_runs", "keep_stairs"),
    "copy": ("archive", "copy_rows"),
}
KERNELS = tuple(kernel for kernels in _FILES.values() for kernel in kernels)

_PREFIXES = {"PLAN_": Header, "ROW_": Row, "LIMIT_": Limit, "ENTRY_": Entry, "SUMMARY_": Summary}


def program_text(package: str, suffix: str, block_size: int, **defines: int) -> str:
    """The program in the dialect whose `prelude` and `block_scan` files lie in `package`."""
    defines |= {"BLOCK": block_size, "DEAD": DEAD, "INTEGER_LIMIT": INTEGER_LIMIT}
    defines |= {name: value for name, value in vars(layout).items() if name.isupper()}
    for prefix, names in _PREFIXES.items():
        defines |= {prefix + member.name: member.value for member in names}
        defines[prefix + "WORDS"] = len(names)
    own, shared = files(package), files("knapcore_device") / "kernels"
    parts = [
        own / f"prelude{suffix}",
        shared / "layout.h",
        shared / "scan.h",
        own / f"block_scan{suffix}",
        *(shared / f"{name}.h" for name in _FILES),
    ]
    lines = [f"#define {name} ({value})" for name, value in defines.items()]
    # With #line, a compiler's messages point into the files as they are on disk.
    lines += [f'#line 1 "{part.name}"\n{part.read_text(encoding="utf-8")}' for part in parts]
    return "\n".join(lines)
