"""The buffers of a node list on a device, and the launches of each operation on it.

Nothing here waits for the device but `read_log`. The kernels find the list's size in the log, so
the host can queue a step before it knows what the last one left.
"""

from __future__ import annotations

import numpy as np

from knapcore import DEAD, INTEGER_LIMIT, Ints, Plan
from knapcore_device.device import Buffer
from knapcore_device.layout import (
    GAP_BINS,
    LOG_AT,
    MAX_BLOCKS,
    STATE_WORDS,
    TRIM_BINS,
    Entry,
    Limit,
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
        self._tiles = self._grid = 1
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

    def begin(self, kind: str, children: int, incumbent: int, limits: dict[Limit, int]) -> None:
        """Open the log for a pass of this kind, and size the grid for about so many children."""
        words = [INTEGER_LIMIT] * len(Limit) + [0] * len(Entry)
        words[Limit.BINS] = _BINS.get(kind, 0)
        for limit, value in limits.items():
            words[limit] = min(value, INTEGER_LIMIT)
        for word in (Entry.SIZE, Entry.PARENTS, Entry.CHILDREN):
            words[LOG_AT + word] = self.size
        words[LOG_AT + Entry.LOWER] = words[LOG_AT + Entry.UPPER] = DEAD
        words[LOG_AT + Entry.INCUMBENT] = incumbent
        self.memory.write(self._state, 0, np.array(words, np.int64))
        self._tiles = -(-children // self.device.block_size)
        self._grid = min(self._tiles, self._grids[kind])

    def set_incumbent(self, incumbent: int) -> None:
        self.memory.write(self._state, LOG_AT + Entry.INCUMBENT, np.array([incumbent], np.int64))

    def read_log(self, steps: int) -> Ints:
        """Wait for the device. Returns the entries of so many steps, and of the one after them."""
        words = self.memory.read(self._state, LOG_AT, (steps + 1) * len(Entry))
        return words.reshape(-1, len(Entry))

    def use(self, plan: Plan, undecided: int) -> None:
        """Ready the plan, with a table of the pieces from step `undecided` on."""
        resident = self.resident
        resident.take(plan, plan.bits)
        self.memory.set_capacity(plan.capacity)
        if plan.cuts is None and resident.undecided != undecided:
            self._launch("tabulate", 1, resident.words, undecided, resident.table)
        resident.undecided = None  # Until the caller knows how many steps have changed it.

    def branch(self, slot: int, plan: Plan, index: int, options: int, stairs: Buffer) -> None:
        step = self._state, slot, self.resident.words, index, self.resident.table
        if not plan.dominance:
            self._launch("branch", self._own_grid("branch"), *step, self.nodes, self.spare)
            self._swap()
            return
        grid = self._own_grid("branch_sorted")
        for level in range(options.bit_length()):  # Each pass doubles the choices in a run.
            self._launch("branch_sorted", grid, *step, stairs, self.nodes, self.spare, 1 << level)
            self._swap()

    def bound(self, slot: int, plan: Plan, index: int, stairs: Buffer) -> None:
        """The lower bounds go to the spare buffer, which is idle until the step's last launch."""
        kernel = "bound_by_table" if plan.cuts is None else "bound_by_cuts"
        if plan.relaxation is not None:
            kernel = "bound_relaxed"
        step = self._state, slot, self.resident.words, index, self.resident.table, stairs
        self._launch(kernel, self._grid, *step, self.nodes, self.uppers, self.spare)

    def reduce_max(self) -> None:
        self._launch("reduce_max", 1, self._state, self.nodes, self._grid)

    def prune(
        self, slot: int, *, dominance: bool, improve: bool, widths: tuple[int, int] | None = None
    ) -> None:
        """With `widths`, a list longer than the second is then trimmed to the first."""
        state, grid, uppers = self._state, self._grid, self.uppers
        mark = "mark_dominated" if dominance else "mark"
        self._launch(mark, grid, state, slot, self.nodes, uppers, improve)
        if widths is not None:
            self._launch("count_buckets", grid, state, slot, uppers, widths[1])
            self._launch("count_ties", grid, state, slot, uppers, widths[0])
            self._launch("mark_trimmed", grid, state, slot, uppers, widths[0])
        source = self.nodes, self.resources, uppers
        self._launch("compact", grid, state, slot, *source, self.spare, widths is not None)
        self._swap()

    def keep_all(self) -> None:
        self._launch("keep_all", self._grid, self._state, self.nodes, self.uppers)

    def merge(self, slot: int, widths: tuple[int, int]) -> None:
        source = self._state, slot, self.nodes, self.uppers
        self._launch("measure_gaps", self._grid, *source)
        self._launch("count_runs", self._grid, *source, *widths)
        self._launch("join_runs", self._grid, *source, self.spare, *widths)
        self._swap()

    def keep_stairs(self, slot: int, stairs: Buffer, stride: int) -> None:
        grid = self._own_grid("keep_stairs")
        self._launch("keep_stairs", grid, self._state, slot, self.nodes, stairs, stride)

    def archive(self, trails: Buffer) -> None:
        if self.size:
            grid = self._own_grid("archive", self.size)
            self._launch("archive", grid, self.nodes, self.size, trails)

    def copy_rows(self, source: Buffer, rows: int, stride: int, words: int, target: Buffer) -> None:
        if words:
            grid = self._own_grid("copy_rows", words)
            self._launch("copy_rows", grid, source, rows, stride, words, target)

    def _own_grid(self, kernel: str, threads: int = 0) -> int:
        tiles = -(-threads // self.device.block_size) or self._tiles
        return min(tiles, self._max_blocks[kernel])

    def _swap(self) -> None:
        self.nodes, self.spare = self.spare, self.nodes

    def _launch(self, kernel: str, blocks: int, *arguments: Buffer | int) -> None:
        self.device.launch(kernel, blocks, arguments)
        self.launches += 1
