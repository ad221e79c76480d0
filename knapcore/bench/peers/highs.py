"""HiGHS on an integer program."""

from __future__ import annotations

from functools import partial

import highspy
import numpy as np

from knapcore.bench.peers.linear import load_solver
from knapcore.interface.nodes import Ints
from knapcore.writers.linear import Block, LinearModel

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
}


class Solver:
    def __init__(self, model: LinearModel, threads: int) -> None:
        self._highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.setOptionValue("mip_rel_gap", 0.0)  # By default it calls 0.01% short optimal.
        gain, lower, upper = (
            model.joined(name).astype(float) for name in ("gain", "lower", "upper")
        )
        columns = np.arange(len(gain), dtype=np.int32)
        highs.addVars(len(gain), lower, upper)
        highs.changeColsCost(len(gain), columns, gain if model.minimize else -gain)
        highs.changeColsIntegrality(len(gain), columns, np.ones(len(gain), np.uint8))
        for block in model.blocks:
            self.add(block)

    def add(self, block: Block) -> None:
        low, high = (np.array(side, float) for side in (block.low, block.high))  # None is NaN.
        status = self._highs.addRows(
            len(low),
            np.nan_to_num(low, nan=-np.inf),
            np.nan_to_num(high, nan=np.inf),
            len(block.variable),
            block.start[:-1].astype(np.int32),
            block.variable.astype(np.int32),
            block.coefficient.astype(float),
        )
        if status == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refuses the rows {block.name}")

    def run(self, time_limit: float) -> tuple[str, Ints | None]:
        self._highs.setOptionValue("time_limit", float(time_limit))
        self._highs.run()
        status, found = self._highs.getModelStatus(), self._highs.getSolution()
        if status == highspy.HighsModelStatus.kModelEmpty:
            return "optimal", np.zeros(0, np.int64)
        if status not in _STATUSES:
            raise RuntimeError(self._highs.modelStatusToString(status))
        if not found.value_valid or _STATUSES[status] == "infeasible":
            return _STATUSES[status], None
        return _STATUSES[status], np.rint(found.col_value).astype(np.int64)


load = partial(load_solver, Solver)
