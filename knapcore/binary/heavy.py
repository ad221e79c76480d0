"""The search that decides heavy items first."""

from __future__ import annotations

import numpy as np

from knapcore.binary.core import choose_core
from knapcore.binary.knapsack import Knapsack
from knapcore.binary.plans import heavy_first, plan_in_order
from knapcore.nodes import INTEGER_LIMIT
from knapcore.search.beam import beam_search
from knapcore.search.driver import Search
from knapcore.search.run import Run


def favours_heavy_first(knapsack: Knapsack) -> bool:
    return 8 * int(knapsack.weight.max()) > knapsack.capacity


class HeavySearch:
    def __init__(self, knapsack: Knapsack, run: Run) -> None:
        self.knapsack, self.run, self.size = knapsack, run, 1
        self.search: Search | None = None

    def proceed(self, work: int, max_nodes: int = INTEGER_LIMIT) -> None:
        if self.search is None:
            core = choose_core(self.knapsack)
            if not len(core.items):
                self.knapsack.record.close()
                return
            profit, weight = self.knapsack.profit, self.knapsack.weight
            core.items = core.items[heavy_first(profit[core.items], weight[core.items])]
            plan = plan_in_order(profit[core.items], weight[core.items], core.capacity)
            self.search = Search(plan, self.run, core.subrecord())
            beam_search(plan, self.run, self.search.record, 200)
        if not self.search.proceed(work=work, max_nodes=max_nodes):
            self.size = self.search.slices[-1].nodes.size
