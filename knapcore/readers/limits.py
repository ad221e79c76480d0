"""How much a file may hold. The limits on digits are in `knapcore.exact.limits`."""

from __future__ import annotations

from dataclasses import dataclass

from knapcore.errors import InstanceError
from knapcore.exact.limits import MAX_ITEMS

#: The size of a number's power of ten. A float needs 324.
MAX_EXPONENT = 1000
#: Rows that are searched for the header.
MAX_TITLE_ROWS = 100


@dataclass(frozen=True, slots=True)
class Limits:
    """Each is far above real use, and keeps a mistaken file from exhausting the memory."""

    #: In a file, after unpacking. Below 2³¹, so that a position in it fits 32 bits.
    bytes: int = 2**30
    items: int = MAX_ITEMS
    #: Empty ones included: a cell costs memory even where it takes one byte.
    cells: int = 200_000_000
    columns: int = 16_384
    #: That of the xlsx format.
    sheet_rows: int = 2**20
    #: A sheet's cell is a Python object, and costs ten times what one in a text does.
    sheet_cells: int = 20_000_000


def check_limit(place: str, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InstanceError(f"{place}: there are more {things} than the limit of {limit:,}")


def check_sheet(place: str, limits: Limits, *, rows: int, columns: int, cells: int) -> None:
    for count, limit, things in (
        (rows, limits.sheet_rows, "rows"),
        (columns, limits.columns, "columns"),
        (cells, limits.sheet_cells, "cells"),
    ):
        if count > limit:
            raise InstanceError(f"{place}: the sheet is beyond the limit of {limit:,} {things}")
