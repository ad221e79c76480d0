"""What a reader hands over: columns of cells with their roles, and rules that are not yet built."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcore.model import AnyInstance
from knapcore.model.container import Container
from knapcore.model.rules import Rule
from knapcore.readers.cells.columns import Column
from knapcore.readers.options import Amount

#: The place of a row or cell, and what is the matter with it.
Remark: TypeAlias = tuple[str, str]


@dataclass(slots=True, eq=False)
class Settings:
    """What a file states about the whole problem.

    Attributes:
        capacities: Columns whose cells, one after another, are the capacities.
        label: What the file calls them.
        knapsacks: How many, if the capacities came as a row for each.
        containers, spacing, parts: As for an instance.
    """

    capacities: Sequence[Column] = ()
    knapsacks: int | None = None
    max_items: Column | None = None
    minimize: bool = False
    bin_packing: bool = False
    label: str = ""
    containers: Sequence[Container] = ()
    spacing: Any = None
    parts: int | None = None


@dataclass(slots=True, eq=False)
class Table:
    """Headings, the cells below them, and what the file states besides.

    Attributes:
        column: From a column's position and a role, its cells.
        trust_point: Whether 1.234 has a decimal point unless the file shows otherwise.
        is_sheet: Whether it was laid out for people to read, and so may have rows of totals.
        has_rules: Whether the file states rules, so that it needs no capacity.
        faults: By row, a fault that is not in one cell.
        dropped: By row, why it is no item.
        skipped: The lines around the table that were left out.
        frame: The data frame that holds the cells, if one does.
        index: The columns that are its index.
    """

    place: str
    headings: list[str]
    column: Callable[[int, str], Column]
    settings: Settings = field(default_factory=Settings)
    format: str = "table"
    trust_point: bool = False
    is_sheet: bool = False
    has_rules: bool = False
    faults: dict[int, Remark] = field(default_factory=dict)
    dropped: dict[int, Remark] = field(default_factory=dict)
    skipped: list[Remark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    frame: Any = None
    index: Sequence[int] = ()


@dataclass(slots=True, eq=False)
class SumDraft:
    """A `Total` of `values`, or else a `Count` of `rows` (None for all).

    `limits` holds the arguments at_least, at_most and exactly. A number may still be text.
    """

    name: str | None
    limits: dict[str, Amount | dict[str, Amount]]
    values: Column | None = None
    by: Column | None = None
    rows: NDArray[np.intp] | None = None
    penalty: Amount | None = None


@dataclass(slots=True, eq=False)
class ItemsDraft:
    """An "include" or "exclude" of `rows`, or "conflicts" or "requires" of pairs of them."""

    name: str | None
    kind: str
    rows: NDArray[np.intp]


#: From the item that each row became, or -1, and the file's decimal mark, to a rule.
LateRule: TypeAlias = Callable[[list[int], int], Rule]
RuleDraft: TypeAlias = SumDraft | ItemsDraft | LateRule


@dataclass(slots=True, eq=False)
class Draft:
    """An instance as its file states it. Rows keep their numbers until `assemble` drops some.

    Attributes:
        place: The file, and where in it the instance begins if it holds several.
        profit: None for bin packing. For a subset sum, the same object as the weight.
        unbounded: Whether there is no end to the copies of any item.
        faulty_roles: The roles whose columns gave some of the `faults`.
        instance: Of a format that leaves no cell to judge. It has heeded the options in `takes`.
        table: Where the columns come from, with their positions in it under `roles`.

    The other attributes are those of `Table`.
    """

    place: str
    format: str
    profit: Column | None
    weights: Sequence[Column]
    settings: Settings
    trust_point: bool = False
    names: Column | None = None
    copies: Column | None = None
    unbounded: bool = False
    groups: Column | None = None
    classes: Column | None = None
    rules: list[RuleDraft] = field(default_factory=list)
    faults: dict[int, Remark] = field(default_factory=dict)
    dropped: dict[int, Remark] = field(default_factory=dict)
    faulty_roles: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    table: Table | None = None
    roles: dict[str, list[int]] = field(default_factory=dict)

    instance: AnyInstance | None = None
    takes: Sequence[str] = ()

    @classmethod
    def ready(
        cls,
        place: str,
        form: str,
        instance: AnyInstance,
        notes: Sequence[str],
        takes: Sequence[str] = (),
    ) -> Draft:
        return cls(
            place, form, None, (), Settings(), notes=[*notes], instance=instance, takes=takes
        )

    def __len__(self) -> int:
        return len(self.amounts()[0] if self.instance is None else self.instance._profit)

    def amounts(self) -> list[Column]:
        """The profit and the weights, each once."""
        columns = [self.profit, *self.weights]
        return list(dict.fromkeys(column for column in columns if column is not None))
