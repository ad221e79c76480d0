"""A backend of interface 2 that is written with `knapcore.kernels`, as version 0.2.0 allowed.

Its kernels have no annotations, and it mixes knapcore's helpers with numba's own decorator.
"""

import numba
import numpy as np
from llvmlite import ir

from knapcore import DEAD, Peak
from knapcore.kernels import (
    CompiledStep,
    bit_length,
    count_up_to,
    helper,
    inlined,
    intrinsic,
    kernel,
    multiply_high,
    pointer,
    select,
    shifted,
    step_address,
    times_ratio,
)
from knapcore.reference import NumpyBackend


@intrinsic
def _twice(_context, value):
    def generate(_context, builder, _signature, arguments):
        return builder.shl(arguments[0], ir.IntType(64)(1))

    return numba.int64(numba.int64), generate


@inlined
def _greater(left, right):
    return select(left > right, left, right)


@helper
def _greatest(values, size):
    most = DEAD
    for place in range(size):
        most = _greater(most, values[place])
    return most


@kernel
def greatest(values, start=0):
    return _greatest(shifted(pointer(values, 0), start), len(values) - start)


@kernel
def arithmetic(values):
    return _twice(greatest(values)), bit_length(255), multiply_high(1 << 40, 1 << 40)


@numba.njit
def in_plain_numba(values):
    return count_up_to(pointer(values, 0), len(values), 5), times_ratio(7, 2, 1 << 62)


@helper
def _step(nodes, size, stride, weight, profit, capacity, table, pitch, rows, best, out, peak):
    return 0


@kernel
def _locate():
    return step_address(_step)


STEP = CompiledStep(_step, _locate)


class KernelBackend(NumpyBackend):
    name = "kernels"
    interface_version = 2

    def reduce_max(self):
        nodes = self.store()
        lower, upper = (greatest(np.ascontiguousarray(x)) for x in (nodes.lower, nodes.upper))
        if lower == DEAD:
            return Peak(DEAD, upper, 0, 0)
        best = int(nodes.lower.argmax())
        return Peak(lower, upper, int(nodes.weight[0, best]), int(nodes.trail[best]))
