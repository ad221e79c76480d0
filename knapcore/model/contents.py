"""Bins as a reader tells them apart: by what they hold, and not by the items' positions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from knapcore.model.containers import BinPackingInstance
from knapcore.model.patterns import Pattern


def contents(instance: BinPackingInstance, pattern: Pattern) -> Counter[tuple[Any, ...]]:
    """How many copies a bin holds of each sort of item: its name or None, then its weights."""
    sorts: Counter[tuple[Any, ...]] = Counter()
    weights = [column.numbers() for column in instance._weights]
    for item, count in zip(pattern.items, pattern.counts, strict=True):
        name = None if instance.names is None else str(instance.names[item])
        sorts[name, *(row[item] for row in weights)] += count
    return sorts


def distinct_patterns(
    instance: BinPackingInstance, patterns: Sequence[Pattern]
) -> dict[int, Pattern]:
    """By its position, the first of the patterns with equal contents, with the bins of them all."""
    first: dict[frozenset[Any], int] = {}
    repeats: Counter[int] = Counter()
    for place, pattern in enumerate(patterns):
        key = frozenset([pattern.container, *contents(instance, pattern).items()])
        repeats[first.setdefault(key, place)] += pattern.repeats
    return {place: replace(patterns[place], repeats=bins) for place, bins in repeats.items()}
