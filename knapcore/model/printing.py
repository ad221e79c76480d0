"""Short printed forms of objects that may hold millions of items."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

#: A longer sequence is cut to its first entries.
SHOWN = 12


def abridged(value: Any, shown: int = SHOWN) -> str:
    """Like `repr`, but an array looks like a list, and a long sequence is cut short."""
    if isinstance(value, np.generic):
        return str(value)
    if isinstance(value, dict) and len(value) > max(shown, SHOWN):
        first = repr(dict(list(value.items())[:shown]))
        return f"{first[:-1]}, ... {len(value) - shown:,} more}}"
    if not isinstance(value, tuple | np.ndarray):
        try:
            return repr(value)
        except ValueError:  # Python refuses to print a fraction with thousands of digits.
            return f"<about {float(value)}>"
    parts = [abridged(entry) for entry in value[:shown]]
    if len(value) > shown:
        parts.append(f"... {len(value) - shown:,} more")
    text = ", ".join(parts)
    if isinstance(value, np.ndarray):
        return f"[{text}]"
    return f"({text},)" if len(value) == 1 else f"({text})"


def call(owner: object, fields: Mapping[str, object]) -> str:
    """Such as `Result(value=220, weight=50)`."""
    return f"{type(owner).__name__}({', '.join(f'{k}={v}' for k, v in fields.items())})"


def suggestion(word: object, choices: Sequence[Any]) -> str:
    from difflib import get_close_matches

    spelt = {str(choice).casefold(): choice for choice in choices[:10_000]}
    near = get_close_matches(str(word).casefold(), spelt, 1)
    return f" (did you mean {spelt[near[0]]!r}?)" if near else ""
