"""The published formats for several containers.

multiple knapsacks   m, n, m capacities, then n lines `w p`
BPPLIB               n, C, then n lines with a weight, or for cutting stock `weight demand`
"""

from __future__ import annotations

from knapcore.readers.benchmarks import lines
from knapcore.readers.cells.grid import Grid
from knapcore.readers.cells.scanning import Indices
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.options import Options


def multiple_draft(grid: Grid, options: Options) -> Draft | None:
    """None unless the grid begins with two counts and that many capacities, and pairs follow."""
    knapsacks = lines.whole(grid.row(0)[0])
    if len(grid) < 4 or not knapsacks or grid.widths[1] != 1:
        return None
    start = 3 if grid.widths[2] == knapsacks != 2 else 2 + knapsacks
    stated, items = grid[2:start], grid[start:]
    if not len(items) or items.widths[0] != 2 or int(stated.widths.sum()) != knapsacks:
        return None
    count = lines.count_at(grid, int(grid.first[1]), options.limits.items, "items")
    lines.check_lines(items, 2, "weight and profit")
    lines.check_count(grid.place(1), count, len(items))
    profit, weight = lines.profit_and_weight(items, 0, options.order or "wp")
    settings = lines.capacities(grid, stated.cells())
    return Draft(grid.label, "multiple knapsacks", profit, [weight], settings)


def is_bpplib(grid: Grid) -> bool:
    return bool((grid.widths == 1).all()) and lines.whole(grid.row(0)[0]) == len(grid) - 2


def bpplib_draft(grid: Grid) -> Draft:
    weight = grid[2:].column(0, "weight")
    return Draft(grid.label, "BPPLIB", None, [weight], lines.capacities(grid, grid.first[1:2]))


def cutting_stock_draft(grid: Grid, items: Grid, capacity: Indices) -> Draft:
    """Only the caller's word for bin packing tells these pairs from profits and weights."""
    return Draft(
        grid.label,
        "BPPLIB",
        None,
        [items.column(0, "weight")],
        lines.capacities(grid, capacity),
        copies=items.column(1, "copies"),
        notes=["Each line is a weight and how many of it. If it is `p w`, give --order pw."],
    )
