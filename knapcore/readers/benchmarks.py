"""The benchmark formats: bare numbers, told apart by how many stand on each line.

    pairs    n C, then n lines `p w`, then perhaps a line of n zeros and ones
    kplib    n, C, then n lines `p w`
    Jooken   n, then n lines `id p w`, then C
    orlib    n m OPT, n profits, m rows of n weights, m capacities, with free line breaks,
             perhaps after a count of such instances
    Pisinger name, `n N`, `c C`, `z OPT`, `time T`, n lines `i,p,w,x`, `-----`, many times over

Each format states its own length, and a file is taken only if it has exactly that length.
"""

from __future__ import annotations

import re

import numpy as np

from knapcore.errors import InstanceError
from knapcore.exact.limits import MAX_ITEMS
from knapcore.readers.assembly import Draft
from knapcore.readers.columns import ValueColumn
from knapcore.readers.grid import SPACE, Grid, TextColumn, split
from knapcore.readers.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from knapcore.readers.messages import quoted
from knapcore.readers.notation import CURRENCY_SIGNS, NotationError, is_number, parse
from knapcore.readers.scanning import Indices

_COMMENT = re.compile(rb"^[ \t]{0,80}#.*", re.MULTILINE)
_LONE_CURRENCY = re.compile(rf"(?<!\S)[{CURRENCY_SIGNS}](?!\S)")
_PISINGER_HEAD = re.compile(
    rb"""^[ \t"]{0,80} n [ \t,;|"]{1,80} (?P<count>\d{1,30}) [ \t,;|"]{0,80} \n [\s,;|"]{0,200}
    c "? [ \t,;|]{1,80} (?P<capacity>[^\n]{1,2000}) \n
    (?:[\s,;|"]{0,200} (?:z|time) [ \t,;|"] [^\n]{0,2000} \n){0,2}""",
    re.MULTILINE | re.IGNORECASE | re.VERBOSE,
)


def is_pisinger(head: bytes) -> bool:
    return _PISINGER_HEAD.search(head) is not None


def pisinger_drafts(data: bytes, label: str) -> list[Draft]:
    data = _COMMENT.sub(b"", data) if b"\n#" in data else data
    heads = list(_PISINGER_HEAD.finditer(data))
    ends = [head.start() for head in heads[1:]] + [len(data)]
    drafts, line, counted = [], 1, 0
    for head, end in zip(heads, ends, strict=True):
        line += data.count(b"\n", counted, head.start())
        counted = head.start()
        drafts.append(_pisinger_draft(head, data[head.end() : end], label, line))
    return drafts


def _pisinger_draft(head: re.Match[bytes], body: bytes, label: str, line: int) -> Draft:
    place = f"{label}, line {line}"
    sample = body.lstrip()[:200].partition(b"\n")[0].decode(errors="ignore")
    separator = next((mark for mark in ";\t|," if mark in sample), SPACE)
    grid = split(body + b"\n", separator, label, line + head[0].count(b"\n")).filled()
    # Below the items stand a line of dashes and the name of the next instance.
    rows = len(grid)
    while rows > max(len(grid) - 2, 0) and not is_number(grid.row(rows - 1)[0]):
        rows -= 1
    items = grid[:rows]
    _check_lines(items, 4 if rows and items.widths[0] != 3 else 3, "number, profit, weight, 0 or 1")
    _check_count(place, int(head["count"]), rows)
    stated = head["capacity"].decode(errors="ignore").strip(' \t,;|"')
    capacity = ValueColumn("capacity", [stated], lambda _: f"{label}, line {line + 1}")
    profit, weight = items.column(1, "profit"), items.column(2, "weight")
    return Draft(place, profit, [weight], [capacity], trust_point=separator == ",")


def numbers_grid(data: bytes, separator: str, label: str) -> Grid:
    """The grid without comments and empty cells."""
    if b"#" in data:
        data = _COMMENT.sub(b"", data)
    if separator == SPACE and (b"$" in data or not data.isascii()):
        data = _LONE_CURRENCY.sub("", data.decode()).encode()
    return split(data, separator, label).filled()


def title_rows(grid: Grid) -> int:
    """How many rows stand above the first that holds only numbers, or a mistyped one."""
    for index in range(min(len(grid), MAX_TITLE_ROWS)):
        row = grid.row(index)[:4]
        if is_number(row[0]) and all(any(map(str.isdigit, cell)) for cell in row):
            return index
    return len(grid)


def benchmark_drafts(grid: Grid, separator: str) -> list[Draft]:
    """The instances of a grid that begins with its first number."""
    drafts = _recognise(grid)
    for draft in drafts:
        draft.trust_point = separator == "," or (separator == SPACE and _all_pointed(draft))
    return drafts


def _all_pointed(draft: Draft) -> bool:
    """Whether the items are printed with fixed decimals.

    Thousands marks would show on the larger numbers of a column only, or else on the capacity.
    """
    sample = slice(0, 1000)
    pointed = [
        {"." in text for text in column.texts(sample)} for column in (draft.profit, *draft.weights)
    ]
    if any(len(kinds) > 1 for kinds in pointed):
        return False
    return {True} in pointed[1:] or not any("." in text for text in draft.capacities[0].texts())


def _recognise(grid: Grid) -> list[Draft]:
    head = grid.widths[:3].tolist()
    if head[0] == 2 and head[1:2] != [1]:
        return [_pairs(grid, grid[1:], grid.first[:1] + 1)]
    if head[:2] == [1, 1] and head[2:] in ([], [2]):
        return [_pairs(grid, grid[2:], grid.first[1:2])]
    if head[:2] == [1, 3] and _is_jooken(grid):
        return [_jooken(grid)]
    if head[0] == 2 and (grid.widths[2:] == 2).all():  # Pairs, the first of which lacks a number.
        _check_lines(grid[1:], 2, "profit and weight")
    if head[:2] == [1, 2] and (grid.widths[1:-1] == 2).all():
        if grid.widths[-1] == 1:
            return [_pairs(grid, grid[1:-1], grid.first[-1:])]
        raise InstanceError(f"{grid.place(0)}: expected the number of items and the capacity")
    return _orlib(grid)


def _pairs(grid: Grid, items: Grid, capacity: Indices) -> Draft:
    count = _count(grid, int(grid.first[0]), "number of items")
    # Below two items, a solution has the shape of a third.
    solved = len(items) and items.widths[-1] == count and (count > 2 or len(items) == count + 1)
    if solved and set(items.row(len(items) - 1)) <= {"0", "1"}:
        items = items[:-1]
    _check_lines(items, 2, "profit and weight")
    _check_count(grid.place(0), count, len(items))
    profit, weight = items.column(0, "profit"), items.column(1, "weight")
    return Draft(grid.label, profit, [weight], [TextColumn("capacity", grid, capacity)])


def _is_jooken(grid: Grid) -> bool:
    """An orlib file has six numbers or more per instance, so it never has this shape."""
    numbered = [grid.row(index)[0] for index in range(1, min(len(grid), 3))]
    if numbered[0] == "0" or (numbered == ["1", "2"] and grid.widths[2] == 3):
        return True
    count = _count(grid, int(grid.first[0]), "count")
    return len(grid) == count + 2 and grid.widths[-1] == 1 and bool((grid.widths[1:-1] == 3).all())


def _jooken(grid: Grid) -> Draft:
    count = _count(grid, int(grid.first[0]), "number of items")
    items = grid[1:-1] if grid.widths[-1] == 1 else grid[1:]
    _check_lines(items, 3, "id, profit and weight")
    _check_count(grid.place(0), count, len(items))
    if grid.widths[-1] != 1:
        raise InstanceError(f"{grid.place(-1)}: a line with the capacity must follow the items")
    profit, weight = items.column(1, "profit"), items.column(2, "weight")
    return Draft(grid.label, profit, [weight], [TextColumn("capacity", grid, grid.first[-1:])])


def _orlib(grid: Grid) -> list[Draft]:
    """With line breaks free, only the length tells whether a count of instances comes first."""
    cells = grid.cells()
    counted = bool(grid.widths[0] == 1)
    try:
        return _orlib_instances(grid, cells, counted)
    except InstanceError as likely_cause:
        try:
            return _orlib_instances(grid, cells, not counted)
        except InstanceError:
            raise likely_cause from None


def _orlib_instances(grid: Grid, cells: Indices, counted: bool) -> list[Draft]:
    instances = _count(grid, int(cells[0]), "number of instances") if counted else 1
    position = int(counted)
    drafts: list[Draft] = []
    while len(drafts) < instances:
        if position + 3 > len(cells):
            raise InstanceError(
                f"{grid.place(0)}: the header promises {instances:,} instance(s) in the "
                f"OR-Library's format, but the file holds {len(drafts):,}"
            )
        place = TextColumn("", grid, cells).place(position).rpartition(", column")[0]
        items = _count(grid, int(cells[position]), "number of items")
        resources = _count(grid, int(cells[position + 1]), "number of resources")
        position += 3
        needed = items * (resources + 1) + resources
        if not (items and 0 < resources <= MAX_COLUMNS and position + needed <= len(cells)):
            raise InstanceError(
                f"{place}: the header promises {items:,} items and {resources:,} resources in the "
                f"OR-Library's format, but {len(cells) - position:,} numbers follow"
            )
        rows = np.split(cells[position : position + needed], items * np.arange(1, resources + 2))
        weights = [TextColumn("weight", grid, row) for row in rows[1:-1]]
        capacities = [TextColumn("capacity", grid, rows[-1])]
        drafts.append(Draft(place, TextColumn("profit", grid, rows[0]), weights, capacities))
        position += needed
    if position < len(cells) or not drafts:
        raise TextColumn("number", grid, cells).error(
            min(position, len(cells) - 1), "follows the end that the header promises"
        )
    return drafts


def _count(grid: Grid, cell: int, role: str) -> int:
    """A whole number from a header. 1,000 and 1.000 can only be a thousand here."""
    column = TextColumn(role, grid, np.array([cell]))
    try:
        numeral = parse(column.text(0))
    except NotationError as error:
        raise column.error(0, str(error)) from None
    places = 0 if numeral.ambiguous else numeral.places
    count, rest = divmod(numeral.mantissa * 10 ** max(-places, 0), 10 ** max(places, 0))
    if rest or count < 0:
        raise column.error(0, "is not a count")
    if count > MAX_ITEMS:
        raise column.error(0, f"is beyond the limit of {MAX_ITEMS:,}")
    return int(count)


def _check_lines(items: Grid, width: int, expected: str) -> None:
    wrong = items.widths != width
    if wrong.any():
        index = int(wrong.argmax())
        found = quoted(" ".join(items.row(index)))
        raise InstanceError(f"{items.place(index)}: expected {expected}, but found {found}")


def _check_count(place: str, promised: int, found: int) -> None:
    if promised != found:
        raise InstanceError(
            f"{place}: the header promises {promised:,} items, but the file holds {found:,}"
        )
