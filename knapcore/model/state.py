"""What a pickle holds: a format version, and a state of built-in values and NumPy arrays."""

from __future__ import annotations

from typing import Any

from knapcore.errors import KnapcoreError

#: Version 1 held the objects' own fields, and had no number. It still loads.
FORMAT_VERSION = 2


def versioned(**fields: Any) -> dict[str, Any]:
    return {"version": FORMAT_VERSION, **fields}


def version_of(state: object) -> int:
    """Raises KnapcoreError for a state from a later release."""
    version = state.get("version", 1) if isinstance(state, dict) else 1
    if version > FORMAT_VERSION:
        raise KnapcoreError(
            f"this pickle has format version {version}, and this knapcore reads up to "
            f"{FORMAT_VERSION}: upgrade knapcore"
        )
    return int(version)
