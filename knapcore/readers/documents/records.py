"""The fast path for JSON records that a program wrote: all with the same keys and spacing.

Their values are spans of the text, as the cells of a `Grid` are, so no record becomes an object.
Any other text is left to `json_values`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from knapcore.readers.cells.columns import ALL, BATCH, Rows, ValueColumn, read_numerals
from knapcore.readers.cells.grid import joined_spans
from knapcore.readers.cells.scanning import Indices, Numerals, scan
from knapcore.readers.documents.values import key_ends

_FIRST = re.compile(rb"\A\s*(?=\{[^\[\]{}]*\}\s*\{)|\[\s*(?=\{)")
# What precedes a value (a comma or braces, the key, the colon), and the value.
_MEMBER = re.compile(rb'([\s,{}]*"(\w[^"\\]*)":\s*)("(?:[^"\\]|\\.)*"|[-+.\w]+)')
_HEAD_BYTES = 2**16


@dataclass(slots=True, eq=False)
class Records:
    """A run of records in the text `data`.

    Attributes:
        spans: By key, the start and the end of each record's value.
        rest: The text with all records but the first cut out.
    """

    data: bytes
    spans: dict[str, tuple[Indices, Indices]]
    rest: bytes


def uniform_records(data: bytes) -> Records | None:
    """The first list of objects, or the objects on the lines, if all are flat and alike.

    In valid JSON, a joint such as `, "weight": ` cannot lie inside a string. So if every key is
    in its joint, and no value opens a list or an object, the values are what lies between joints.
    """
    first = _FIRST.search(data, 0, _HEAD_BYTES)
    if first is None or (joints := _joints(data, first.end())) is None:
        return None
    start, is_list = first.end(), b"[" in first[0]
    stop = data.find(b"]", start) if is_list else len(data)
    end = data.rfind(b"}", start, max(stop, start)) + 1
    text, width = np.frombuffer(data, np.uint8), len(joints)
    colons = key_ends(text[start:end]) + start
    count = len(colons) // width
    if count < 2 or len(colons) % width or data.count(b"{", start, end) != count:
        return None
    starts, ends = np.empty((2, width, count), np.int32)
    for field, (_, joint) in enumerate(joints):
        starts[field] = colons[field::width] + (len(joint) - joint.rindex(b":"))
        begins = starts[field, field == 0 :] - len(joint)  # The first record follows none.
        if not _stands_at(data, joint, begins) or (text[starts[field]] == ord("[")).any():
            return None
        ends[field - 1, : len(begins)] = begins
    ends[-1, -1] = len(data[starts[-1, -1] : end - 1].rstrip()) + starts[-1, -1]
    if not _is_valid(data, first.start() if is_list else start, stop + is_list, is_list):
        return None
    spans = {key: (starts[field], ends[field]) for field, (key, _) in enumerate(joints)}
    return Records(data, spans, data[: ends[-1, 0]] + b"}" + data[end:])


def _joints(data: bytes, position: int) -> list[tuple[str, bytes]] | None:
    """Each key with its joint, as they stand in the first record and the start of the second."""
    joints: dict[str, bytes] = {}
    while member := _MEMBER.match(data, position, position + _HEAD_BYTES):
        joint, key, position = member[1], member[2].decode(), member.end()
        if joints and b"{" in joint:
            return list((joints | {key: joint}).items()) if key == next(iter(joints)) else None
        if key in joints:
            return None
        joints[key] = joint
    return None


def _stands_at(data: bytes, text: bytes, positions: Indices) -> bool:
    if positions[0] < 0 or positions[-1] + len(text) > len(data):
        return False
    everywhere = np.ndarray(len(data) - len(text) + 1, f"V{len(text)}", data, strides=(1,))
    return all(
        everywhere[batch].tobytes() == text * len(batch)
        for batch in np.split(positions, range(BATCH, len(positions), BATCH))
    )


def _is_valid(data: bytes, start: int, stop: int, is_list: bool) -> bool:
    decoder = msgspec.json.Decoder(msgspec.Raw)  # Checks the syntax, and builds nothing.
    try:
        (decoder.decode if is_list else decoder.decode_lines)(memoryview(data)[start:stop])
    except msgspec.DecodeError:
        return False
    return True


class SpanColumn(ValueColumn):
    """The values of one key."""

    def __init__(self, role: str, records: Records, key: str, place: str) -> None:
        self.role, self._data = role, records.data
        self._starts, self._ends = records.spans[key]
        self._place = lambda row: f"{place}[{row}].{key}"

    def __len__(self) -> int:
        return len(self._starts)

    def values(self, rows: Rows = ALL) -> list[Any]:
        starts, ends = self._starts[rows], self._ends[rows]
        values: list[Any] = []
        for first in range(0, len(starts), BATCH):
            batch = slice(first, first + BATCH)
            text = b"[%b]" % joined_spans(self._data, starts[batch], ends[batch], b",")
            try:
                values += msgspec.json.Decoder(float_hook=str.encode).decode(text)
            except msgspec.DecodeError:  # An integer of thousands of digits.
                values += [self._data[a:b] for a, b in zip(starts[batch], ends[batch], strict=True)]
        return values

    def _numerals(self) -> Numerals:
        found = read_numerals(self, self._read_plain)
        stored = ~self._is_string(ALL)
        found.mark[stored], found.ambiguous[stored] = 0, False
        return found

    def _is_string(self, rows: slice) -> NDArray[np.bool_]:
        return np.asarray(np.frombuffer(self._data, np.uint8)[self._starts[rows]] == ord('"'))

    def _read_plain(self, rows: slice, into: Numerals) -> NDArray[np.bool_]:
        quotes = self._is_string(rows)
        return scan(self._data, self._starts[rows] + quotes, self._ends[rows] - quotes, into)
