"""The entry point: from an instance to a checked result."""

import numpy as np

from knapcore.binary import solve_binary
from knapcore.result import Result
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import LimitReached, Run


def solve(instance, *, backend="auto", method="auto", threshold=5000, threads=None):
    record = Record(0, int(instance.profits.clip(0).sum()), lambda: np.empty(0, np.int64))
    run = Run(Policy(backend, threshold, threads), record)
    status = "optimal"
    try:
        solve_binary(instance.profits, instance.weights, instance.capacity, run, record, method)
    except LimitReached as limit:
        status = limit.status
    value, items = record.best()
    assert value == instance.profits[items].sum()
    weight = int(instance.weights[items].sum())
    return Result(value, weight, tuple(items.tolist()), status, record.bound)
