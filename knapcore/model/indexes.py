"""The indexes of pandas columns. Columns are paired by position, whatever their indexes say."""

from __future__ import annotations

import sys
import warnings
from typing import Any, TypeAlias

from knapcore.errors import KnapcoreWarning

#: Arguments by name, each with its index.
Indexes: TypeAlias = tuple[tuple[str, Any], ...]


def indexes_of(**arguments: Any) -> Indexes:
    """Of the arguments that are pandas columns, lists of them, or frames with an item a column."""
    pandas = sys.modules.get("pandas")
    if pandas is None:
        return ()
    found: list[tuple[str, Any]] = []
    for name, given in arguments.items():
        if isinstance(given, pandas.Series):
            found.append((name, given.index))
        elif isinstance(given, pandas.DataFrame):
            found.append((name, given.columns))
        elif isinstance(given, list | tuple) and given and hasattr(given[0], "__len__"):
            rows = () if isinstance(given[0], str) else given
            found += ((name, row.index) for row in rows if isinstance(row, pandas.Series))
    return tuple(found)


def shared_index(indexes: Indexes) -> Any:
    """The first index, or None. Warns if another differs: pandas would have aligned the two."""
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            warnings.warn(
                f"the pandas indexes of {indexes[0][0]} and {name} differ, but items are paired by "
                "position: align the columns first, or pass .to_numpy() if that is what you mean",
                KnapcoreWarning,
                stacklevel=4,
            )
            break
    return indexes[0][1] if indexes else None
