"""Waiting for other processes, with a limit that only a fault can reach."""

import time

import numpy as np
import psutil

from knapcore import Instance


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def endless():
    """An instance that runs until it is stopped: a subset sum in long numbers."""
    weights = np.random.default_rng(0).integers(10**15, 10**16, 90)
    return Instance(weights, weights, int(weights.sum()) // 2)
