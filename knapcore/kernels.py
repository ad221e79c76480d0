"""What a backend needs to write its steps as numba kernels. The built-in one uses nothing else.

Mark a function that Python calls with `kernel`, and one that only kernels call with `helper`,
`inlined` or `intrinsic`. A plugin's kernels are compiled at their first call and cached on disk,
and compiled again when their file changes, or any constant or helper that they use.

>>> import numpy as np
>>> @kernel
... def fitting(weights, capacity):
...     return count_up_to(pointer(weights, 0), len(weights), capacity)
>>> fitting(np.array([2, 3, 5, 8]), 5)
3
"""

from knapcore.interface.compiled_step import CompiledStep, step_address
from knapcore.interface.plan import CHOICE, FRACTION, PROFIT, STEP, WEIGHT, WHOLE
from knapcore.interface.segments import count_up_to, times_ratio
from knapcore.runtime.compiled import (
    Pointer,
    bit_length,
    helper,
    inlined,
    intrinsic,
    kernel,
    multiply_high,
    pointer,
    select,
    shifted,
)
from knapcore.runtime.native.targets import processor
from knapcore.runtime.processes import usable_cores

__all__ = [
    "CHOICE",
    "FRACTION",
    "PROFIT",
    "STEP",
    "WEIGHT",
    "WHOLE",
    "CompiledStep",
    "Pointer",
    "bit_length",
    "count_up_to",
    "helper",
    "inlined",
    "intrinsic",
    "kernel",
    "multiply_high",
    "pointer",
    "processor",
    "select",
    "shifted",
    "step_address",
    "times_ratio",
    "usable_cores",
]
