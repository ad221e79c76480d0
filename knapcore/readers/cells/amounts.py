"""Exact numbers from columns, with the decimal mark settled over the whole file."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.column import Column as ExactColumn
from knapcore.exact.limits import MAX_COLUMN_DIGITS
from knapcore.exact.units import WHOLE, Units
from knapcore.readers.cells.columns import Column, ValueColumn
from knapcore.readers.cells.notation import COMMA, POINT, NotationError, Numeral, parse
from knapcore.readers.cells.scanning import Numerals
from knapcore.readers.messages import quoted
from knapcore.readers.options import Amount

_POWERS = 10 ** np.arange(19, dtype=np.int64)


@dataclass(slots=True, eq=False)
class Amounts:
    """The numbers `integers / 10**places`. `integers` holds Python integers if it must."""

    integers: NDArray[Any]
    places: int

    def item(self, row: int) -> int | Decimal:
        return _exact(int(self.integers[row]), self.places)

    def tolist(self) -> list[int | Decimal]:
        return [_exact(integer, self.places) for integer in self.integers.tolist()]

    def column(self) -> ExactColumn:
        """The numbers in a form that an instance takes."""
        return ExactColumn(self.integers, Units(Decimal, 10**self.places) if self.places else WHOLE)


def _exact(mantissa: int, places: int) -> int | Decimal:
    # From text, since arithmetic would round to the caller's decimal context.
    return Decimal(f"{mantissa}e-{places}") if places > 0 else mantissa * 10**-places


def read_amounts(
    columns: Sequence[Column], decimal: str | None, *, trust_point: bool
) -> tuple[list[Amounts], int]:
    """The numbers of each column, and the file's decimal mark (0 if nothing shows it).

    A number such as 1,234 is read as the others in the file show, or as `decimal` says.
    `trust_point` is for formats in which a point is decimal unless the file shows otherwise.
    """
    numerals = [column.numerals for column in columns]
    shown = {
        mark
        for found in numerals
        for mark in (POINT, COMMA)
        if ((found.mark == mark) & ~found.ambiguous).any()
    }
    shown = shown or {m for found in numerals if (m := _mark_of_money(found, trust_point))}
    mark = ord(decimal) if decimal else min(shown) if len(shown) == 1 else 0
    for column, found in zip(columns, numerals, strict=True):
        if decimal:
            wrong = (found.mark == POINT + COMMA - mark) & ~found.ambiguous
            refuse_any(column, wrong, f'does not have the decimal mark "{decimal}" of --decimal')
        if mark:
            continue
        doubtful = found.ambiguous
        if trust_point and not shown:
            doubtful = doubtful & (found.mark == COMMA)
        if doubtful.any():
            row = int(doubtful.argmax())
            raise column.error(row, _either_way(column.text(row)))
    return [_scaled(column, mark or POINT) for column in columns], mark


def _mark_of_money(found: Numerals, trust_point: bool) -> int:
    """What "$45,000" and "45.000 €" show: money has no three decimals that end in 0. Else 0."""
    marks = set(found.mark[found.ambiguous].tolist())
    if not found.currency or len(marks) != 1:
        return 0
    is_round = not (found.mantissa[found.ambiguous] % 10).any()
    if marks == {COMMA}:
        return POINT if is_round or found.currency in ("$", "£", "USD", "GBP") else 0
    return COMMA if is_round and not trust_point and found.currency in ("€", "EUR") else 0


def read_with_gaps(
    columns: Sequence[Column], gaps: Collection[str], decimal: str | None, *, trust_point: bool
) -> list[list[Any]]:
    """The numbers of each column, with None for a cell that is one of `gaps` in lower case."""
    empty = [[text.casefold() in gaps for text in column.texts()] for column in columns]
    filled = [
        ValueColumn(
            c.role, [0 if gap else cell for cell, gap in zip(c.values(), own, strict=True)], c.place
        )
        for c, own in zip(columns, empty, strict=True)
    ]
    for column in filled:
        refuse_faulty(column)
    amounts = read_amounts(filled, decimal, trust_point=trust_point)[0]
    return [
        [None if gap else number for number, gap in zip(found.tolist(), own, strict=True)]
        for found, own in zip(amounts, empty, strict=True)
    ]


def refuse_faulty(column: Column) -> None:
    if (faulty := column.numerals.faulty).any():
        raise column.error(int(faulty.argmax()), column.why_faulty(int(faulty.argmax())))


def refuse_any(column: Column, faulty: NDArray[np.bool_], complaint: str) -> None:
    if faulty.any():
        raise column.error(int(faulty.argmax()), complaint)


def _either_way(text: str) -> str:
    numeral = parse(text)
    own, other = chr(numeral.mark), chr(POINT + COMMA - numeral.mark)
    return (
        f"could mean {_exact(numeral.mantissa, 3)} or {numeral.mantissa}. "
        f'Give --decimal "{own}" for the first, or --decimal "{other}" for the second'
    )


def _scaled(column: Column, mark: int) -> Amounts:
    """The numbers over one power of ten, or over none if they are all whole."""
    found = column.numerals
    integers, own_places = found.mantissa, found.places * ~(found.ambiguous & (found.mark != mark))
    if not own_places.any():
        return Amounts(integers, 0)
    places = max(int(own_places.max()), 0)
    shifts = places - own_places
    if shifts.sum(dtype=np.int64) > MAX_COLUMN_DIGITS:
        raise column.error(
            int(np.abs(own_places).argmax()),
            f"would make its column longer than the limit of {MAX_COLUMN_DIGITS:,} digits",
        )
    if integers.dtype != object and places < len(_POWERS) and _fits(integers, shifts):
        integers = integers * _POWERS[shifts]
    else:
        powers = np.array([10**shift for shift in range(int(shifts.max()) + 1)], object)
        integers = integers.astype(object) * powers[shifts]
    if not (integers % 10**places).any():
        return Amounts(integers // 10**places, 0)
    return Amounts(integers, places)


def _fits(integers: NDArray[np.int64], shifts: NDArray[np.int16]) -> bool:
    if shifts.max() >= len(_POWERS):
        return False
    return bool((np.abs(integers) <= (np.iinfo(np.int64).max // _POWERS)[shifts]).all())


def exact_number(numeral: Numeral, mark: int) -> int | Decimal:
    """One number of a file whose decimal mark is known."""
    thousands = numeral.ambiguous and numeral.mark != mark
    return _exact(numeral.mantissa, 0 if thousands else numeral.places)


def given_amount(
    amount: Amount, mark: int, role: str = "capacity", span: tuple[Any, Any] | None = None
) -> Amount:
    """A number from an option. Text is read by the file's decimal `mark`.

    Where the file shows none, 10.000 is what makes sense between the `span`'s least weight and its
    total weight.
    """
    if not isinstance(amount, str):
        return amount
    subject = f"{role} {quoted(amount)}"
    try:
        numeral = parse(amount)
    except NotationError as error:
        raise InstanceError(f"{subject} {error}") from None
    if numeral.ambiguous and not mark:
        small, large = _exact(numeral.mantissa, 3), numeral.mantissa
        if (span is not None and small < span[0]) or (numeral.currency and numeral.mark == COMMA):
            return large
        if numeral.mark == COMMA or (span is not None and large < span[1]):
            raise InstanceError(
                f"{subject} could mean {small} or {large}. Write {large}, or {small}0"
            )
    elif numeral.ambiguous and numeral.mark != mark:
        return numeral.mantissa
    if numeral.mark == COMMA != mark and "." not in amount:
        raise InstanceError(
            f'{subject} could be one number or two. Write a decimal point or give --decimal ","'
            + ", or repeat --capacity for several" * (role == "capacity")
        )
    return _exact(numeral.mantissa, numeral.places)
