"""COMBO (Martello, Pisinger and Toth, 1999), from a shared library that the user built."""

from __future__ import annotations

import ctypes
from collections.abc import Callable

import numpy as np

from knapcore.bench.arrays import Arrays
from knapcore.bench.contenders import Answer, Call, checked
from knapcore.errors import OptionError

#: COMBO reorders the items, so each carries its position.
_ITEM = np.dtype([("profit", "i8"), ("weight", "i8"), ("chosen", "i4"), ("position", "i4")])


def load(library: str) -> Call:
    try:
        combo = ctypes.CDLL(library).combo
    except (OSError, AttributeError) as error:
        raise OptionError(f"--combo needs a shared library that exports combo: {error}") from None
    address, number, flag = ctypes.c_void_p, ctypes.c_int64, ctypes.c_int
    # The first and last item, the capacity, a lower and an upper bound (0 for none), whether to
    # find the items, and whether the problem is a relaxation.
    combo.argtypes = [address, address, number, number, number, flag, flag]
    combo.restype = number

    def call(arrays: Arrays, _time_limit: float) -> Callable[[], Answer]:
        size = len(arrays.profit)
        items = np.zeros(size, _ITEM)
        items["profit"], items["weight"] = arrays.profit, arrays.weight[0]
        items["position"] = np.arange(size)
        first = items.ctypes.data
        value = combo(
            first, first + (size - 1) * _ITEM.itemsize, int(arrays.capacity[0]), 0, 0, 1, 0
        )
        counts = np.zeros(size, np.int64)
        counts[items["position"]] = items["chosen"]
        return checked(arrays, counts, value, proved=True)

    return call
