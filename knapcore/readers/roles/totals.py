"""Rows of totals, which would be packed as items if nobody noticed them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.readers.cells.amounts import read_amounts
from knapcore.readers.cells.columns import Column
from knapcore.readers.drafts.draft import Draft, Table
from knapcore.readers.messages import listed
from knapcore.readers.options import Options
from knapcore.readers.roles.vocabulary import UNITS, words

_SUBTOTAL = r"sub[- ]?totals?|grand total|zwischensumme|gesamtsumme|sous-total|subtotaal|小计|小計"
_WORDS = (
    rf"{_SUBTOTAL}|(?:running )?totals?|average|sum|summe|gesamt|somme|suma|summa|totale|totaal|"
    r"razem|итого|всего|合计|总计|合計|합계|\u03c3|∑"
)
_STEMS = ("tota", "average", "sum", "gesamt", "somme", "razem")
_OTHER_STEMS = ("итого", "всего", "计", "計", "합계", "\u03c3", "∑")
_LABEL = re.compile(rf"\*{{0,2}}(?:{_WORDS})[ :.*]{{0,3}}(?:\([^()]{{0,40}}\))?")
_CERTAIN = re.compile(rf"\b(?:{_SUBTOTAL})\b")
_MENTION = re.compile(rf"(?<![^\W_])(?:{_WORDS})(?![^\W_])")
#: Below this many rows, an item that equals the sum of the others is no surprise.
_FEWEST_SUMMED = 3
_OUT_OF_DATE = 20  # One part in this many.
_RECENT = 8  # Earlier suspects that are kept in view, so that the time stays linear.
_MOST_HEADERS = 10_000


def drop_totals(draft: Draft, table: Table, options: Options) -> None:
    """Mark the rows that are no items. Totals are dropped only if the caller says so."""
    if not len(draft):
        return
    _drop_headings(draft, table)
    if options.totals == "keep":
        return
    first = table.column(0, "")
    labels = first if draft.names is None else draft.names
    certain, mentioned, unnamed = _announced(draft, first)
    sums = _Sums(draft, options)
    rows = sums.confirm(certain, mentioned, unnamed)
    if draft.names is not None:
        rows |= sums.closing_blocks(rows)
    rows |= sums.last_row(rows)
    if rows and options.totals is None:
        others = listed([labels.text(row) or labels.place(row) for row in sorted(rows)[1:]])
        raise InstanceError(
            f"{labels.place(min(rows))}: this looks like a row of totals"
            + (f", as do {others}. Give --totals skip to leave them out" if others else "")
            + (", or --totals keep if they are items" if others else "")
            + ". Give --totals skip to leave it out, or --totals keep if it is an item"
            * (not others)
        )
    draft.dropped |= {row: (_row_place(labels, row), "a row of totals") for row in rows}
    _drop_sections(draft, labels, rows)
    if kept := sorted(mentioned - rows):
        names = listed([labels.text(row) or first.text(row) for row in kept])
        draft.notes.append(f"Read as items, since they are no sum of other rows: {names}.")


def _row_place(column: Column, row: int) -> str:
    return re.sub(r", column \d+$", "", column.place(row))


def _without_numbers(draft: Draft) -> NDArray[np.bool_]:
    return np.asarray(np.all([column.numerals.faulty for column in draft.amounts()], axis=0))


def _drop_headings(draft: Draft, table: Table) -> None:
    """A row of units below the header, and the header again at the top of each printed page."""
    columns = draft.amounts()
    headings = {heading for heading in table.headings if heading}
    for row in np.flatnonzero(_without_numbers(draft))[:_MOST_HEADERS].tolist():
        cells = [column.text(row) for column in columns]
        if headings.issuperset(cells):
            draft.dropped[row] = _row_place(columns[0], row), "the header again"
        elif row == 0 and len(draft) > 1 and _are_units(cells):
            draft.dropped[row] = _row_place(columns[0], row), "a row of units"


def _are_units(cells: list[str]) -> bool:
    is_any = any(cell not in ("", "-", "?") for cell in cells)
    return is_any and all(UNITS.issuperset(words(cell)) for cell in cells)


def _drop_sections(draft: Draft, labels: Column, totals: set[int]) -> None:
    """Where subtotals close the blocks of a table, a bare label opens each."""
    starts = {0, *(row + 1 for row in totals)} if len(totals) > 1 else set()
    for row in starts - totals - {len(draft)}:
        if not any(column.text(row) for column in draft.amounts()):
            draft.dropped.setdefault(row, (_row_place(labels, row), "the heading of a section"))


def _announced(draft: Draft, first: Column) -> tuple[set[int], set[int], set[int]]:
    """The rows that are called totals, those that hold such a word, and those without a name."""
    last = len(draft) - 1
    names = [] if draft.names is None else draft.names.labels
    texts = {row: names[row] for row in _rows_with_stems(names)}
    unnamed = [row for row, name in enumerate(names) if not name] if "" in names else []
    # A spreadsheet writes "IT Total" under the department, and leaves the name empty.
    others = np.array([*unnamed, last], np.intp)
    for row, text in zip(others.tolist(), first.texts(others), strict=True):
        if _MENTION.search(text.casefold()):
            texts.setdefault(row, text)
    texts = {row: text.casefold() for row, text in texts.items() if row not in draft.dropped}
    certain = {r for r, text in texts.items() if _LABEL.fullmatch(text) or _CERTAIN.search(text)}
    mentioned = {row for row, text in texts.items() if _MENTION.search(text)}
    if 2 * len(unnamed) > len(names):
        unnamed = []
    return certain, mentioned, set(unnamed) - draft.dropped.keys()


def _rows_with_stems(labels: list[str]) -> list[int]:
    """The rows that may hold a word for totals. A search of all labels at once is the quickest."""
    text = "\n".join(labels)
    if text.count("\n") >= len(labels):
        text = "\n".join(label.replace("\n", " ") for label in labels)
    text = text.casefold()
    stems = [stem for stem in _STEMS + _OTHER_STEMS if stem in text]
    rows, row, counted = [], 0, 0
    for match in re.finditer("|".join(stems), text) if stems else ():
        row += text.count("\n", counted, match.start())
        counted = match.start()
        rows.append(row)
    return rows


class _Sums:
    """Compares rows with sums of other rows, in the profit and in every weight."""

    def __init__(self, draft: Draft, options: Options) -> None:
        columns = draft.amounts()
        stated = () if options.capacities else draft.settings.capacities
        witnesses = [*columns, *stated]  # Any of them may show the decimal mark.
        found, _ = read_amounts(witnesses, options.decimal, trust_point=draft.trust_point)
        self._values = np.stack([_summable(f.integers) for f in found[: len(columns)]], axis=1)
        self._rounded = np.array([amounts.places > 0 for amounts in found[: len(columns)]])
        self._filled = ~np.stack([column.numerals.faulty for column in columns], axis=1)

    def confirm(self, certain: set[int], mentioned: set[int], unnamed: set[int]) -> set[int]:
        """`certain`, and the other suspects that are the sum of a run of rows above or below."""
        if mentioned | unnamed <= certain:
            return set(certain)
        marked, size = sorted(certain | mentioned | unnamed), len(self._values)
        before = self._running_sums(marked)
        totals: list[int] = []
        strays: list[int] = []  # Suspects that proved to be items.

        def sum_of(start: int, end: int) -> NDArray[Any]:
            inside = [row for row in strays[-_RECENT:] if start <= row < end]
            return np.asarray(before[end] - before[start] + self._values[inside].sum(axis=0))

        for above, row, below in zip([-1, *marked], marked, [*marked[1:], size], strict=False):
            # A total may close several blocks, so any recent one may begin its run.
            starts = {0, above + 1, *(total + 1 for total in totals[-_RECENT:])}
            runs = [*((start, row) for start in starts), (row + 1, below), (0, size)]
            is_total = row in certain or any(
                self._is_sum(row, sum_of(a, b), b - a, is_announced=row in mentioned)
                for a, b in runs
            )
            (totals if is_total else strays).append(row)
        return {*totals} | self._summary(strays, before[size])

    def closing_blocks(self, totals: set[int]) -> set[int]:
        """Subtotals under any name: the rows fall into blocks that each end, or begin, in a sum."""
        if self._values.shape[1] < 2:
            return set()
        rows = np.delete(np.arange(len(self._values)), list(totals))
        values = self._values[rows] if totals else self._values
        for step in (1, -1):
            if ends := _block_ends(values[::step]):
                return set(rows[::step][ends].tolist())
        return set()

    def last_row(self, totals: set[int]) -> set[int]:
        """The last row, if it is the sum of the items in a way that chance does not explain."""
        last = len(self._values) - 1
        count = last - len(totals)
        if last in totals or count < _FEWEST_SUMMED or not self._filled[last].all():
            return set()
        total = self._values[:last].sum(axis=0) - self._values[list(totals)].sum(axis=0)
        is_sum = (abs(total - self._values[last]) <= self._rounding(last, count)).all()
        return {last} if is_sum and self._values[last].all() else set()

    def _running_sums(self, left_out: Iterable[int]) -> NDArray[Any]:
        """For each row, and for the end, the sum of the rows above it."""
        values = self._values.copy()
        values[list(left_out)] = 0
        return np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])

    def _summary(self, rows: list[int], total: NDArray[Any]) -> set[int]:
        """These rows, if together they are the sum of the items: a total for each category."""
        together = self._values[rows].sum(axis=0)
        return set(rows) if len(rows) > 1 and total.any() and (together == total).all() else set()

    def _is_sum(self, row: int, total: NDArray[Any], count: int, *, is_announced: bool) -> bool:
        """Up to a spreadsheet's rounding of each of the `count` rows.

        A row with a word for totals may also be a little out of date. If it is the last, one
        column is evidence enough.
        """
        stated, filled = self._values[row], self._filled[row]
        error, size = abs(total - stated)[filled], abs(stated)[filled]
        equal = error <= self._rounding(row, count)[filled]
        if not (count and size.any()):
            return False
        if is_announced and count > 1 and len(size) > 1 and (error <= size // _OUT_OF_DATE).all():
            return True
        return bool((equal & (size > 0)).any() if row == len(self._values) - 1 else equal.all())

    def _rounding(self, row: int, count: int) -> NDArray[Any]:
        most = np.minimum((count + 1) // 2, abs(self._values[row]) // 1000)
        return np.asarray(most * self._rounded)


def _summable(integers: NDArray[Any]) -> NDArray[Any]:
    if integers.dtype == object or int(np.abs(integers).max()) * len(integers) < 2**61:
        return integers
    return integers.astype(object)


def _block_ends(values: NDArray[Any]) -> list[int]:
    """The last row of each block, if there are several, with two items or more on average."""
    first = values[:, 0]
    possible = np.flatnonzero(np.cumsum(first) == 2 * first)
    if not any(row > 1 and first[row] for row in possible[:10].tolist()):
        return []
    ends, total = [], [0] * values.shape[1]
    for row, numbers in enumerate(values.tolist()):
        if numbers == total and any(total):
            ends.append(row)
            total = [0] * len(total)
        else:
            total = [a + b for a, b in zip(total, numbers, strict=True)]
    if len(ends) > 1 and not any(total) and len(values) >= 3 * len(ends) - 1:
        return ends
    # Other rows may follow a block that is so long, and its sums so unlike, that it is no chance.
    return (
        ends if ends and ends[0] >= _FEWEST_SUMMED and len({*values[ends[0]].tolist()}) > 1 else []
    )


def named_totals(labels: list[str], place: Callable[[int], str], options: Options) -> list[int]:
    """For a table without a draft: the rows to leave out, known by their names alone."""
    rows = [row for row, label in enumerate(labels) if _LABEL.fullmatch(label.casefold())]
    if rows and options.totals is None:
        raise InstanceError(
            f"{place(rows[0])}: this looks like a row of totals. Give --totals skip to leave it "
            "out, or --totals keep"
        )
    return rows if options.totals == "skip" else []
