"""Waiting for other processes, with a limit that only a fault can reach."""

import time

import psutil

from knapcore import Instance
from knapcore.generate import generate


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


def endless(resources=5):
    """An instance that runs until it is stopped."""
    if resources > 1:
        return generate("multidimensional-correlated", 500)
    weights = generate("subset-sum", 100, max_weight=10**16).weights
    return Instance(weights + 10**15, weights, int(weights.sum()) // 2)
