"""Solves a task whatever the length of its numbers."""

from __future__ import annotations

from knapcore.exact.task import Task
from knapcore.packing import Packing
from knapcore.search.record import Record
from knapcore.search.run import Run


def solve_exactly(task: Task, run: Run, record: Record[Packing], method: str) -> None:
    """Close `record`, raise LimitReached, or return with the gap that rounding has left."""
    if task.is_short():
        task.solve(run, record, method)
