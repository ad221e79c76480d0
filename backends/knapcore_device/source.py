"""Joins the shared kernel files and a dialect's own into the text of one program."""

from __future__ import annotations

from importlib.resources import files

from knapcore import DEAD
from knapcore_device.layout import CONSTANT_RESOURCES, MAX_BLOCKS, Header, State, Summary

KERNELS = (
    "branch",
    "merge",
    "bound_by_table",
    "bound_by_cuts",
    "reduce_max",
    "mark",
    "mark_dominated",
    "compact",
    "archive",
)


def program_text(package: str, suffix: str, block_size: int, **defines: int) -> str:
    """The program in the dialect whose `prelude` and `block_scan` files lie in `package`."""
    defines |= {
        "BLOCK": block_size,
        "DEAD": DEAD,
        "MAX_BLOCKS": MAX_BLOCKS,
        "CONSTANT_RESOURCES": CONSTANT_RESOURCES,
        "STEP_HEADER": len(Header),
    }
    for prefix, names in (("STEP_", Header), ("STATE_", State), ("SUMMARY_", Summary)):
        defines |= {prefix + member.name: member.value for member in names}
    own, shared = files(package), files("knapcore_device") / "kernels"
    parts = [
        own / f"prelude{suffix}",
        shared / "layout.h",
        shared / "scan.h",
        own / f"block_scan{suffix}",
        *(shared / f"{name}.h" for name in ("reduce", "branch", "bound", "prune", "archive")),
    ]
    lines = [f"#define {name} ({value})" for name, value in defines.items()]
    # With #line, a compiler's messages point into the files as they are on disk.
    lines += [f'#line 1 "{part.name}"\n{part.read_text(encoding="utf-8")}' for part in parts]
    return "\n".join(lines)
