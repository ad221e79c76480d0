"""Text within the width of a terminal. A line breaks between names and numbers, never in one."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import IO, Self

from knapcore.writers.text import number_text, printable

_GAP = 2
#: A name or a list is not made narrower than this to spare a second block of columns.
_LEAST_ROOM = 20
#: A list takes at most so many lines of a table.
_MOST_LIST_LINES = 4
_QUOTED = r"""(?:"[^"]*"|(?<!\w)'[^']*'(?!\w)|\S)+"""
#: What is kept on one line: a word, a text in quotes, or a flag with the word after it.
_WORD = rf"--[\w-]+ {_QUOTED}|{_QUOTED}"


class Listing(str):
    """Several things with commas between them, where a line may break."""

    parts: list[str]

    @classmethod
    def of(cls, things: Iterable[object]) -> Self:
        parts = [printable(number_text(thing)) for thing in things]
        listing = cls(", ".join(parts))
        listing.parts = parts
        return listing


@dataclass(frozen=True, slots=True)
class Column:
    """The cells of a table from its heading down. Text is set to the left, and can be narrowed."""

    cells: Sequence[str]
    is_text: bool

    @property
    def width(self) -> int:
        return max(map(width_of, self.cells))


def screen_width(stream: IO[str]) -> int | None:
    """None for a pipe or a file, whose lines may have any length."""
    if not stream.isatty():
        return None
    with suppress(KeyError, ValueError):
        if (columns := int(os.environ["COLUMNS"])) > 0:
            return columns
    with suppress(OSError, ValueError):
        return os.get_terminal_size(stream.fileno()).columns or 80
    return 80


def width_of(text: str) -> int:
    """On a terminal some characters are two cells wide, and some none."""
    return len(text) if text.isascii() else sum(map(_character_width, text))


def _character_width(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def wrapped(text: str, room: int | None, first: int | None = None) -> list[str]:
    """The text in lines of `room` cells. The first line has `first`, if that is given."""
    if room is None or width_of(text) <= (first or room):
        return [text]
    words = _with_commas(text.parts) if isinstance(text, Listing) else re.findall(_WORD, text)
    return [" ".join(line) for line in _filled(words, room, first or room)]


def _with_commas(parts: Sequence[str]) -> list[str]:
    return [*(f"{part}," for part in parts[:-1]), *parts[-1:]]


def _filled(words: Iterable[str], room: int, first: int) -> list[list[str]]:
    lines: list[list[str]] = [[]]
    left = first
    for word in words:
        if lines[-1] and width_of(word) > left:
            lines.append([])
            left = room
        lines[-1].append(word)
        left -= width_of(word) + 1
    return lines


def cut(text: str, room: int) -> str:
    """The text, or its start and its end around three dots: names often differ only at the end."""
    if width_of(text) <= room:
        return text
    end = _start(text[::-1], (room - 3) // 3)[::-1]
    return f"{_start(text, room - 3 - width_of(end))}...{end}"


def _start(text: str, room: int) -> str:
    start = text[: max(room, 0)]
    while start and width_of(start) > room:
        start = start[:-1]
    return start


def aligned(columns: Sequence[Column]) -> Iterator[str]:
    """A line for each row, however long it gets."""
    padded = [_padded(column) for column in columns]
    return ((" " * _GAP).join(row).rstrip() for row in zip(*padded, strict=True))


def _padded(column: Column) -> Iterator[str]:
    widths = list(map(width_of, column.cells))
    widest = max(widths)
    for text, width in zip(column.cells, widths, strict=True):
        yield text + " " * (widest - width) if column.is_text else " " * (widest - width) + text


def fitted(columns: Sequence[Column], room: int, keys: int = 1) -> Iterator[str]:
    """A table within `room` cells.

    Lists go on in the next line, and long names are cut. If that is not enough, the table comes
    in several blocks of columns, each of which begins with the first `keys`.
    """
    least = [min(c.width, _LEAST_ROOM) if c.is_text else c.width for c in columns]
    blocks: list[list[int]] = [list(range(min(keys + 1, len(columns))))]
    for index in range(keys + 1, len(columns)):
        if _total([least[i] for i in (*blocks[-1], index)]) > room:
            blocks.append(list(range(keys)))
        blocks[-1].append(index)
    for place, block in enumerate(blocks):
        yield from [""] if place else []
        yield from aligned(_narrowed([columns[index] for index in block], room))


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _narrowed(columns: Sequence[Column], room: int) -> list[Column]:
    """The widest columns of text give way first."""
    natural = [column.width for column in columns]
    for most in range(room, 7, -1):
        widths = [min(n, most) if c.is_text else n for c, n in zip(columns, natural, strict=True)]
        if _total(widths) <= room:
            break
    else:
        return list(columns)
    rows: list[Sequence[str]] = []
    for cells in zip(*(column.cells for column in columns), strict=True):
        rows += zip_longest(*map(_cell_lines, cells, widths), fillvalue="")
    return [replace(c, cells=[row[i] for row in rows]) for i, c in enumerate(columns)]


def _cell_lines(cell: str, room: int) -> list[str]:
    if not isinstance(cell, Listing) or width_of(cell) <= room:
        return [cut(cell, room)]
    most = _MOST_LIST_LINES * room  # More parts than this cannot be shown, so they are not cut.
    lines = _filled(_with_commas([cut(p, room - 1) for p in cell.parts[:most]]), room, room)
    if len(lines) > _MOST_LIST_LINES:
        del lines[_MOST_LIST_LINES - 1 :]
        lines.append([f"and {len(cell.parts) - sum(map(len, lines)):,} more"])
    return [" ".join(line) for line in lines]
