"""Plain 0-1 problems and searches, for experiments on the node list itself."""

from __future__ import annotations

import numpy as np

from knapcore.bench.arrays import Arrays, to_arrays
from knapcore.bench.settings import Settings
from knapcore.errors import OptionError
from knapcore.generate import generate
from knapcore.interface import registry
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.interface.plan import Plan
from knapcore.interface.segments import build_segments, ratio_order
from knapcore.model import AnyInstance
from knapcore.search.driver import Search
from knapcore.search.policy import Policy
from knapcore.search.record import Record
from knapcore.search.run import Run
from knapcore.solver import solve


def plain_instance(arrays: Arrays) -> AnyInstance:
    if arrays.kinds:
        raise OptionError(f"this preset is for 0-1 problems, without {min(arrays.kinds)}")
    return arrays.instance()


def warm_up(settings: Settings) -> None:
    """Load the kernels that a hard instance needs, so that no measured solve has to."""
    instance = generate("hard", 150, seed=2, max_weight=10**10)
    for threads in {1, settings.threads}:
        solve(instance, backend=settings.backends[0], threads=threads)


def plain_search(instance: AnyInstance, *, dominance: bool, incumbent: int = 0) -> Search:
    """With dominance the heavy items come first; without it this is the paper's search."""
    arrays = to_arrays(instance)
    profit, weight = arrays.profit, arrays.weight[0]
    order = np.argsort(-weight, kind="stable") if dominance else ratio_order(profit, weight)
    profit, weight, steps = profit[order], weight[order], np.arange(len(order) + 1)
    segments = build_segments(profit, weight, steps[:-1], np.ones_like(order))
    plan = Plan(
        arrays.capacity, weight[np.newaxis], profit, steps, 1, dominance, segments, not dominance
    )
    record = Record[Ints](incumbent, INTEGER_LIMIT)
    return Search(plan, Run(Policy(registry.HOST, 0, None), record), record)
