"""From a path or a stream to UTF-8 text with plain line ends."""

from __future__ import annotations

import codecs
import os
import re
import sys
import warnings
from pathlib import Path
from typing import IO, TypeAlias, cast

from knapcore.errors import InstanceError, OptionError
from knapcore.readers.limits import Limits
from knapcore.readers.messages import quoted

File: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str]"

_CHUNK = 2**24
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("cp1250", "cp1251", "gbk", "cp932", "cp949")
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as xlsx or CSV",
    b"%PDF-": "a PDF document. Export the table as xlsx or CSV",
    b"PAR1": "a Parquet file that is cut short",
}
# Western text has few accents in a row, and none of the signs to which other scripts' bytes map.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\x00-\x7fÀ-ÿŠšŽžŒœ€£¥¢°µ²³½¼¾©®™§«»ªº¡¿·\xa0\u2013-\u2026]")
_FENCE = re.compile(rb"\s*```\w*(?=\n)")


def label_of(source: File) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return str(getattr(source, "name", "input"))


def load(source: File, label: str, limits: Limits) -> bytes:
    """The bytes of a file, of a stream or, for "-", of standard input. Gzip is unpacked."""
    if not (data := _stored(source, label, limits)).startswith(b"\x1f\x8b"):
        return data
    import gzip
    import io
    import zlib

    try:
        return _drain(cast("IO[bytes]", gzip.GzipFile(fileobj=io.BytesIO(data))), label, limits)
    except (OSError, EOFError, zlib.error):
        raise InstanceError(f"{label}: it is compressed with gzip, and damaged") from None


def _stored(source: File, label: str, limits: Limits) -> bytes:
    try:
        if isinstance(source, str) and source == "-":
            if sys.stdin is None:
                raise InstanceError(f"{label} is closed")
            return _drain(getattr(sys.stdin, "buffer", sys.stdin), label, limits)
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                _check_size(os.fstat(file.fileno()).st_size, label, limits)
                return _drain(file, label, limits)
        if not hasattr(source, "read"):
            raise OptionError(
                f"a path, an open file or a data frame is needed, not {type(source).__name__}"
            )
        return _drain(source, label, limits)
    except OSError as error:
        raise InstanceError(f"{label}: {error.strerror or error}") from error
    except UnicodeError as error:
        raise InstanceError(f"{label}: {error}. Open the file in binary mode") from error


def _drain(stream: IO[bytes] | IO[str], label: str, limits: Limits) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(_CHUNK):
        if isinstance(chunk, str):  # Decoded already: the mark keeps it from being decoded twice.
            chunk = chunk.encode("utf-8" if chunks else "utf-8-sig")
        chunks.append(chunk)
        size += len(chunk)
        _check_size(size, label, limits)
    return b"".join(chunks)


def _check_size(size: int, label: str, limits: Limits) -> None:
    if size > limits.bytes:
        raise InstanceError(f"{label}: the file is larger than the limit of {limits.bytes:,} bytes")


def as_utf8(data: bytes, label: str, encoding: str | None, limits: Limits) -> bytes:
    """The text in UTF-8, with every line ended by a line feed and nothing around it."""
    for signature, description in _OTHER_FILES.items():
        if data.startswith(signature) and b"\0" in data:
            raise InstanceError(f"{label}: the file is {description}")
    encoding = _marked_encoding(data) or encoding
    if encoding or not data.isascii():
        data = _decode(data, label, encoding).replace("\ufeff", "").encode(errors="replace")
        _check_size(len(data), label, limits)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = data.rstrip(b"\0\x1a \n")  # Padding, and the end mark of DOS.
    if (fence := _FENCE.match(content)) and content.endswith(b"\n```"):
        content = content[fence.end() : -4]
    if not content or content.isspace():
        raise InstanceError(f"{label}: the file is empty")
    return data if len(content) == len(data) - 1 and data.endswith(b"\n") else content + b"\n"


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of wide characters, give away."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for width in (4, 2):
        padded = [head[i::width].count(0) * width * 2 > len(head) for i in range(width)]
        if padded.count(False) == 1 and padded[0] != padded[-1]:
            return f"utf-{8 * width}-{'be' if padded[0] else 'le'}"
    return None


def _decode(data: bytes, label: str, encoding: str | None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise OptionError(f"encoding {quoted(encoding)} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        position = error.start
    if encoding:
        line = data[:position].decode(encoding, "replace").count("\n") + 1
        raise InstanceError(f"{label}, line {line}: the text is not valid {encoding}")
    if b"\0" in data[:4096]:
        raise InstanceError(f"{label}: the file is neither text, a workbook nor Parquet")
    line = data.count(b"\n", 0, position) + 1
    text = data.decode("cp1252", "replace")
    readable = data.decode("utf-8", "ignore")
    valid = len(readable.encode())
    if valid - len(readable) >= len(data) - valid:  # More sound sequences than faulty bytes.
        raise InstanceError(
            f"{label}, line {line}: the file is UTF-8 but for a stray byte here. "
            "Retype that character, or give --encoding"
        )
    if not _NOT_WESTERN.search(text) and readable.isascii():
        warnings.warn(
            f"{label}, line {line}: not UTF-8, so read as Western European (cp1252). "
            "If names look wrong, give --encoding",
            UnicodeWarning,
            stacklevel=2,
        )
        return text
    raise InstanceError(
        f"{label}, line {line}: the text is not UTF-8. Save it as UTF-8, or give --encoding"
        + _readings(data[position : position + 12].splitlines()[0])
    )


def _readings(sample: bytes) -> str:
    """How the sample reads in the usual code pages, for the user to recognise their own."""
    pages = (f"{page} reads {quoted(sample.decode(page, 'ignore'))}" for page in _CODE_PAGES)
    return f" ({', '.join(pages)})"
