"""The host side of a GPU backend: it owns the buffers and launches the kernels."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from knapcore import (
    DEAD,
    Ceiling,
    NodeListBackend,
    Nodes,
    OptionError,
    Peak,
    Plan,
    Step,
    TableBound,
    Trails,
)
from knapcore_device.device import Buffer, Device
from knapcore_device.layout import MAX_BLOCKS, STATE_WORDS, WORD, State
from knapcore_device.memory import GROWTH, DeviceTrails, Memory
from knapcore_device.step_data import pack_step

#: The share of a device's memory that a backend takes at most, unless it is given a limit.
DEFAULT_SHARE = 0.9

_NO_BUFFER = Buffer(None, 0)
_DEAD_MAXIMA = np.full(2, DEAD, np.int64)


class DeviceBackend(NodeListBackend):
    """Keeps the list on a device, in two buffers that take turns as source and target.

    A 0-1 step is one upload (the item and its bound table), four launches and five words back.
    """

    def __init__(self, device: Device, threads: int | None, device_memory: int | None) -> None:
        super().__init__(threads=threads)
        if device_memory is None:
            device_memory = int(DEFAULT_SHARE * device.memory)
        elif isinstance(device_memory, bool) or not (
            isinstance(device_memory, int | np.integer) and device_memory > 0
        ):
            raise OptionError(
                f"device_memory must be a positive number of bytes, not {device_memory!r}"
            )
        self._device = device
        self._memory = Memory(device, min(int(device_memory), device.memory))
        self._max_blocks = min(device.max_blocks, MAX_BLOCKS)
        if device.is_cpu and threads is not None:
            self._max_blocks = min(self._max_blocks, threads)  # A core runs a whole block.
        self._size, self._resources = 0, 1
        self._bounded = False
        self._list = self._spare = self._upper = _NO_BUFFER
        self._state = self._step_data = self._ceiling_data = _NO_BUFFER
        self._staged: Step | None = None
        self._staged_ceiling: Ceiling | None = None

    @property
    def description(self) -> str:
        return self._device.description

    @property
    def size(self) -> int:
        return self._size

    @property
    def bytes_to_device(self) -> int:  # type: ignore[override]
        return self._memory.bytes_to_device

    @property
    def bytes_from_device(self) -> int:  # type: ignore[override]
        return self._memory.bytes_from_device

    def load(self, nodes: Nodes) -> None:
        size, resources = nodes.size, len(nodes.weight)
        with self._device.session():
            self._list = self._memory.at_least(self._list, (resources + 2) * size)
            self._size, self._resources, self._bounded = size, resources, False
            for field, values in enumerate((nodes.profit, nodes.trail, nodes.weight)):
                self._memory.write(self._list, field * size, values)

    def store(self) -> Nodes:
        size, read = self._size, self._memory.read
        with self._device.session():
            profit, trail = read(self._list, 0, size), read(self._list, size, size)
            weight = read(self._list, 2 * size, self._resources * size)
            nodes = Nodes(weight.reshape(self._resources, size), profit, trail)
            if self._bounded:
                nodes.upper, nodes.lower = read(self._upper, 0, size), read(self._spare, 0, size)
        return nodes

    def branch(self, step: Step) -> None:
        parents, choices = self._size, len(step.profit) + 1
        if not parents:
            return
        size = parents * choices
        with self._device.session():
            self._reserve(step, size)
            # Once the parents have been read, their buffer is the next target, so it must grow too.
            next_spare = self._memory.at_least(self._list, (self._resources + 2) * size)
            for width in _merge_widths(choices) if step.dominance else [None]:
                arguments = self._state, self._step_data, self._list, parents, self._spare
                if width is None:
                    self._launch("branch", size, *arguments)
                else:
                    self._launch("merge", size, *arguments, width)
                self._list, self._spare, next_spare = self._spare, next_spare, self._spare
            self._size = size

    def bound(self, step: Step) -> None:
        if self._size:
            with self._device.session():
                self._reserve(step, self._size)
                self._memory.write(self._state, State.MAXIMA, _DEAD_MAXIMA)
                self._launch_bound(step)
        self._bounded = True

    def reduce_max(self) -> Peak:
        if not self._size:
            return Peak(DEAD, DEAD, 0, 0)
        with self._device.session():
            blocks = self._blocks(self._size)
            self._launch("reduce_max", 1, self._state, self._list, self._size, blocks)
            return Peak(*self._memory.read(self._state, 0, State.SIZE).tolist())

    def prune(self, step: Step, incumbent: int) -> None:
        if self._size:
            with self._device.session():
                self._prune(step, incumbent, improve=False)
        self._bounded = False

    def run_step(self, step: Step, incumbent: int, check: Callable[[], None]) -> Peak:
        if not self._size:
            return Peak(DEAD, DEAD, 0, 0)
        with self._device.session():
            self.branch(step)
            self._launch_bound(step)
            return self._prune(step, incumbent, improve=True)

    def archive(self) -> Trails:
        with self._device.session():
            trails = self._memory.allocate(self._size)
            if self._size:
                self._launch("archive", self._size, self._list, self._size, trails)
        return DeviceTrails(self._memory, trails, self._size)

    def max_nodes(self, plan: Plan) -> int:
        longest = self._device.largest_buffer // ((plan.branching + 1) * plan.node_bytes)
        return min(self._memory.limit // _device_bytes_per_node(plan), longest)

    def host_bytes_per_node(self, plan: Plan) -> int:
        # The host needs room for the list that a step leaves, in case it must take it back.
        copy = (plan.branching + 1) * plan.node_bytes
        return copy + (_device_bytes_per_node(plan) if self._device.on_host else 0)

    def _reserve(self, step: Step, size: int) -> None:
        """Upload the step, and make room to bound and prune `size` nodes. Keeps the list."""
        memory, words = self._memory, (self._resources + 2) * size
        self._bounded = False
        if self._spare.words < words or self._upper.words < size:
            self._spare = self._upper = _NO_BUFFER  # Freed first, to lower the peak.
        self._state = memory.at_least(self._state, STATE_WORDS)
        self._spare = memory.at_least(self._spare, words)
        self._upper = memory.at_least(self._upper, size)
        if step is not self._staged:
            self._staged, data = None, pack_step(step)
            self._step_data = memory.at_least(self._step_data, len(data))
            memory.write(self._step_data, 0, data)
            if isinstance(step.bound, TableBound):
                self._stage_ceiling(step.bound.ceiling)
            self._staged = step

    def _stage_ceiling(self, ceiling: Ceiling | None) -> None:
        if ceiling is not None and not _same_stairs(ceiling, self._staged_ceiling):
            self._staged_ceiling, stairs = None, len(ceiling.weight)
            self._ceiling_data = self._memory.at_least(self._ceiling_data, 2 * stairs)
            self._memory.write(self._ceiling_data, 0, ceiling.weight)
            self._memory.write(self._ceiling_data, stairs, ceiling.profit)
            self._staged_ceiling = ceiling

    def _launch_bound(self, step: Step) -> None:
        """The lower bounds go to the spare buffer, which is idle until `compact` fills it."""
        self._memory.set_capacity(step.capacity)
        data = self._state, self._step_data
        nodes = self._list, self._size, self._upper, self._spare
        if isinstance(step.bound, TableBound):
            # With no ceiling the kernel reads none, but it must be given some buffer.
            ceiling = self._step_data if step.bound.ceiling is None else self._ceiling_data
            self._launch("bound_by_table", self._size, *data, ceiling, *nodes)
        else:
            self._launch("bound_by_cuts", self._size, *data, *nodes)

    def _prune(self, step: Step, incumbent: int, *, improve: bool) -> Peak:
        size = self._size
        source = self._state, self._list, size
        mark = "mark_dominated" if step.dominance else "mark"
        self._launch(mark, size, *source, self._upper, incumbent, improve)
        self._launch("compact", size, *source, self._resources, self._upper, self._spare)
        *peak, self._size = self._memory.read(self._state, 0, State.MAXIMA).tolist()
        self._list, self._spare = self._spare, self._list
        return Peak(*peak)

    def _blocks(self, size: int) -> int:
        return min(-(-size // self._device.block_size), self._max_blocks)

    def _launch(self, kernel: str, size: int, *arguments: Buffer | int) -> None:
        self._device.launch(kernel, self._blocks(size), arguments)
        self.launches += 1


def _same_stairs(ceiling: Ceiling, other: Ceiling | None) -> bool:
    """Neighbouring steps often have views of one staircase, which need only be uploaded once."""
    return other is not None and all(
        ours.ctypes.data == theirs.ctypes.data and len(ours) == len(theirs)
        for ours, theirs in ((ceiling.weight, other.weight), (ceiling.profit, other.profit))
    )


def _merge_widths(choices: int) -> list[int]:
    """How many choices each run holds, pass by pass."""
    return [1 << level for level in range((choices - 1).bit_length())]


def _device_bytes_per_node(plan: Plan) -> int:
    """The peak in a step: two lists of children and their upper bounds, and an outgrown list."""
    per_child = GROWTH * (2 * plan.node_bytes + WORD) + plan.node_bytes
    return int((plan.branching + 1) * per_child)
