"""Beam search: a restricted pass, for an incumbent."""

from __future__ import annotations

from dataclasses import replace

from knapcore.interface.nodes import Ints
from knapcore.interface.plan import Plan
from knapcore.search.driver import Search
from knapcore.search.record import Record
from knapcore.search.run import Run


def beam_search(plan: Plan, run: Run, record: Record[Ints], width: int, leeway: int = 2) -> None:
    """Improve `record`, keeping the `width` nodes with the best bounds whenever there are `leeway`
    times as many. The bound stays valid: if no trimmed node can beat the value, the record closes.
    """
    restricted = replace(plan, kind="restricted", width=width, max_width=leeway * width)
    Search(restricted, run, record).proceed()
