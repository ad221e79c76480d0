"""Text with quoted cells, rewritten with ends of cells and rows that no cell can hold."""

from __future__ import annotations

import csv
import io
from array import array
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice, tee

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.readers.cells.scanning import Indices

#: The separator that stands for any run of spaces and tabs.
SPACE = " "
#: UTF-8 never uses these bytes.
CELL_END, ROW_END, _DROPPED = 0xFF, 0xFE, 0xFD

_QUOTE, _LINE_FEED = b'"\n'
_CHUNK = 2**17  # Bytes rewritten at a time: their masks stay in the processor's cache.


def unquote(data: bytes, separator: str, label: str) -> tuple[bytes, Indices]:
    """The rewritten text, and the line (from 0) of each row. `data` ends in a line feed."""
    regular = None if separator == SPACE else unquote_regular(data, separator)
    return regular or unquote_leniently(data, separator, label)


def unquote_regular(data: bytes, separator: str) -> tuple[bytes, Indices] | None:
    """By array operations. None unless every quote stands where RFC 4180 puts it.

    Then quotes open and close in turn, and a doubled one closes and at once reopens. So a byte
    is inside a cell's quotes exactly if an odd number of quotes comes before it.
    """
    parts, row_ends, start, is_open = [], [], 0, False
    while start < len(data):
        end = data.find(b"\n", start + _CHUNK) + 1 or len(data)
        text = np.frombuffer(data, np.uint8, end - start, start)
        inside = np.logical_xor.accumulate(text == _QUOTE) ^ is_open
        if (part := _rewritten(text, inside, separator)) is None:
            return None
        parts.append(part)
        row_ends.append(~inside[text == _LINE_FEED])
        start, is_open = end, bool(inside[-1])
    lines = np.concatenate([[0], np.flatnonzero(np.concatenate(row_ends))[:-1] + 1])
    return None if is_open else (b"".join(parts), lines.astype(np.int32))


def _rewritten(text: NDArray[np.uint8], inside: NDArray[np.bool_], separator: str) -> bytes | None:
    quote, line_feed, mark = text == _QUOTE, text == _LINE_FEED, text == ord(separator)
    outside, content = ~inside, ~(quote | line_feed | mark)
    opens, closes = quote & inside, quote & outside
    if (opens[1:] & content[:-1]).any() or (closes[:-1] & content[1:]).any():
        return None
    quote[1:] &= ~(opens[1:] & closes[:-1])  # The second of a doubled quote stays.
    # Bit operations are the quickest. ROW_END has all the bits of a line feed, so OR sets it.
    marked: NDArray[np.uint8] = text | (mark & outside).view(np.uint8) * np.uint8(CELL_END)
    marked |= (line_feed & outside).view(np.uint8) * np.uint8(ROW_END)
    marked ^= quote.view(np.uint8) * np.uint8(_QUOTE ^ _DROPPED)
    return marked.tobytes().translate(None, bytes([_DROPPED]))


def unquote_leniently(data: bytes, separator: str, label: str) -> tuple[bytes, Indices]:
    """Row by row, with spaces before a quote and stray quotes forgiven."""
    if separator == SPACE:
        data = data.replace(b"\t", b" ")
    output, lines = io.BytesIO(), array("i")
    cell_end, row_end = chr(CELL_END), chr(ROW_END)
    # In Latin-1 each byte is a character, so the cells pass through without being decoded.
    for line, row in _records(io.TextIOWrapper(io.BytesIO(data), "latin-1"), separator, label):
        output.write((cell_end.join(row) + row_end).encode("latin-1"))
        lines.append(line)
    return output.getvalue(), np.array(lines, np.int32)


def _records(text: Iterable[str], separator: str, label: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line, from 0.

    A stray quote is forgiven within a line. A row of several lines must be quoted by the rules,
    or a quote that never closes would swallow the items below it.
    """
    parse = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    ahead, behind = tee(text)
    reader, line = parse(ahead), 0
    try:
        for row in reader:
            if reader.line_num == line + 1:
                next(behind)
            else:
                next(parse(islice(behind, reader.line_num - line), strict=True))
            yield line, row
            line = reader.line_num
    except csv.Error as error:
        too_long = f" within the limit of {csv.field_size_limit():,} bytes"
        cause = too_long if "limit" in str(error) else f" as it should ({error})"
        raise InstanceError(
            f"{label}, line {line + 1}: a quoted cell does not end{cause}. "
            'Put the whole cell in quotes, and write a quote inside it as ""'
        ) from None
