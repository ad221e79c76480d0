"""The OR-Library: `n m OPT`, n profits, m rows of n weights, m capacities; free line breaks."""

from __future__ import annotations

import numpy as np

from knapcore.errors import InstanceError
from knapcore.readers.benchmarks.lines import capacities, count_at
from knapcore.readers.cells.grid import Grid, TextColumn
from knapcore.readers.cells.scanning import Indices
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.limits import Limits


def orlib_drafts(grid: Grid, limits: Limits) -> list[Draft]:
    """With line breaks free, only the length tells whether a count of instances comes first."""
    cells = grid.cells()
    counted = bool(grid.widths[0] == 1)
    try:
        return _instances(grid, cells, counted, limits)
    except InstanceError as likely_cause:
        try:
            return _instances(grid, cells, not counted, limits)
        except InstanceError:
            raise likely_cause from None


def _instances(grid: Grid, cells: Indices, counted: bool, limits: Limits) -> list[Draft]:
    instances = count_at(grid, int(cells[0]), limits.items, "instances") if counted else 1
    position = int(counted)
    drafts: list[Draft] = []
    while len(drafts) < instances:
        if position + 3 > len(cells):
            raise InstanceError(
                f"{grid.place(0)}: the header promises {instances:,} instance(s) in the "
                f"OR-Library's format, but the file holds {len(drafts):,}"
            )
        place = TextColumn("", grid, cells).place(position).rpartition(", column")[0]
        items = count_at(grid, int(cells[position]), limits.items, "items")
        resources = count_at(grid, int(cells[position + 1]), limits.columns, "resources")
        position += 3
        needed = items * (resources + 1) + resources
        if not (items and resources and position + needed <= len(cells)):
            raise InstanceError(
                f"{place}: the header promises {items:,} items and {resources:,} resources in the "
                f"OR-Library's format, but {len(cells) - position:,} numbers follow"
            )
        rows = np.split(cells[position : position + needed], items * np.arange(1, resources + 2))
        profit = TextColumn("profit", grid, rows[0])
        weights = [TextColumn("weight", grid, row) for row in rows[1:-1]]
        drafts.append(Draft(place, "OR-Library", profit, weights, capacities(grid, rows[-1])))
        position += needed
    if position < len(cells) or not drafts:
        raise TextColumn("number", grid, cells).error(
            min(position, len(cells) - 1), "follows the end that the header promises"
        )
    return drafts
