"""The buffers of a node list on a device, and the launches of each operation on it.

Nothing here waits for the device but `read_log`. The kernels find the list's size in the log, so
the host can queue a step before it knows what the last one left.
"""

from __future__ import annotations

import numpy as np

from knapcore import DEAD, Plan
from knapcore_device.device import Buffer
from knapcore_device.layout import (
    GAP_BINS,
    LOG_AT,
    MAX_BLOCKS,
    STATE_WORDS,
    TRIM_BINS,
    Entry,
)
from knapcore_device.memory import NO_BUFFER, Memory
from knapcore_device.resident import ResidentPlan

#: The kernels that exchange summaries, by the kind of pass. Those of a step share one grid.
_EXACT = ("bound_by_table", "bound_by_cuts", "mark", "mark_dominated", "compact")
_SHARING_A_GRID = {
    "exact": _EXACT,
    "collecting": _EXACT,
    "restricted": (*_EXACT, "count_buckets", "count_ties", "mark_trimmed"),
    "relaxed": ("bound_relaxed", "keep_all", "measure_gaps", "count_runs", "join_runs"),
}
_BINS = {"restricted": TRIM_BINS, "relaxed": GAP_BINS}
_ENTRY_WORDS = len(Entry)


class Pipeline:
    """Two buffers alternate as source and target, and `nodes` is the one that holds the list.

    All methods must be called in the device's session.
    """

    def __init__(self, memory: Memory, most_blocks: int = MAX_BLOCKS) -> None:
        self.memory, self.device = memory, memory.device
        self._max_blocks = {name: min(n, most_blocks) for name, n in self.device.max_blocks.items()}
        self._grids = {
            kind: min(self._max_blocks[name] for name in names)
            for kind, names in _SHARING_A_GRID.items()
        }
        self.launches = 0
        self._grid = self._branch_grid = self._sorted_grid = 1
        self.release()

    def release(self) -> None:
        self.memory.release()
        self.size, self.resources = 0, 1
        self.nodes = self.spare = self.uppers = self._state = NO_BUFFER
        self.resident = ResidentPlan(self.memory)

    def reserve(self, children: int) -> int:
        """Make room for a step with this many children, and return how many there is room for.

        Raises MemoryError, and keeps the list in any case.
        """
        memory, fields = self.memory, self.resources + 2
        if self.spare.words < fields * children or self.uppers.words < children:
            self.spare = self.uppers = NO_BUFFER  # Freed first, to lower the peak.
        if self._state is NO_BUFFER:
            self._state = memory.allocate(STATE_WORDS)
        if self.nodes.words < fields * children:
            grown = memory.at_least(self.nodes, fields * children)
            self.copy_rows(self.nodes, 1, 0, fields * self.size, grown)
            self.nodes = grown
        self.spare = memory.at_least(self.spare, fields * children)
        self.uppers = memory.at_least(self.uppers, children)
        return min(self.nodes.words // fields, self.spare.words // fields, self.uppers.words)

    def begin(
        self, kind: str, children: int, incumbent: int, quota: tuple[int, ...] = (0, 0, 0, 0)
    ) -> None:
        """Open the log for a pass of this kind, and size the grids for about so many children.

        `quota` has the first words of `Limit`. The entry's words are in the order of `Entry`.
        """
        entry = self.size, self.size, incumbent, 0, 0, self.size, DEAD, DEAD
        self.memory.write(self._state, 0, np.array((*quota, _BINS.get(kind, 0), *entry), np.int64))
        tiles = -(-children // self.device.block_size)
        self._grid = min(tiles, self._grids[kind])
        self._branch_grid = min(tiles, self._max_blocks["branch"])
        self._sorted_grid = min(tiles, self._max_blocks["branch_sorted"])

    def set_incumbent(self, incumbent: int) -> None:
        self.memory.write(self._state, LOG_AT + Entry.INCUMBENT, np.array([incumbent], np.int64))

    def read_log(self, steps: int) -> list[list[int]]:
        """Wait for the device. Returns the entries of so many steps, and of the one after them."""
        words = self.memory.read(self._state, LOG_AT, (steps + 1) * _ENTRY_WORDS)
        log: list[list[int]] = words.reshape(-1, _ENTRY_WORDS).tolist()
        return log

    def use(self, plan: Plan, undecided: int) -> None:
        """Ready the plan, with a table of the pieces from step `undecided` on."""
        resident = self.resident
        resident.take(plan, plan.bits)
        self.memory.set_capacity(plan.capacity)
        if plan.cuts is None and resident.undecided != undecided:
            self._launch("tabulate", 1, resident.words, undecided, resident.table)
        resident.undecided = None  # Until the caller knows how many steps have changed it.

    def branch(self, slot: int, plan: Plan, index: int, options: int, stairs: Buffer) -> None:
        state, words, table = self._state, self.resident.words, self.resident.table
        # With dominance each pass doubles the choices in a run.
        for level in range(options.bit_length() if plan.dominance else 1):
            source, target = self.nodes, self.spare
            if plan.dominance:
                arguments = state, slot, words, index, table, stairs, source, target, 1 << level
                self.device.launch("branch_sorted", self._sorted_grid, arguments)
            else:
                children = state, slot, words, index, table, source, target
                self.device.launch("branch", self._branch_grid, children)
            self.nodes, self.spare = target, source
            self.launches += 1

    def bound(self, slot: int, plan: Plan, index: int, stairs: Buffer) -> None:
        """The lower bounds go to the spare buffer, which is idle until the step's last launch."""
        kernel = "bound_by_table" if plan.cuts is None else "bound_by_cuts"
        if plan.relaxation is not None:
            kernel = "bound_relaxed"
        step = self._state, slot, self.resident.words, index, self.resident.table, stairs
        self.device.launch(kernel, self._grid, (*step, self.nodes, self.uppers, self.spare))
        self.launches += 1

    def reduce_max(self) -> None:
        self._launch("reduce_max", 1, self._state, self.nodes, self._grid)

    def prune(
        self, slot: int, dominance: bool, improve: bool, widths: tuple[int, int] | None = None
    ) -> None:
        """With `widths`, a list longer than the second is then trimmed to the first."""
        launch, grid, state, uppers = self.device.launch, self._grid, self._state, self.uppers
        source, target, trims = self.nodes, self.spare, widths is not None
        launch(
            "mark_dominated" if dominance else "mark", grid, (state, slot, source, uppers, improve)
        )
        if widths is not None:
            launch("count_buckets", grid, (state, slot, uppers, widths[1]))
            launch("count_ties", grid, (state, slot, uppers, widths[0]))
            launch("mark_trimmed", grid, (state, slot, uppers, widths[0]))
        launch("compact", grid, (state, slot, source, self.resources, uppers, target, trims))
        self.nodes, self.spare = target, source
        self.launches += 5 if trims else 2

    def keep_all(self) -> None:
        self._launch("keep_all", self._grid, self._state, self.nodes, self.uppers)

    def merge(self, slot: int, width: int, max_width: int) -> None:
        launch, grid, state, gaps = self.device.launch, self._grid, self._state, self.uppers
        source, target = self.nodes, self.spare
        launch("measure_gaps", grid, (state, slot, source, gaps))
        launch("count_runs", grid, (state, slot, source, gaps, width, max_width))
        launch("join_runs", grid, (state, slot, source, gaps, target, width, max_width))
        self.nodes, self.spare = target, source
        self.launches += 3

    def keep_stairs(self, slot: int, stairs: Buffer, stride: int) -> None:
        self._launch("keep_stairs", self._grid, self._state, slot, self.nodes, stairs, stride)

    def archive(self, trails: Buffer) -> None:
        self._launch_over("archive", self.size, self.nodes, self.size, trails)

    def copy_rows(self, source: Buffer, rows: int, stride: int, words: int, target: Buffer) -> None:
        self._launch_over("copy_rows", words, source, rows, stride, words, target)

    def _launch_over(self, kernel: str, threads: int, *arguments: Buffer | int) -> None:
        if tiles := -(-threads // self.device.block_size):
            self._launch(kernel, min(tiles, self._max_blocks[kernel]), *arguments)

    def _launch(self, kernel: str, blocks: int, *arguments: Buffer | int) -> None:
        """The launches of every step skip this call, to save host time."""
        self.device.launch(kernel, blocks, arguments)
        self.launches += 1
