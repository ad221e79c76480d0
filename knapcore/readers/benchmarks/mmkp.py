"""Exactly one item of each group, under several resources, as Khan et al. (2002) wrote it.

`groups items resources`, the capacities, then for each group its number and a line `p w1 ... wm`
for each item. Solutions may follow, each below a line of text.
"""

from __future__ import annotations

import numpy as np

from knapcore.errors import InstanceError
from knapcore.readers.benchmarks.lines import capacities, check_count, check_lines, count_at, whole
from knapcore.readers.cells.columns import ValueColumn
from knapcore.readers.cells.grid import Grid
from knapcore.readers.cells.notation import is_number
from knapcore.readers.drafts.draft import Draft, SumDraft
from knapcore.readers.limits import Limits


def is_mmkp(grid: Grid) -> bool:
    if len(grid) < 4 or grid.widths[0] != 3 or grid.row(2) not in (["0"], ["1"]):
        return False
    resources = whole(grid.row(0)[2])
    return resources is not None and grid.widths[[1, 3]].tolist() == [resources, resources + 1]


def mmkp_draft(grid: Grid, limits: Limits) -> Draft:
    groups = count_at(grid, int(grid.first[0]), limits.items, "groups")
    size = count_at(grid, int(grid.first[0]) + 1, limits.items, "items")
    resources, end = int(grid.widths[1]), 2 + groups * (size + 1)
    body = grid[2:end]
    group, position = np.divmod(np.arange(len(body)), size + 1)
    items = body[position > 0]
    check_lines(body[position == 0], 1, "the number of a group")
    check_lines(items, resources + 1, f"a profit and {resources} weights")
    check_count(grid.place(0), groups * size, len(items))
    if end < len(grid) and is_number(grid.row(end)[0]):
        raise InstanceError(f"{grid.place(end)}: this follows the end that the header promises")
    labels = ValueColumn("group", (group[position > 0] + 1).tolist(), items.place)
    return Draft(
        grid.label,
        "MMKP",
        items.column(0, "profit"),
        [items.column(1 + resource, "weight") for resource in range(resources)],
        capacities(grid, grid[1:2].cells()),
        rules=[SumDraft("one of each group", {"exactly": 1}, by=labels)],
    )
