"""What the caller says about a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeAlias, TypedDict

from knapcore.errors import OptionError
from knapcore.exact.sequences import is_sequence
from knapcore.readers.messages import quoted

Amount: TypeAlias = int | float | Decimal | Fraction | str
Capacity: TypeAlias = Amount | Sequence[Amount] | Mapping[str, Amount]
#: A column's name, or its number from 1.
ColumnKey: TypeAlias = str | int


class ReadOptions(TypedDict, total=False):
    """The keywords of `read` and `read_all`. None always means: find it in the file."""

    capacity: Capacity | None
    max_items: int | None
    profit_column: ColumnKey | None
    weight_column: ColumnKey | Sequence[ColumnKey] | None
    name_column: ColumnKey | None
    copies_column: ColumnKey | None
    group_column: ColumnKey | None
    class_column: ColumnKey | None
    totals: Literal["skip", "keep"] | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheet: str | None


@dataclass(frozen=True, slots=True)
class Options:
    """`ReadOptions`, checked and in one form. `columns` maps a role to the keys given for it."""

    capacities: list[Amount]
    columns: dict[str, list[ColumnKey]]
    max_items: int | None
    totals: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheet: str | None

    @classmethod
    def of(cls, given: ReadOptions) -> Options:
        for key in given.keys() - ReadOptions.__annotations__.keys():
            known = ", ".join(ReadOptions.__annotations__)
            raise TypeError(f"unexpected keyword argument {key!r}; the options are {known}")
        columns = {
            key.removesuffix("_column"): _several(value)
            for key, value in given.items()
            if key.endswith("_column") and value is not None
        }
        for role, keys in columns.items():
            if len(keys) > 1 and role != "weight":
                raise OptionError(f"{role}_column takes one column")
        capacity = given.get("capacity")
        if isinstance(capacity, Mapping):
            if "weight" in columns:
                raise OptionError("name the weight columns once: in the capacities or on their own")
            columns["weight"], capacity = list(capacity), list(capacity.values())
        separator = given.get("separator")
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
        if separator is not None and (
            len(separator) != 1 or not separator.isascii() or separator in '"\r\n'
        ):
            raise OptionError(
                f"separator must be one ASCII character or tab, not {quoted(separator)}"
            )
        return cls(
            capacities=_several(capacity),
            columns={role: keys for role, keys in columns.items() if keys},
            max_items=given.get("max_items"),
            totals=_one_of("totals", given.get("totals"), "skip", "keep"),
            decimal=_one_of("decimal", given.get("decimal"), ".", ","),
            separator=separator,
            encoding=given.get("encoding"),
            sheet=given.get("sheet"),
        )


def _several(value: Any) -> list[Any]:
    if is_sequence(value):
        return list(value)
    return [] if value is None else [value]


def _one_of(option: str, value: str | None, first: str, second: str) -> str | None:
    if value not in (None, first, second):
        raise OptionError(f'{option} must be "{first}" or "{second}", not {quoted(value)}')
    return value
