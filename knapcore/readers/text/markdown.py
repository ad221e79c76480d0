"""Tables in Markdown, and the like that database shells and Org mode draw with bars."""

from __future__ import annotations

import re
from itertools import groupby

from knapcore.readers.cells.sheets import CellSheet, NumberedRow, first_rows
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.layout.tables import holds_table, sheet_table
from knapcore.readers.limits import check_limit
from knapcore.readers.options import Options
from knapcore.readers.roles.vocabulary import setting
from knapcore.readers.table import table_draft

_BELOW_HEADER = re.compile(rb"\|[^\n]*\n\s{0,9}(?=[^\n]*[|+])[ \t|+:]*[-=][-= \t|+:]*\n")
_RULE = re.compile(r"[\s|+:]*[-=][-=\s|+:]*")
_IN_TABLE = re.compile(r"\||[-=]\+")
_BAR = re.compile(r"(?<!\\)\|")
_EMPHASIS = re.compile(r"(\*\*|__|\*|`)(?=\S)(.{1,500}?)\1")
_LINK = re.compile(r"\[([^\[\]]{1,500})\]\([^()]{0,2000}\)")
_ESCAPE = re.compile(r"\\([|*_`$#\[\]\\])")


def is_markdown(head: bytes) -> bool:
    return b"|" in head and _BELOW_HEADER.search(head) is not None


def markdown_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    """An instance for each table of items. Lines such as `Capacity: 50` are its settings."""
    check_limit(label, data.count(b"|"), options.limits.sheet_cells, "cells")
    lines = [(n, line) for n, line in enumerate(data.decode().split("\n"), 1) if line.strip()]
    tables: list[list[NumberedRow]] = []
    others: list[NumberedRow] = []
    for is_table, run in groupby(lines, lambda line: _IN_TABLE.search(line[1]) is not None):
        if is_table:
            tables += _tables(list(run))
        else:
            others += [(number, [_plain(line.strip(" -#>\t"))]) for number, line in run]
    found = [t for t in tables if holds_table(first_rows(_sheet(label, t)), options)]
    found = found or [max(tables, key=len)]
    others += [row for table in tables if not any(table is t for t in found) for row in table]
    stated = [row for row in others if setting(re.split("[:=]", row[1][0])[0])]
    starts = [0, *(table[-1][0] for table in found[:-1]), len(data)]
    drafts = []
    for rows, start, end in zip(found, starts, starts[1:], strict=False):
        own = [row for row in stated if start <= row[0] < end]
        table = sheet_table(_sheet(label, own + rows), options)
        table.format, table.trust_point = "Markdown", True
        drafts.append(table_draft(table, options))
    return drafts


def _tables(run: list[tuple[int, str]]) -> list[list[NumberedRow]]:
    """Lines with bars, cut where a blank line and a new header follow."""
    tables: list[list[NumberedRow]] = [[]]
    is_rule = [
        _RULE.fullmatch(line) is not None and line.count("-") + line.count("=") > 1
        for _, line in run
    ]
    for index, (number, line) in enumerate(run):
        is_apart = index > 0 and number - run[index - 1][0] > 1
        if is_apart and any(is_rule[index + 1 : index + 2]) and tables[-1]:
            tables.append([])
        if not _RULE.fullmatch(line) and any(cells := _cells(line)):
            tables[-1].append((number, cells))
    return tables


def _sheet(label: str, rows: list[NumberedRow]) -> CellSheet:
    return CellSheet(label, rows, lambda line, index: f"line {line}, column {index + 1}", "line")


def _cells(line: str) -> list[str]:
    cells = _BAR.split(line.strip())
    return list(map(_plain, cells[not cells[0] : len(cells) - (not cells[-1])]))


def _plain(cell: str) -> str:
    text = _EMPHASIS.sub(r"\2", _LINK.sub(r"\1", cell))
    return _ESCAPE.sub(r"\1", text).replace("&nbsp;", " ").strip()
