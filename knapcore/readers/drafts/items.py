"""The rows of a draft that are sound items, and their numbers."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.exact.column import Column as ExactColumn
from knapcore.readers.cells.amounts import given_amount, read_amounts, refuse_any, refuse_faulty
from knapcore.readers.cells.columns import Column, ValueColumn
from knapcore.readers.drafts.draft import Draft, SumDraft
from knapcore.readers.drafts.faults import Faults
from knapcore.readers.options import Options

UNLIMITED = frozenset({"inf", "infinity", "∞", "unlimited", "unbounded"})
_THREE_PLACES = re.compile(r"[.,]\d{3}(?!\d)")


class Items:
    """Reads every number of a draft together, since any of them may settle the decimal mark.

    Attributes:
        listed: The number of the draft's rows.
        rows: The draft's row of each item, or None if every row is one.
        skipped: By row, why it is no item.
        amounts: The numbers of each column that holds some, for those rows.
        mark: The file's decimal mark, or 0 if nothing shows it.
    """

    def __init__(self, draft: Draft, options: Options) -> None:
        self.listed, settings = len(draft), draft.settings
        copies, unlimited = _finite_copies(draft.copies)
        summed = [rule.values for rule in draft.rules if isinstance(rule, SumDraft)]
        per_item = [c for c in dict.fromkeys([*draft.amounts(), *summed, copies]) if c is not None]
        stated = [] if options.capacities or not draft.weights else list(settings.capacities)
        most = settings.max_items if options.max_items is None else None
        single = stated if most is None else [*stated, most]
        for column in single:
            _check_setting(column)
        faults = _cell_faults(draft, per_item, copies, options)

        def read(rows: NDArray[np.intp] | None) -> None:
            self.rows = rows
            columns = [*map(self._take, per_item), *single]
            found, self.mark = read_amounts(columns, options.decimal, trust_point=draft.trust_point)
            self.amounts = dict(zip([*per_item, *single], found, strict=True))

        if copies is not None and copies.numerals.places.any():  # Whether 1,500 is whole depends.
            read(faults.sound_rows())
            faults.add(copies, self._by_row(self._fractional(copies)), "is not a whole number")
        faults.check(skip=options.skip_bad_rows)
        read(faults.sound_rows())
        if most is not None:
            refuse_any(most, self._fractional(most), "is not a whole number")

        self.skipped = dict(sorted((draft.dropped | faults.remarks()).items()))
        self.capacities: list[Any] = [
            given_amount(c, self.mark, span=self._span(draft, c)) for c in options.capacities
        ]
        self.capacities += [value for column in stated for value in self.amounts[column].tolist()]
        self.max_items: Any = options.max_items if most is None else self.amounts[most].item(0)
        self.copies = None if copies is None else self._counts(copies, unlimited)

    def __len__(self) -> int:
        return self.listed if self.rows is None else len(self.rows)

    def numbers(self, column: Column) -> ExactColumn:
        return self.amounts[column].column()

    def labels(self, column: Column) -> list[str]:
        labels = column.labels
        return labels if self.rows is None else [labels[row] for row in self.rows.tolist()]

    def positions(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """The item that each of these rows became, or -1."""
        if self.rows is None:
            return rows
        positions = np.full(self.listed, -1, np.intp)
        positions[self.rows] = np.arange(len(self.rows))
        return positions[rows]

    def _span(self, draft: Draft, capacity: object) -> tuple[Any, Any] | None:
        """The least weight and the total, if a capacity has to be judged by them."""
        if self.mark or len(draft.weights) != 1 or not _THREE_PLACES.search(str(capacity)):
            return None
        weights = [weight for weight in self.amounts[draft.weights[0]].tolist() if weight > 0]
        return (min(weights), sum(weights)) if weights else None

    def _take(self, column: Column) -> Column:
        return column if self.rows is None else column.take(self.rows)

    def _by_row(self, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        by_row = np.zeros(self.listed, np.bool_)
        by_row[slice(None) if self.rows is None else self.rows] = marked
        return by_row

    def _fractional(self, column: Column) -> NDArray[np.bool_]:
        amounts = self.amounts[column]
        integers = amounts.integers.astype(object) if amounts.places else amounts.integers
        return np.asarray(integers % 10**amounts.places != 0)

    def _counts(self, copies: Column, unlimited: list[int]) -> Any:
        if not unlimited:
            return self.amounts[copies].integers
        counts: list[Any] = self.amounts[copies].tolist()
        for item in self.positions(np.array(unlimited)).tolist():
            if item >= 0:
                counts[item] = math.inf
        return counts


def _check_setting(column: Column) -> None:
    refuse_faulty(column)
    refuse_any(column, column.numerals.mantissa < 0, "is negative")


def _cell_faults(
    draft: Draft, numeric: list[Column], copies: Column | None, options: Options
) -> Faults:
    faults = Faults(draft, options)
    faults.require_numbers(numeric)
    capacities = len(options.capacities) or sum(map(len, draft.settings.capacities))
    is_subset_sum = list(draft.weights) == [draft.profit] and capacities == 1
    for column in (*([] if is_subset_sum and draft.classes is None else draft.weights), copies):
        if column is not None:
            faults.add(column, column.numerals.mantissa < 0, "is negative")
    if draft.classes is not None and "" in draft.classes.labels:
        faults.add(draft.classes, np.array([not c for c in draft.classes.labels]), "is empty")
    return faults


def _finite_copies(column: Column | None) -> tuple[Column | None, list[int]]:
    """The column with 0 for each cell that says there is no limit, and the rows of those."""
    if column is None:
        return None, []
    cells = column.values()
    unlimited = [
        row for row, cell in enumerate(cells) if type(cell) is not int and _is_unlimited(cell)
    ]
    if not unlimited:
        return column, []
    for row in unlimited:
        cells[row] = 0
    return ValueColumn(column.role, cells, column.place), unlimited


def _is_unlimited(cell: object) -> bool:
    return str(cell).strip().casefold() in UNLIMITED
