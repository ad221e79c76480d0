"""From JSON text to Python values. A number with a fraction or an exponent stays as its bytes."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.limits import MAX_DIGITS
from knapcore.readers.cells.scanning import Indices
from knapcore.readers.limits import Limits, check_limit
from knapcore.readers.messages import quoted

_GAP = re.compile(r"\s*")
_CONTAINERS = (dict, list)


def json_values(data: bytes, label: str) -> list[Any]:
    """The values that stand one after another in the text.

    msgspec is the quickest. What it refuses, or might have misread, goes to the standard parser,
    which also takes Infinity and says where a fault is.
    """
    decoder = msgspec.json.Decoder(float_hook=str.encode)
    try:
        values = decoder.decode_lines(data)
    except (msgspec.DecodeError, RecursionError):
        values = None
    if values is None or not _has_every_key(values, data):
        del values
        return list(_standard_values(data.decode(), label))
    return values


def check_size(data: bytes, label: str, limits: Limits) -> None:
    """Refuse too many items before they become objects of many times their size."""
    if len(data) <= min(limits.items, limits.cells):
        return
    commas = data.count(b",")
    if commas >= limits.items:
        wrapped = data.lstrip()[:1] == b"{" and b"[" in data[: data.find(b"}")]
        if data.count(b"[") <= 1:  # One list, so that every object but a wrapper is an item.
            check_limit(label, data.count(b"{") - wrapped, limits.items, "items")
        check_limit(label, _longest_list(data), limits.items, "items")
    check_limit(label, commas + data.count(b"["), limits.cells, "values")


def _longest_list(data: bytes, *, lists: int = 1000) -> int:
    """Among the first lists that hold only numbers."""
    longest = end = 0
    while lists and (start := data.find(b"[", end)) >= 0 and (end := data.find(b"]", start)) >= 0:
        start, lists = data.rfind(b"[", start, end), lists - 1
        if data.find(b'"', start, end) < 0:
            longest = max(longest, data.count(b",", start, end) + 1)
    return longest


def key_ends(text: NDArray[np.uint8]) -> Indices:
    """The colons after a quote or a blank: that of every key, and perhaps some inside strings."""
    colons = np.flatnonzero(text == ord(":"))
    return colons[text[colons - 1] <= ord('"')]


def _has_every_key(values: list[Any], data: bytes) -> bool:
    """Whether no object lost a key that it had twice."""
    expected = len(key_ends(np.frombuffer(data, np.uint8)))
    level: list[list[Any]] = [values]
    while level and expected:
        objects: list[Any] = []
        lists: list[Any] = []
        for members in level:
            kinds = set(map(type, members))
            if dict in kinds:
                objects += members if len(kinds) == 1 else [m for m in members if type(m) is dict]
            if list in kinds:
                lists += [member for member in members if type(member) is list]
        expected -= sum(map(len, objects))
        inner = chain.from_iterable(map(dict.values, objects)) if expected else ()
        nested = [member for member in inner if type(member) in _CONTAINERS]
        level = lists + [nested] * bool(nested)
    return expected == 0


def _standard_values(text: str, label: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(
        parse_float=str.encode, parse_constant=str, object_pairs_hook=_object
    )
    position = 0
    try:
        while (gap := _GAP.match(text, position)) and gap.end() < len(text):
            value, position = decoder.raw_decode(text, gap.end())
            yield value
    except json.JSONDecodeError as error:
        raise InstanceError(
            f"{label}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}. "
            "JSON allows no comments, and no comma before a closing bracket"
        ) from None
    except KeyError as error:
        raise InstanceError(f"{label}: an object has the key {quoted(*error.args)} twice") from None
    except RecursionError:
        raise InstanceError(f"{label}: the JSON is nested too deeply") from None
    except ValueError:
        raise InstanceError(
            f"{label}: a number is beyond the limit of {MAX_DIGITS} digits"
        ) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise KeyError(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return found
