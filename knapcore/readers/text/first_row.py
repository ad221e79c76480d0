"""Is the first row of bare numbers an item, or the count and the capacity? Where both fit, ask."""

from __future__ import annotations

from contextlib import suppress

from knapcore.errors import InstanceError
from knapcore.readers.benchmarks.lines import whole
from knapcore.readers.benchmarks.shapes import CAPACITY_FIRST
from knapcore.readers.cells.amounts import given_amount
from knapcore.readers.cells.notation import POINT, is_number
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.options import Options

BY_NUMBER = "give --profit-column and --weight-column as numbers"


def refuse_header_as_item(draft: Draft, first: list[str], options: Options) -> None:
    """Columns by number are for tables without a header, and would make an item of `n C`."""
    for count, capacity in (first, first[::-1]):
        if whole(count) != len(draft) - 1 or not is_number(capacity):
            continue
        if not options.capacities or _is_given(capacity, options):
            raise InstanceError(
                f"{draft.place}: the first row looks like the number of items and the "
                "capacity. If it is, give --order pw or --order wp in place of the columns. "
                "If it is an item, put a row of headings above it"
            )
        draft.notes.append("The first row is read as an item, not as a count and a capacity.")
        return


def refuse_item_as_header(draft: Draft, rows: list[list[str]], options: Options) -> None:
    """With a capacity given, a file may have no header at all, and only seem to have one."""
    if not options.capacities or options.order:
        return
    if _is_given(draft.settings.capacities[0].text(0), options):
        return
    if draft.format == "BPPLIB" and draft.copies is None:
        raise InstanceError(
            f"{draft.place}: the first two lines could be items, or the number of items "
            "and the size of a bin. Give --weight-column 1 for items, or else --order wp"
        )
    if (rows and all(len(row) == 2 for row in rows)) or draft.format == CAPACITY_FIRST:
        raise InstanceError(
            f"{draft.place}: the first row could be an item, or the number of items and "
            "the capacity. If it is the latter, give --order pw, or --order wp where the "
            f"weights come first. If it is an item, {BY_NUMBER}"
        )


def advice_on_first_row(rows: list[list[str]], separator: str, options: Options) -> str:
    """For a file that fits no format. A row that holds the capacity is a header, and gets none."""
    is_even = len({len(row) for row in rows[:-1] or rows}) == 1  # The last may be cut short.
    if not (options.capacities and is_even) or any(_is_given(cell, options) for cell in rows[0]):
        return ""
    advice = f". If the first row is an item like the others, {BY_NUMBER}"
    if len(rows[0]) == 2 and separator == ",":
        advice += '. If each line is one amount, give --decimal ","'
    return advice


def _is_given(capacity: str, options: Options) -> bool:
    with suppress(InstanceError):
        given = [given_amount(amount, POINT) for amount in options.capacities]
        return given == [given_amount(capacity, POINT)]
    return False
