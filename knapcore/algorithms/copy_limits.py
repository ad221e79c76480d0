"""Finite limits on the copies of items, from the rows that they are in."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Mask, Rows
from knapcore.exact.column import Integers, narrowed
from knapcore.exact.labels import UNLIMITED


def limit_copies(
    profit: Integers, rows: Rows, wished: Rows, least: Integers, copies: Integers, spare: int
) -> Integers:
    """Copies that lose none of the `spare + 1` best choices. Some may stay UNLIMITED.

    `wished` has the `rows` and the soft limits. Only the `high` of each row counts. A limit found
    for one item can give one to another, so this goes on for as long as an unlimited item
    gains one.
    """
    copies = copies.astype(object)
    while True:
        endless = copies == UNLIMITED
        finite = np.where(endless, 0, copies)
        for known, limit in (
            _that_fit(rows, least, finite, endless),
            _that_help(profit, wished, least, finite, endless, spare),
        ):
            copies = np.where(known & ((copies == UNLIMITED) | (limit < copies)), limit, copies)
        still = copies == UNLIMITED
        if not still.any() or np.array_equal(still, endless):
            return narrowed(copies)


def _that_fit(
    rows: Rows, least: Integers, finite: Integers, endless: Mask
) -> tuple[Mask, Integers]:
    """More copies would break a row even if every other item used as little of it as it can."""
    row, rising = rows.row, rows.coefficient > 0
    room = rows.high.astype(object) - rows.reach(least, finite)[0]
    usable = rising & ~_any_in_row(rows, ~rising & endless[rows.item])[row]
    item = rows.item[usable]
    fitting = np.maximum(least[item] + room[row[usable]] // rows.coefficient[usable], 0)
    limit = np.full(len(least), fitting.max(initial=0), object)
    np.minimum.at(limit, item, fitting)
    return np.bincount(item, minlength=len(least)) > 0, limit


def _that_help(
    profit: Integers, rows: Rows, least: Integers, finite: Integers, endless: Mask, spare: int
) -> tuple[Mask, Integers]:
    """An item that earns nothing needs no more copies than satisfy, alone, each row that it helps.

    One copy stays, which may be all that a requirement asks. A choice with more than `spare`
    further copies has `spare + 1` others that are no worse and differ only in this count.
    """
    row, helps = rows.row, rows.coefficient < 0
    excess = rows.reach(least, finite)[1] - rows.high.astype(object)
    endless_need = helps & _any_in_row(rows, ~helps & endless[rows.item])[row]
    item = rows.item[helps]
    limit = np.maximum(least, 1).astype(object)
    np.maximum.at(limit, item, least[item] - excess[row[helps]] // rows.coefficient[helps])
    known = (profit <= 0) & (np.bincount(rows.item[endless_need], minlength=len(least)) == 0)
    return known, limit + spare


def _any_in_row(rows: Rows, entries: Mask) -> Mask:
    return np.bincount(rows.row[entries], minlength=len(rows)) > 0
