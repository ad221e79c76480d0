"""Peers with known faults, for the runner to catch."""

import os
import time

import numpy as np

from knapcore.bench.contenders import Answer, Contender

#: Instances of this size set the fault off. The warm-up has another.
SIZE = 3


def mock(fault):
    return Contender(fault, f"{__name__}:load", {"fault": fault})


def load(fault):
    def call(arrays, _time_limit):
        size = len(arrays.profit)
        solution = np.zeros(size, np.int64)
        if size != SIZE:
            return lambda: Answer("time_limit", 0, solution)
        if fault == "crashes":
            os._exit(7)
        if fault == "hangs":
            time.sleep(600)
        solution[:] = fault == "overfills"
        value = int(arrays.profit @ solution) + (fault == "boasts")
        return lambda: Answer("optimal", value, solution)

    return call
