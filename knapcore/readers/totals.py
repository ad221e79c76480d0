"""Rows of totals, which would be packed as items if nobody noticed them."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.readers.amounts import read_amounts
from knapcore.readers.assembly import Draft
from knapcore.readers.columns import Column
from knapcore.readers.options import Options

_WORDS = (
    r"(?:grand |sub[- ]?|running )?totals?|average|sum|"
    r"summe|zwischensumme|gesamt|gesamtsumme|somme|sous-total|suma|summa|totale|totaal|razem|"
    r"итого|всего|合计|总计|合計|합계|\u03c3|∑"
)
_LABEL = re.compile(rf"\n(?:{_WORDS})[ :.]{{0,3}}(?:\([^\n()]{{0,40}}\))?(?=\n)")
_MENTION = re.compile(rf"\b(?:{_WORDS})\b")
#: Below this many rows, an item that equals the sum of the others is no surprise.
_FEWEST_SUMMED = 3


def without_totals(draft: Draft, first_column: Column, options: Options) -> Draft:
    """The draft, less its rows of totals if the caller says to skip them."""
    if options.totals == "keep" or not len(draft.profit):
        return draft
    labels = first_column if draft.names is None else draft.names
    last = len(labels) - 1
    rows = [] if draft.names is None else _labelled(draft.names.labels)
    if last not in rows and _labelled([first_column.text(last)]):
        rows.append(last)
    items = _without(draft, rows)
    if last not in rows and _adds_up(items, labels.text(last), options):
        rows.append(last)
        items = _without(draft, rows)
    if rows and options.totals is None:
        raise InstanceError(
            f"{labels.place(rows[0])}: this looks like a row of totals. "
            "Give --totals skip to leave it out, or --totals keep if it is an item"
        )
    return items


def _labelled(labels: list[str]) -> list[int]:
    """The rows that are called a total. One search of all labels is far quicker than many."""
    text = "\n".join(labels)
    if text.count("\n") >= len(labels):
        text = "\n".join(label.replace("\n", " ") for label in labels)
    text = f"\n{text}\n".casefold()
    rows, row, counted = [], 0, 0
    for match in _LABEL.finditer(text):
        row += text.count("\n", counted, match.start())
        counted = match.start()
        rows.append(row)
    return rows


def _adds_up(draft: Draft, label: str, options: Options) -> bool:
    """Whether the last row is the sum of the items, in a way that chance does not explain."""
    last = len(draft.profit) - 1
    unnamed = draft.names is not None and not label and bool(draft.names.text(0))
    announced = unnamed or _MENTION.search(label.casefold()) is not None
    if last < (1 if announced else _FEWEST_SUMMED):
        return False
    columns = [column for column in (draft.profit, *draft.weights) if column.text(last)]
    witnesses = [*columns, *draft.capacities]  # Any of them may show the decimal mark.
    amounts, _ = read_amounts(witnesses, options.decimal, trust_point=draft.trust_point)
    sums = [_is_sum(found.integers, found.places) for found in amounts[: len(columns)]]
    return any(sums) if announced else len(sums) > 1 and all(sums)


def _is_sum(integers: NDArray[Any], places: int) -> bool:
    """Whether the last is the sum of the others, up to a spreadsheet's rounding of each."""
    # Summed in floats first: that is quick, and seldom comes close.
    if integers.dtype != object:
        rough = integers.astype(float)
        if abs(rough[:-1].sum() - rough[-1]) > np.abs(rough).sum() / 100:
            return False
    total, stated = sum(integers[:-1].tolist()), int(integers[-1])
    rounding = min(len(integers) // 2, abs(stated) // 1000) if places else 0
    return stated != 0 and abs(total - stated) <= rounding


def _without(draft: Draft, dropped: list[int]) -> Draft:
    if not dropped:
        return draft
    rows = np.delete(np.arange(len(draft.profit)), dropped)

    def take(column: Column | None) -> Column | None:
        return None if column is None else column.take(rows)

    return replace(
        draft,
        profit=draft.profit.take(rows),
        weights=[column.take(rows) for column in draft.weights],
        names=take(draft.names),
        copies=take(draft.copies),
        groups=take(draft.groups),
        classes=take(draft.classes),
    )
