"""Carries results from a worker to the caller, for less than an easy solve costs.

A result's own pickle is made to last, and holds a copy of the chosen rows. Here both ends run the
same code and the caller has the instance, so the fields travel as they are.
"""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from itertools import starmap
from operator import attrgetter
from typing import Any

import numpy as np

from knapcore.interface.nodes import Ints
from knapcore.many.chunks import Outcome, Solved
from knapcore.model.packing import Packing
from knapcore.model.result import Result
from knapcore.model.stats import Stats, Stretch

_INT64 = np.dtype(np.int64)
#: Above this many chosen items, the fresh pages for their positions cost more than packing bits.
_LONG_CHOICE = 500
_stretch_fields = attrgetter(*Stretch.__slots__)


def pack(solved: Solved) -> bytes:
    outcomes = [_flat(each) if type(each) is Result else each for each in solved.outcomes]
    return pickle.dumps((outcomes, solved.seconds, solved.stopped), pickle.HIGHEST_PROTOCOL)


def unpack(message: bytes, instances: Sequence[Any]) -> Solved:
    """`instances` are those of the chunk, in order."""
    outcomes, seconds, stopped = pickle.loads(message)
    return Solved([*map(_restored, outcomes, instances)], seconds, stopped)


class _PackedLog(Sequence[Stretch]):
    """A log that is unpacked when it is first read, which in a batch is seldom."""

    __slots__ = ("_contents",)

    def __init__(self, message: bytes) -> None:
        self._contents: bytes | list[Stretch] = message

    def __len__(self) -> int:
        return len(self._stretches())

    def __getitem__(self, index: Any) -> Any:
        return self._stretches()[index]

    def _stretches(self) -> list[Stretch]:
        if isinstance(self._contents, bytes):
            self._contents = [*starmap(Stretch, pickle.loads(self._contents))]
        return self._contents


class _PackedChoice(Packing):
    """A long choice as one bit for each item, which becomes `items` when those are first read."""

    __slots__ = ("_bits",)

    def __init__(self, bits: bytes) -> None:
        self._bits = bits
        self.counts = self.knapsacks = self.layout = None

    def __getattr__(self, name: str) -> Ints:
        if name != "items":
            raise AttributeError(name)
        self.items = np.flatnonzero(np.unpackbits(np.frombuffer(self._bits, np.uint8)))
        return self.items


def _flat(result: Result) -> tuple[Any, ...]:
    """Built-in values, which pickle without a call to Python code."""
    fields, stats = vars(result).copy(), vars(result.stats).copy()
    packing = result._packing
    if packing.counts is None and packing.knapsacks is None:
        if len(packing.items) > _LONG_CHOICE:
            chosen = np.zeros(packing.items[-1] + 1, np.bool_)
            chosen[packing.items] = True
            fields["_packing"] = (np.packbits(chosen).tobytes(),)
        else:
            fields["_packing"] = packing.items.astype(np.int64, copy=False).tobytes()
    stats["_log"] = pickle.dumps([*map(_stretch_fields, stats["_log"])], pickle.HIGHEST_PROTOCOL)
    fields["_rows"] = fields["stats"] = stats["_units"] = None
    return fields, stats


def _restored(outcome: Any, instance: Any) -> Outcome:
    if type(outcome) is not tuple:
        error: Outcome = outcome
        return error
    fields, counters = outcome
    if type(items := fields["_packing"]) is bytes:
        fields["_packing"] = Packing(np.frombuffer(items, _INT64))
    elif type(items) is tuple:
        fields["_packing"] = _PackedChoice(*items)
    counters["_log"], counters["_units"] = _PackedLog(counters["_log"]), instance._units
    fields["_rows"], fields["stats"] = instance, object.__new__(Stats)
    object.__setattr__(fields["stats"], "__dict__", counters)
    return Result._of(fields)
