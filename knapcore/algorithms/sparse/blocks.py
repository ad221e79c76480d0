"""Independent blocks: the connected parts of the graph in which a row joins its items."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from knapcore.algorithms.problem import Problem, Rows
from knapcore.algorithms.sparse.parameters import SparseParameters
from knapcore.algorithms.sparse.presolve import rows_of, sparse_problem
from knapcore.algorithms.sparse.small_blocks import IMPOSSIBLE, UNSETTLED, settle_small_blocks
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import helper, kernel
from knapcore.search.record import Record
from knapcore.search.run import Run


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


def open_blocks(
    problem: Problem, label: Ints, run: Run, record: Record[Ints]
) -> Iterator[tuple[Problem, Record[Ints]]]:
    """The blocks of a problem in normal form that need a search, smallest first, each with a
    record that reports to the problem's."""
    tuning, sizes = run.tuning[SparseParameters], np.bincount(label)
    loss = np.where(sizes <= tuning.small_block, 0, UNSETTLED)
    counts = settle_small_blocks(problem, label, loss, tuning.small_block_steps)
    if loss.max() == IMPOSSIBLE:
        record.close()
        return
    greatest = np.zeros_like(loss)
    np.add.at(greatest, label, abs(problem.profit) * problem.copies)
    settled, unsettled = loss != UNSETTLED, np.flatnonzero(loss == UNSETTLED)
    whole = _Whole(record, counts, int((greatest - loss)[settled].sum()))
    unsettled = unsettled[np.argsort(sizes[unsettled], kind="stable")]
    parts = list(_split(problem, label, unsettled))
    for (items, _), bound in zip(parts, greatest[unsettled].tolist(), strict=True):
        whole.add(items, bound)
    whole.publish()
    record.tighten(whole.bound)
    yield from zip((part for _, part in parts), whole.blocks, strict=True)


def _split(problem: Problem, label: Ints, chosen: Ints) -> Iterator[tuple[Ints, Problem]]:
    """The items of each chosen block, and the block as a problem."""
    if not len(chosen):
        return
    rows, sizes = rows_of(problem), np.bincount(label)
    items, item_ends = np.argsort(label, kind="stable"), np.append(0, sizes.cumsum())
    place = np.empty_like(items)
    place[items] = np.arange(len(items)) - item_ends[label[items]]
    row_label = label[rows.item[rows.start[:-1]]]
    order = np.argsort(row_label, kind="stable")
    entries = np.argsort(label[rows.item], kind="stable")
    start = np.append(0, np.diff(rows.start)[order].cumsum())
    item, coefficient = place[rows.item[entries]], rows.coefficient[entries]
    low, high = rows.low[order], rows.high[order]
    row_ends = np.append(0, np.bincount(row_label, minlength=len(sizes)).cumsum()).tolist()
    for block in chosen.tolist():
        first, end = row_ends[block], row_ends[block + 1]
        own, span = items[item_ends[block] : item_ends[block + 1]], slice(start[first], start[end])
        starts = start[first : end + 1] - start[first]
        part = Rows(starts, item[span], coefficient[span], low[first:end], high[first:end])
        yield own, sparse_problem(problem.profit[own], problem.copies[own], part)


class _Whole:
    """The sums of the blocks' values and bounds, which are those of the whole problem."""

    def __init__(self, record: Record[Ints], settled: Ints, value: int) -> None:
        """`settled` has the counts of the blocks that need no record, and `value` their worth."""
        self.record, self._settled = record, settled
        self.blocks: list[_BlockRecord] = []
        self.value = self.bound = value
        self.unsolved = 0

    def add(self, items: Ints, bound: int) -> None:
        self.blocks.append(_BlockRecord(self, items, bound))
        self.bound += bound
        self.unsolved += 1

    def publish(self) -> None:
        if self.unsolved or self.value <= self.record.value:
            return
        witnesses = [block.witness for block in self.blocks]

        def joined() -> Ints:
            counts = self._settled.copy()
            for block, witness in zip(self.blocks, witnesses, strict=True):
                counts[block.items] = witness()
            return counts

        self.record.offer(self.value, joined)


class _BlockRecord(Record[Ints]):
    __slots__ = ("_found", "_whole", "items", "witness")

    witness: Callable[[], Ints]

    def __init__(self, whole: _Whole, items: Ints, bound: int) -> None:
        super().__init__(-1, bound)
        self._whole, self.items, self._found = whole, items, -1

    def offer(self, value: int, witness: Callable[[], Ints]) -> None:
        if value > self.value:
            whole = self._whole
            whole.value += value - max(self._found, 0)
            whole.unsolved -= self._found < 0
            self._found, self.witness = value, witness
            super().offer(value, witness)
            whole.publish()

    def tighten(self, bound: int) -> None:
        before, whole = self.bound, self._whole
        super().tighten(bound)
        whole.bound += self.bound - before
        whole.record.tighten(whole.bound if self.bound >= 0 else -1)

    def refresh(self) -> None:
        """A value is of no use if the other blocks' bounds cannot lift it above the incumbent."""
        others = self._whole.bound - self.bound
        self.value = min(max(self.value, self._whole.record.value - others), self.bound)
