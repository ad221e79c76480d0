"""Files of bare numbers, told apart by how many stand on each line.

pairs    `n C` or `C n`, then n lines `p w`, then perhaps a line of n zeros and ones
kplib    n, C, then n lines `p w`
Jooken   n, then n lines `id p w`, then C
amounts  `n C`, then n lines with one number

The others have a module each: `containers`, `mmkp` and `orlib`.
"""

from __future__ import annotations

from contextlib import suppress

from knapcore.errors import InstanceError
from knapcore.readers.benchmarks import containers, lines
from knapcore.readers.benchmarks.mmkp import is_mmkp, mmkp_draft
from knapcore.readers.benchmarks.orlib import orlib_drafts
from knapcore.readers.cells.grid import Grid
from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.quoting import SPACE
from knapcore.readers.cells.scanning import Indices
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.limits import MAX_TITLE_ROWS
from knapcore.readers.options import Options

CAPACITY_FIRST = "pairs, C n"


def bare_drafts(data: bytes, separator: str, label: str, options: Options) -> list[Draft]:
    """The instances, or none if no line holds only numbers."""
    grid = lines.numbers_grid(data, separator, label, options.limits)
    start = _title_rows(grid)
    if start == len(grid):
        return []
    try:
        return _drafts(grid[start:], separator, options)
    except InstanceError:
        if separator == SPACE and b"\t" in data:  # Between tabs, a space may set off thousands.
            with suppress(InstanceError):
                return bare_drafts(data, "\t", label, options)
        if start and grid.widths[start - 1] == 2 and any(map(is_number, grid.row(start - 1))):
            # What passed for a title may be a first line with a fault in it.
            return _drafts(grid[start - 1 :], separator, options)
        raise


def _title_rows(grid: Grid) -> int:
    """How many rows stand above the first that holds only numbers, or a mistyped one."""
    for index in range(min(len(grid), MAX_TITLE_ROWS)):
        row = grid.row(index)[:4]
        if is_number(row[0]) and all(any(map(str.isdigit, cell)) for cell in row):
            return index
    return len(grid)


def _drafts(grid: Grid, separator: str, options: Options) -> list[Draft]:
    drafts = _recognise(grid, options)
    for draft in drafts:
        draft.trust_point = separator == "," or (separator == SPACE and _all_pointed(draft))
    return drafts


def _all_pointed(draft: Draft) -> bool:
    """Whether the items are printed with fixed decimals.

    Thousands marks would show on the larger numbers of a column only, or else on the capacity.
    """
    sample = slice(0, 1000)
    pointed = {c: {"." in text for text in c.texts(sample)} for c in draft.amounts()}
    if any(len(kinds) > 1 for kinds in pointed.values()):
        return False
    on_capacity = any("." in text for text in draft.settings.capacities[0].texts())
    return any(pointed[weight] == {True} for weight in draft.weights) or not on_capacity


def _recognise(grid: Grid, options: Options) -> list[Draft]:
    head, first = grid.widths[:3].tolist(), grid.first
    if head[0] == 2 and head[1:2] != [1]:
        return [_pairs_below_one_line(grid, options)]
    if head[0] == 2 and (grid.widths[1:] == 1).all() and _states(grid, 0, len(grid) - 1):
        return [_amounts(grid, options)]
    if head[:2] == [1, 1] and head[2:] in ([], [2]):
        return [_pairs(grid, grid[2:], first[0], first[1:2], options, "kplib")]
    if head[:2] == [1, 3] and _is_jooken(grid):
        return [_jooken(grid, options)]
    if head[0] == 2 and (grid.widths[2:] == 2).all():  # Pairs, the first of which lacks a number.
        lines.check_lines(grid[1:], 2, "profit and weight")
    if head[:2] == [1, 2] and (grid.widths[1:-1] == 2).all():
        if grid.widths[-1] == 1:
            return [_pairs(grid, grid[1:-1], first[0], first[-1:], options, "pairs")]
        raise InstanceError(f"{grid.place(0)}: expected the number of items and the capacity")
    if is_mmkp(grid):
        return [mmkp_draft(grid, options.limits)]
    if containers.is_bpplib(grid):
        return [containers.bpplib_draft(grid)]
    return _with_free_line_breaks(grid, options)


def _with_free_line_breaks(grid: Grid, options: Options) -> list[Draft]:
    """The OR-Library's can look like anything, so a fault is told in the terms of the likelier."""
    try:
        return orlib_drafts(grid, options.limits)
    except InstanceError:
        if grid.widths[0] == 1 and (draft := containers.multiple_draft(grid, options)):
            return [draft]
        if len(grid) > 2 and (grid.widths == 1).all() and lines.whole(grid.row(0)[0]) is not None:
            count = lines.count_at(grid, int(grid.first[0]), options.limits.items, "items")
            lines.check_count(grid.place(0), count, len(grid) - 2)
        raise


def _states(grid: Grid, column: int, count: int) -> bool:
    return lines.whole(grid.row(0)[column]) == count


def _pairs_below_one_line(grid: Grid, options: Options) -> Draft:
    """The number of lines settles which of the first two numbers counts them."""
    first, items = grid.first, grid[1:]
    counted = [len(_less_solution(items, lines.whole(cell))) for cell in grid.row(0)]
    if _states(grid, 0, counted[0]) or not _states(grid, 1, counted[1]):
        return _pairs(grid, items, first[0], first[:1] + 1, options, "pairs")
    draft = _pairs(grid, items, first[0] + 1, first[:1], options, CAPACITY_FIRST)
    order = "weight, then profit" if options.order == "wp" else "profit, then weight"
    other = "" if options.order else " For weight, then profit, give --order wp."
    draft.notes.append(
        f"The first line is the capacity, then the count. Each item is {order}.{other}"
    )
    return draft


def _less_solution(items: Grid, count: int | None) -> Grid:
    """Below two items, a solution has the shape of a third."""
    if count is None or not len(items) or items.widths[-1] != count:
        return items
    solved = (count > 2 or len(items) == count + 1) and set(items.row(len(items) - 1)) <= {"0", "1"}
    return items[:-1] if solved else items


def _pairs(
    grid: Grid, items: Grid, count_cell: int, capacity: Indices, options: Options, name: str
) -> Draft:
    count = lines.count_at(grid, int(count_cell), options.limits.items, "items")
    items = _less_solution(items, count)
    lines.check_lines(
        items, 2, "weight and profit" if options.order == "wp" else "profit and weight"
    )
    lines.check_count(grid.place(0), count, len(items))
    if options.bin_packing and not options.order:
        return containers.cutting_stock_draft(grid, items, capacity)
    profit, weight = lines.profit_and_weight(items, 0, options.order or "pw")
    return Draft(grid.label, name, profit, [weight], lines.capacities(grid, capacity))


def _amounts(grid: Grid, options: Options) -> Draft:
    amounts = grid[1:].column(0, "weight")
    settings = lines.capacities(grid, grid.first[:1] + 1)
    draft = Draft(grid.label, "amounts", amounts, [amounts], settings)
    if not options.bin_packing:
        draft.notes.append(
            "Each item is one amount, so their sum is brought as near to the capacity as it can "
            "be. For the fewest bins, give --bin-packing."
        )
    return draft


def _is_jooken(grid: Grid) -> bool:
    """An orlib file has six numbers or more per instance, so it never has this shape."""
    numbered = [grid.row(index)[0] for index in range(1, min(len(grid), 3))]
    if numbered[0] == "0" or (numbered == ["1", "2"] and grid.widths[2] == 3):
        return True
    fits = _states(grid, 0, len(grid) - 2) and grid.widths[-1] == 1
    return bool(fits and (grid.widths[1:-1] == 3).all())


def _jooken(grid: Grid, options: Options) -> Draft:
    count = lines.count_at(grid, int(grid.first[0]), options.limits.items, "items")
    items = grid[1:-1] if grid.widths[-1] == 1 else grid[1:]
    lines.check_lines(items, 3, "id, profit and weight")
    lines.check_count(grid.place(0), count, len(items))
    if grid.widths[-1] != 1:
        raise InstanceError(f"{grid.place(-1)}: a line with the capacity must follow the items")
    profit, weight = lines.profit_and_weight(items, 1, options.order or "pw")
    return Draft(grid.label, "Jooken", profit, [weight], lines.capacities(grid, grid.first[-1:]))
