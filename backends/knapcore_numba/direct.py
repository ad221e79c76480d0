"""The step with dominance, for compiled code to call directly."""

from __future__ import annotations

from knapcore import INTEGER_LIMIT
from knapcore.kernels import (
    CompiledStep,
    Pointer,
    count_up_to,
    helper,
    kernel,
    step_address,
)
from knapcore_numba.layout import LOWER
from knapcore_numba.merge import merge
from knapcore_numba.sweep import sweep


@helper
def _step(
    nodes: Pointer,
    size: int,
    stride: int,
    weight: int,
    profit: int,
    capacity: int,
    table: Pointer,
    table_stride: int,
    rows: int,
    incumbent: int,
    out: Pointer,
    peak: Pointer,
) -> int:
    kept, parents = count_up_to(nodes, size, capacity), count_up_to(nodes, size, capacity - weight)
    size = merge(
        nodes, stride, kept, 1, nodes, stride, parents, weight, profit, 1, 1, -1, out, stride
    )
    # The table's first weight is 0, and the parents are no longer needed: a ceiling of one stair.
    nodes[0] = INTEGER_LIMIT
    while True:  # Twice if the step finds a better incumbent.
        size = sweep(
            out, stride, size, capacity, table, table_stride, rows, table, nodes, 1, incumbent, peak
        )
        if peak[LOWER] <= incumbent:
            return size
        incumbent = peak[LOWER]


@kernel
def _locate() -> int:
    return step_address(_step)


COMPILED_STEP = CompiledStep(_step, _locate)
