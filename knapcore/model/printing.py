"""Short printed forms of objects that may hold millions of items."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

#: A longer sequence is cut to its first entries.
SHOWN = 12


def abridged(value: Any, shown: int = SHOWN) -> str:
    """Like `repr`, but an array looks like a list, and a long sequence is cut short."""
    if isinstance(value, np.generic):
        return str(value)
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
