"""The per-item arguments that are not amounts: copies, groups and classes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np

from knapcore.errors import InstanceError
from knapcore.exact.column import Integers, narrowed
from knapcore.exact.scalars import is_missing, read_amount
from knapcore.exact.sequences import as_tuple, is_sequence, nth
from knapcore.interface.nodes import Ints

#: The copies of an item of which there is no end.
UNLIMITED = -1
#: The number of an item's group or class if it has none.
UNLABELLED = -1


def read_count(value: object, subject: str) -> int:
    """A whole number that is not negative, or UNLIMITED for infinity."""
    if isinstance(value, float | np.floating | Decimal) and str(value) in ("inf", "Infinity"):
        return UNLIMITED
    count = read_amount(value, subject)
    if count.denominator != 1:
        raise InstanceError(f"{subject} is not a whole number: {value}")
    return int(count)


def read_copies(copies: Any, size: int, names: Sequence[Any] | None) -> Integers:
    """From a count for each item, or one for all."""
    if not is_sequence(copies):
        return narrowed([read_count(copies, "the number of copies")]).repeat(size)
    counts = list(as_tuple(copies, "copies"))
    for item, count in enumerate(counts):
        if type(count) is float and (count == math.inf or (0 <= count < 2**53 and count % 1 == 0)):
            counts[item] = UNLIMITED if count == math.inf else int(count)
        elif not (type(count) is int and 0 <= count < 2**63):
            counts[item] = read_count(count, f"the number of copies of {nth(item, 'item', names)}")
    return narrowed(counts)


def number_labels(
    labels: Sequence[Any], noun: str, names: Sequence[Any] | None, known: Sequence[Hashable] = ()
) -> tuple[Ints, tuple[Hashable, ...]]:
    """Each item's number, and the labels that the numbers stand for, in order of appearance."""
    try:
        distinct = dict.fromkeys((*known, *labels), UNLABELLED)
    except TypeError:
        item = next(item for item, label in enumerate(labels) if not _is_hashable(label))
        raise InstanceError(
            f"the {noun} of {nth(item, 'item', names)} must be a label such as text or a number, "
            f"not {type(labels[item]).__name__}"
        ) from None
    present = tuple(label for label in distinct if not is_missing(label))
    distinct.update(zip(present, range(len(present)), strict=True))
    return np.fromiter(map(distinct.__getitem__, labels), np.int64, len(labels)), present


def labels_by_item(classes: Mapping[Hashable, Any], size: int) -> list[Hashable]:
    """From the positions in each class to the class at each position."""
    labels: list[Hashable] = [None] * size
    for label, members in classes.items():
        for item in as_tuple(list(members) if isinstance(members, set) else members, "a class"):
            if not isinstance(item, Integral) or not 0 <= int(item) < size:
                raise InstanceError(f"class {label!r} lists {item!r}, which is no item's position")
            if labels[int(item)] is not None:
                raise InstanceError(f"{nth(int(item), 'item')} is listed twice in the classes")
            labels[int(item)] = label
    return labels


def _is_hashable(label: object) -> bool:
    try:
        hash(label)
    except TypeError:
        return False
    return True
