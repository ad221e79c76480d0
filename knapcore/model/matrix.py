"""The matrix of a `Total` with many rows, held by its non-zeros."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from knapcore.errors import InstanceError
from knapcore.exact.column import Column
from knapcore.exact.conversion import read_column
from knapcore.exact.sequences import is_sequence
from knapcore.interface.nodes import Ints


@dataclass(frozen=True, eq=False, repr=False)
class Matrix:
    """Entry k is `column`'s k-th number, in row `row[k]` and for item `item[k]`. None is 0, and
    they are in order of row and item."""

    shape: tuple[int, int]
    row: Ints
    item: Ints
    column: Column

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Matrix)
            and (self.shape, self.column) == (other.shape, other.column)
            and np.array_equal(self.row, other.row)
            and np.array_equal(self.item, other.item)
        )

    def __repr__(self) -> str:
        return f"<{self.shape[0]} by {self.shape[1]}, with {len(self.row):,} entries>"

    def toarray(self) -> Any:
        values = self.column.numbers()
        table = np.zeros(self.shape, values.dtype)
        table[self.row, self.item] = values
        return table

    @classmethod
    def of_entries(cls, shape: Any, row: Any, item: Any, values: Any, where: str = "") -> Matrix:
        """Entries in one place add up, exactly."""
        column = read_column(values, "value", None, where)
        place = np.asarray(row, np.int64) * int(shape[1]) + np.asarray(item, np.int64)
        if not (column.integers.all() and (place[1:] > place[:-1]).all()):
            place, entry = np.unique(place, return_inverse=True)
            is_long = max(column.total, -column.least * len(column)) >= 1 << 62
            sums = np.zeros(len(place), object if is_long else np.int64)
            np.add.at(sums, entry, column.integers.astype(sums.dtype))
            place, column = place[sums != 0], Column(sums[sums != 0], column.units)
        rows, items = np.divmod(place, max(int(shape[1]), 1))
        return cls((int(shape[0]), int(shape[1])), rows, items, column)


def read_matrix(values: Any, where: str) -> Matrix | None:
    """From SciPy's sparse formats, which it knows by their method, or from rows. Else None."""
    if isinstance(values, Matrix):
        return values
    if hasattr(values, "tocoo"):
        entries = values.reshape(1, -1).tocoo() if values.ndim == 1 else values.tocoo()
        return Matrix.of_entries(entries.shape, entries.row, entries.col, entries.data, where)
    if isinstance(values, list | tuple) and values and all(map(is_sequence, values)):
        if len({*map(len, values)}) > 1:
            raise InstanceError(f"the rows{where} differ in length; each needs a value per item")
        values = np.array([[*row] for row in values], object)
    if getattr(values, "ndim", 1) != 2:
        return None
    table = np.asarray(values)
    row, item = (table != 0).nonzero()
    return Matrix.of_entries(table.shape, row, item, table[row, item], where)
