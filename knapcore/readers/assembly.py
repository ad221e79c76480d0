"""From the columns that a reader found to an instance of the kind that they describe."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from knapcore.errors import InstanceError
from knapcore.exact.limits import MAX_ITEMS
from knapcore.model import AnyInstance
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.readers.amounts import Amounts, given_capacity, read_amounts, refuse_any
from knapcore.readers.columns import Column, ValueColumn
from knapcore.readers.options import Options

_UNLIMITED = frozenset({"inf", "infinity", "∞", "unlimited", "unbounded"})


@dataclass(slots=True, eq=False)
class Draft:
    """An instance as its file states it.

    Attributes:
        place: The file, and where in it the instance begins if it holds several.
        capacities: Columns whose cells, one after another, are the capacities.
        trust_point: Whether 1.234 has a decimal point unless the file shows otherwise.
    """

    place: str
    profit: Column
    weights: Sequence[Column]
    capacities: Sequence[Column] = ()
    trust_point: bool = False
    names: Column | None = None
    copies: Column | None = None
    groups: Column | None = None
    classes: Column | None = None
    max_items: Column | None = None


def assemble(draft: Draft, options: Options) -> AnyInstance:
    """The instance. Options take precedence over what the file says."""
    if len(draft.profit) > MAX_ITEMS:
        raise InstanceError(f"{draft.place}: more items than the limit of {MAX_ITEMS:,}")
    if draft.classes is not None and "" in (classes := draft.classes.labels):
        raise draft.classes.error(classes.index(""), "is empty")
    numbers = _Numbers(draft, options)
    try:
        return _construct(draft, numbers)
    except InstanceError as error:
        raise InstanceError(f"{draft.place}: {error}") from None


class _Numbers:
    """Every number of a draft, read together since any of them may settle the decimal mark."""

    def __init__(self, draft: Draft, options: Options) -> None:
        stated = () if options.capacities else draft.capacities
        if not stated and not options.capacities:
            raise InstanceError(f"{draft.place}: the file states no capacity. Give --capacity")
        copies, unlimited = _finite_copies(draft.copies)
        limit = draft.max_items if options.max_items is None else None
        counts = [column for column in (copies, limit) if column is not None]
        columns = [draft.profit, *draft.weights, *stated, *counts]
        amounts, mark = read_amounts(columns, options.decimal, trust_point=draft.trust_point)
        found = dict(zip(columns, amounts, strict=True))
        for column in columns[1:]:
            refuse_any(column, found[column].integers < 0, "is negative")
        for column in counts:
            fractional = found[column].integers % 10 ** found[column].places != 0
            refuse_any(column, fractional, "is not a whole number")

        self.profits = found[draft.profit].column()
        self.weights = [found[column].column() for column in draft.weights]
        self.capacities: list[Any] = [given_capacity(given, mark) for given in options.capacities]
        self.capacities += [value for column in stated for value in found[column].tolist()]
        self.max_items: Any = options.max_items if limit is None else found[limit].item(0)
        self.copies = None if copies is None else _with_unlimited(found[copies], unlimited)


def _finite_copies(column: Column | None) -> tuple[Column | None, list[int]]:
    """The column with 0 for each cell that says there is no limit, and the rows of those."""
    if column is None:
        return None, []
    texts = column.texts()
    unlimited = [row for row, text in enumerate(texts) if text.casefold() in _UNLIMITED]
    if not unlimited:
        return column, []
    for row in unlimited:
        texts[row] = "0"
    return ValueColumn(column.role, texts, column.place), unlimited


def _with_unlimited(copies: Amounts, unlimited: list[int]) -> Any:
    if not unlimited:
        return copies.integers
    counts: list[Any] = copies.tolist()
    for row in unlimited:
        counts[row] = math.inf
    return counts


def _construct(draft: Draft, numbers: _Numbers) -> AnyInstance:
    profits, weights, capacities = numbers.profits, numbers.weights, numbers.capacities
    resources = len(weights)
    if resources > 1 and len(capacities) != resources:
        raise InstanceError(
            f"{resources} weights per item need {resources} capacities, not {len(capacities)}"
        )
    groups = None if draft.groups is None else [label or None for label in draft.groups.labels]
    extras: dict[str, Any] = {
        "copies": numbers.copies,
        "groups": groups,
        "max_items": numbers.max_items,
    }
    extras = {key: value for key, value in extras.items() if value is not None}
    labels = [] if draft.names is None else draft.names.labels
    names = labels if any(labels) else None
    if draft.classes is not None:
        if extras or len(capacities) > 1:
            _refuse_mix("sharing among classes", extras or ["several capacities"])
        classes = draft.classes.labels
        return SharingInstance(profits, weights[0], classes, capacities[0], names=names)
    if resources > 1:
        return Instance(profits, weights, capacities, names=names, **extras)
    if len(capacities) > 1:
        if extras:
            _refuse_mix("several knapsacks", extras)
        return MultipleInstance(profits, weights[0], capacities, names=names)
    return Instance(profits, weights[0], capacities[0], names=names, **extras)


def _refuse_mix(kind: str, others: Iterable[str]) -> NoReturn:
    raise InstanceError(
        f"{kind} cannot be combined with {' or '.join(others)}. "
        "To leave a column out, give none for it, as in --copies-column none"
    )
