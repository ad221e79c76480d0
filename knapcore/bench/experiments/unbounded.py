"""Files of unbounded problems against a plain compiled step-off dynamic program."""

from __future__ import annotations

import numpy as np

from knapcore.bench.arrays import Arrays
from knapcore.bench.comparison import Announce, chosen_cases, own_contenders, run_cases
from knapcore.bench.contenders import Contender
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings

DEFAULTS = {"threads": 1, "time_limit": 30.0, "each": True}
#: The peer's table takes 16 bytes for each unit of capacity.
_MAX_CAPACITY = 10**8


class _StepOff(Contender):
    def handles(self, arrays: Arrays) -> bool:
        return (
            arrays.kinds == {"copies"}
            and bool(np.all(arrays.copies == np.inf))
            and arrays.weight.min(initial=1) > 0
            and 0 < arrays.weight.max(initial=0) + arrays.capacity[0] <= _MAX_CAPACITY
        )


def run(settings: Settings, report: Report, announce: Announce) -> None:
    peer = _StepOff("step-off", "knapcore.bench.peers.step_off:load")
    run_cases(chosen_cases(settings), [*own_contenders(settings), peer], settings, report, announce)
