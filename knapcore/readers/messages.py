"""Wording that the readers' errors share."""

from __future__ import annotations

from collections.abc import Sequence

_LONGEST_QUOTE = 40
_LONGEST_LIST = 12


def quoted(text: object) -> str:
    """A piece of a file, short and safe to print."""
    text = str(text)
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) + '"'


def listed(texts: Sequence[object], last: str = "and") -> str:
    """Quoted pieces as a phrase: "a", "b" and "c"."""
    parts = [quoted(text) for text in texts[:_LONGEST_LIST]]
    if len(texts) > _LONGEST_LIST:
        parts.append(f"{len(texts) - _LONGEST_LIST} more")
    return f" {last} ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
