"""Independent blocks: the connected parts of the graph in which a row joins its items."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.sparse.presolve import rows_of, sparse_problem
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.search.record import Record


def label_blocks(rows: Rows, size: int) -> tuple[Ints, int]:
    """The number of each item's block, and how many there are."""
    label = np.arange(size)
    return label, _label(rows.start, rows.item, label)


@kernel
def _label(start: Ints, item: Ints, parent: Ints) -> int:
    for row in range(len(start) - 1):
        for entry in range(start[row] + 1, start[row + 1]):
            first, second = _root(parent, item[entry - 1]), _root(parent, item[entry])
            parent[max(first, second)] = min(first, second)
    blocks = 0
    for own in range(len(parent)):  # A parent comes before its children, and has its label by then.
        is_root = parent[own] == own
        parent[own] = blocks if is_root else parent[parent[own]]
        blocks += is_root
    return blocks


@helper
def _root(parent: Ints, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


def split(problem: Problem, label: Ints, blocks: int) -> Iterator[tuple[Ints, Problem]]:
    """The items of each block, and the block as a problem. No row is empty."""
    rows = rows_of(problem)
    items = np.argsort(label, kind="stable")
    item_ends = np.append(0, np.bincount(label, minlength=blocks).cumsum())
    place = np.empty_like(items)
    place[items] = np.arange(len(items)) - item_ends[label[items]]
    row_label = label[rows.item[rows.start[:-1]]]
    order = np.argsort(row_label, kind="stable")
    entries = np.argsort(label[rows.item], kind="stable")
    start = np.append(0, np.diff(rows.start)[order].cumsum())
    item, coefficient = place[rows.item[entries]], rows.coefficient[entries]
    low, high = rows.low[order], rows.high[order]
    row_ends = np.append(0, np.bincount(row_label, minlength=blocks).cumsum()).tolist()
    for block in range(blocks):
        first, end = row_ends[block], row_ends[block + 1]
        own, span = items[item_ends[block] : item_ends[block + 1]], slice(start[first], start[end])
        starts = start[first : end + 1] - start[first]
        part = Rows(starts, item[span], coefficient[span], low[first:end], high[first:end])
        yield own, sparse_problem(problem.profit[own], problem.copies[own], part)


class BlockRecords:
    """A record for each block. Their sums are the whole problem's value and bound."""

    def __init__(self, parent: Record[Ints], size: int) -> None:
        self.parent, self._size = parent, size
        self.records: list[_BlockRecord] = []
        self.value = self.bound = self.unsolved = 0

    def add(self, items: Ints, bound: int) -> Record[Ints]:
        """All blocks are added before any is solved."""
        self.records.append(_BlockRecord(self, items, bound))
        self.bound += bound
        self.unsolved += 1
        return self.records[-1]

    def publish(self) -> None:
        if not self.unsolved and self.value > self.parent.value:
            witnesses = [record.witness for record in self.records]

            def joined() -> Ints:
                counts = np.empty(self._size, np.int64)
                for record, witness in zip(self.records, witnesses, strict=True):
                    counts[record.items] = witness()
                return counts

            self.parent.offer(self.value, joined)


class _BlockRecord(Record[Ints]):
    __slots__ = ("_whole", "items", "witness")

    witness: Callable[[], Ints]

    def __init__(self, whole: BlockRecords, items: Ints, bound: int) -> None:
        super().__init__(-1, bound)
        self._whole, self.items = whole, items

    def offer(self, value: int, witness: Callable[[], Ints]) -> None:
        if value > self.value:
            whole = self._whole
            whole.value += value - max(self.value, 0)
            whole.unsolved -= self.value < 0
            self.witness = witness
            super().offer(value, witness)
            whole.publish()

    def tighten(self, bound: int) -> None:
        before, whole = self.bound, self._whole
        super().tighten(bound)
        whole.bound += self.bound - before
        whole.parent.tighten(whole.bound if self.bound >= 0 else -1)
