"""Pisinger's files: a name, `n N`, `c C`, `z OPT`, `time T`, lines `i,p,w,x` and `-----`."""

from __future__ import annotations

import re

from knapcore.readers.benchmarks.lines import (
    check_count,
    check_lines,
    profit_and_weight,
    without_comments,
)
from knapcore.readers.cells.columns import ValueColumn
from knapcore.readers.cells.grid import split
from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.quoting import SPACE
from knapcore.readers.drafts.draft import Draft, Settings
from knapcore.readers.options import Options

_HEAD = re.compile(
    rb"""^[ \t"]{0,80} n [ \t,;|"]{1,80} (?P<count>\d{1,30}) [ \t,;|"]{0,80} \n [\s,;|"]{0,200}
    c "? [ \t,;|]{1,80} (?P<capacity>[^\n]{1,2000}) \n
    (?:[\s,;|"]{0,200} (?:z|time) [ \t,;|"] [^\n]{0,2000} \n){0,2}""",
    re.MULTILINE | re.IGNORECASE | re.VERBOSE,
)


def is_pisinger(head: bytes) -> bool:
    return _HEAD.search(head) is not None


def pisinger_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    data = without_comments(data)
    heads = list(_HEAD.finditer(data))
    ends = [head.start() for head in heads[1:]] + [len(data)]
    drafts, line, counted = [], 1, 0
    for head, end in zip(heads, ends, strict=True):
        line += data.count(b"\n", counted, head.start())
        counted = head.start()
        drafts.append(_draft(head, data[head.end() : end], label, line, options))
    return drafts


def _draft(head: re.Match[bytes], body: bytes, label: str, line: int, options: Options) -> Draft:
    place = f"{label}, line {line}"
    sample = body.lstrip()[:200].partition(b"\n")[0].decode(errors="ignore")
    separator = next((mark for mark in ";\t|," if mark in sample), SPACE)
    first_line = line + head[0].count(b"\n")
    grid = split(body + b"\n", separator, label, options.limits, first_line).filled()
    # Below the items stand a line of dashes and the name of the next instance.
    rows = len(grid)
    while rows > max(len(grid) - 2, 0) and not is_number(grid.row(rows - 1)[0]):
        rows -= 1
    items = grid[:rows]
    check_lines(items, 4 if rows and items.widths[0] != 3 else 3, "number, profit, weight, 0 or 1")
    check_count(place, int(head["count"]), rows)
    stated = head["capacity"].decode(errors="ignore").strip(' \t,;|"')
    capacity = ValueColumn("capacity", [stated], lambda _: f"{label}, line {line + 1}")
    profit, weight = profit_and_weight(items, 1, options.order or "pw")
    return Draft(place, "Pisinger", profit, [weight], Settings([capacity]), separator == ",")
