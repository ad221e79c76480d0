"""What the caller says about a file."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeAlias, TypedDict

from knapcore.errors import OptionError
from knapcore.exact.sequences import is_sequence
from knapcore.model.container import Container
from knapcore.readers.limits import Limits
from knapcore.readers.messages import quoted

Amount: TypeAlias = int | float | Decimal | Fraction | str
_Several: TypeAlias = Amount | Sequence[Amount]
Capacity: TypeAlias = _Several | Sequence[Sequence[Amount]] | Mapping[str, _Several]
#: A column's name, or its number from 1.
ColumnKey: TypeAlias = str | int
_SECOND_TABLES = ("stock", "knapsacks", "payments", "machines")


class ReadOptions(TypedDict, total=False):
    """The keywords of `read` and `read_all`. None always means: find it in the file."""

    capacity: Capacity | None
    max_items: int | None
    minimize: bool | None
    bin_packing: bool | None
    stock: Any
    knapsacks: Any
    payments: Any
    machines: Any
    tolerance: Amount | None
    spacing: Amount | None
    parts: int | None
    slot: str | Sequence[str] | None
    bonus: str | Sequence[str] | None
    requires: str | Sequence[str] | None
    slots_column: ColumnKey | None
    ignore_column: ColumnKey | Sequence[ColumnKey] | None
    hidden_rows: Literal["skip", "keep"] | None
    count: str | int | Sequence[str | int] | None
    total: str | Sequence[str] | None
    include: str | Sequence[str] | None
    exclude: str | Sequence[str] | None
    profit_column: ColumnKey | None
    weight_column: ColumnKey | Sequence[ColumnKey] | None
    name_column: ColumnKey | None
    copies_column: ColumnKey | None
    group_column: ColumnKey | None
    class_column: ColumnKey | None
    include_column: ColumnKey | None
    exclude_column: ColumnKey | None
    requires_column: ColumnKey | None
    conflicts_column: ColumnKey | None
    totals: Literal["skip", "keep"] | None
    bad_rows: Literal["skip", "stop"] | None
    order: Literal["pw", "wp"] | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheet: str | None


@dataclass(frozen=True, slots=True)
class Options:
    """`ReadOptions`, checked and in one form.

    Attributes:
        capacities: One knapsack after another.
        knapsacks: How many, if the capacities came as a row for each. Else None.
        columns: The keys that were given for each role.
        second: The option that names a second table, and that table. `containers` are its rows.
        read_limits: From the name of a file to the limit of each label in it.
    """

    capacities: list[Amount]
    knapsacks: int | None
    columns: dict[str, list[ColumnKey]]
    max_items: int | None
    minimize: bool
    bin_packing: bool
    counts: list[str]
    sums: list[str]
    include: list[str]
    exclude: list[str]
    totals: str | None
    skip_bad_rows: bool
    order: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheet: str | None
    limits: Limits
    second: tuple[str, Any] | None = None
    containers: Sequence[Container] = ()
    hidden_rows: str | None = None
    tolerance: Amount | None = None
    spacing: Amount | None = None
    parts: int | None = None
    slots: Sequence[str] = ()
    bonuses: Sequence[str] = ()
    requirements: Sequence[str] = ()
    read_limits: Callable[[str], dict[str, Any]] | None = None

    @classmethod
    def of(cls, given: ReadOptions, limits: Limits) -> Options:
        for key in given.keys() - ReadOptions.__annotations__.keys():
            known = ", ".join(ReadOptions.__annotations__)
            raise TypeError(f"unexpected keyword argument {key!r}; the options are {known}")
        columns = _columns(given)
        capacity = given.get("capacity")
        if isinstance(capacity, Mapping):
            if "weight" in columns:
                raise OptionError("name the weight columns once: in the capacities or on their own")
            columns["weight"] = list(capacity)
        capacities, knapsacks = _capacities(capacity)
        tables = [(key, given.get(key)) for key in _SECOND_TABLES if given.get(key) is not None]
        if len(tables) + bool(capacities) + (given.get("parts") is not None) > 1:
            raise OptionError(f"give only one of capacity, parts, {', '.join(_SECOND_TABLES)}")
        if given.get("tolerance") is not None and given.get("payments") is None:
            raise OptionError("tolerance is for payments: give their table too")
        without_profits = ("stock", "payments", "parts")
        return cls(
            capacities=capacities,
            knapsacks=knapsacks,
            columns={role: keys for role, keys in columns.items() if keys},
            max_items=given.get("max_items"),
            minimize=bool(given.get("minimize")),
            bin_packing=bool(given.get("bin_packing"))
            or any(given.get(key) is not None for key in without_profits),
            counts=_texts(given.get("count")),
            sums=_texts(given.get("total")),
            include=_texts(given.get("include")),
            exclude=_texts(given.get("exclude")),
            totals=_one_of("totals", given.get("totals"), "skip", "keep"),
            skip_bad_rows=_one_of("bad_rows", given.get("bad_rows"), "skip", "stop") == "skip",
            order=_one_of("order", given.get("order"), "pw", "wp"),
            decimal=_one_of("decimal", given.get("decimal"), ".", ","),
            separator=_separator(given.get("separator")),
            encoding=given.get("encoding"),
            sheet=given.get("sheet"),
            limits=limits,
            second=next(iter(tables), None),
            hidden_rows=_one_of("hidden_rows", given.get("hidden_rows"), "skip", "keep"),
            tolerance=given.get("tolerance"),
            spacing=given.get("spacing"),
            parts=given.get("parts"),
            slots=_texts(given.get("slot")),
            bonuses=_texts(given.get("bonus")),
            requirements=_texts(given.get("requires")),
        )


def _columns(given: ReadOptions) -> dict[str, list[ColumnKey]]:
    columns = {
        key.removesuffix("_column"): _several(value)
        for key, value in given.items()
        if key.endswith("_column") and value is not None
    }
    for role, keys in columns.items():
        if len(keys) > 1 and role not in ("weight", "ignore"):
            raise OptionError(f"{role}_column takes one column")
    return columns


def _capacities(capacity: Capacity | None) -> tuple[list[Amount], int | None]:
    if isinstance(capacity, Mapping):
        by_column = [_several(amounts) for amounts in capacity.values()]
        if len(set(map(len, by_column))) > 1:
            raise OptionError("give each column one capacity for each knapsack")
        rows = [list(row) for row in zip(*by_column, strict=True)]
    else:
        amounts = _several(capacity)
        if not any(map(is_sequence, amounts)):
            return amounts, None
        rows = [_several(row) for row in amounts]
        if len(set(map(len, rows))) > 1:
            raise OptionError("give each knapsack one capacity for each weight column")
    return [amount for row in rows for amount in row], len(rows)


def _separator(separator: str | None) -> str | None:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
    if separator is not None and (
        len(separator) != 1 or not separator.isascii() or separator in '"\r\n'
    ):
        raise OptionError(f"separator must be one ASCII character or tab, not {quoted(separator)}")
    return separator


def _several(value: Any) -> list[Any]:
    if is_sequence(value):
        return list(value)
    return [] if value is None else [value]


def _texts(value: Any) -> list[str]:
    return list(map(str, sorted(value) if isinstance(value, set | frozenset) else _several(value)))


def _one_of(option: str, value: str | None, first: str, second: str) -> str | None:
    if value not in (None, first, second):
        raise OptionError(f'{option} must be "{first}" or "{second}", not {quoted(value)}')
    return value
