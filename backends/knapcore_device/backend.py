"""The host side of a GPU backend: the interface's operations, in terms of a pipeline's launches."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from knapcore import (
    DEAD,
    INTEGER_LIMIT,
    Advance,
    NodeListBackend,
    Nodes,
    OptionError,
    Peak,
    Plan,
    Quota,
    Step,
    TableBound,
    Trails,
)
from knapcore_device.advancing import Advancer
from knapcore_device.device import Buffer, Device
from knapcore_device.layout import MAX_BLOCKS, MAX_CHILDREN, WORD, Entry
from knapcore_device.memory import GROWTH, DeviceTrails, Memory
from knapcore_device.packing import plan_of
from knapcore_device.pipeline import Pipeline
from knapcore_device.stopwatch import Stopwatch, timing_host

#: The share of a device's memory that its backends take at most, unless they are given a limit.
DEFAULT_SHARE = 0.9


class DeviceBackend(NodeListBackend):
    """Keeps the list, the plan and the ceilings on a device.

    A solve runs through `advance`. The single operations launch the same kernels, on a plan that
    has only their step, and wait for each.
    """

    def __init__(
        self, device: Device, threads: int | None, device_memory: int | None, sharers: int = 1
    ) -> None:
        """`sharers` is how many workers use this device at once."""
        super().__init__(threads=threads)
        if device_memory is None:
            device_memory = int(DEFAULT_SHARE * device.memory) // sharers
        elif isinstance(device_memory, bool) or not (
            isinstance(device_memory, int | np.integer) and device_memory > 0
        ):
            raise OptionError(
                f"device_memory must be a positive number of bytes, not {device_memory!r}"
            )
        self._device = device
        self._memory = Memory(device, min(int(device_memory), device.memory))
        cores = threads if device.is_cpu else None  # A core runs a whole block.
        self._pipeline = Pipeline(self._memory, min(cores or MAX_BLOCKS, MAX_BLOCKS))
        self._advancer = Advancer(self._pipeline)
        self._bounded = False
        self._lone_step: tuple[Step, Plan] | None = None

    @property
    def description(self) -> str:
        return self._device.description

    @property
    def size(self) -> int:
        return self._pipeline.size

    @property
    def launches(self) -> int:  # type: ignore[override]
        return self._pipeline.launches

    @property
    def blocking_reads(self) -> int:  # type: ignore[override]
        return self._memory.blocking_reads

    @property
    def bytes_to_device(self) -> int:  # type: ignore[override]
        return self._memory.bytes_to_device

    @property
    def bytes_from_device(self) -> int:  # type: ignore[override]
        return self._memory.bytes_from_device

    def load(self, nodes: Nodes) -> None:
        pipeline, size, resources = self._pipeline, nodes.size, len(nodes.weight)
        with self._device.session():
            pipeline.nodes = self._memory.at_least(pipeline.nodes, (resources + 2) * size)
            pipeline.size, pipeline.resources, self._bounded = size, resources, False
            for field, values in enumerate((nodes.profit, nodes.trail, nodes.weight)):
                self._memory.write(pipeline.nodes, field * size, values)

    def store(self) -> Nodes:
        pipeline, size, read = self._pipeline, self.size, self._memory.read
        with self._device.session():
            words = read(pipeline.nodes, 0, (pipeline.resources + 2) * size)
            fields = words.reshape(pipeline.resources + 2, size)
            nodes = Nodes(fields[2:], fields[0], fields[1])
            if self._bounded:
                nodes.upper = read(pipeline.uppers, 0, size)
                nodes.lower = read(pipeline.spare, 0, size)
        return nodes

    def advance(self, plan: Plan, start: int, incumbent: int, quota: Quota) -> Advance:
        if not self.size:
            return super().advance(plan, start, incumbent, quota)
        quota.check()
        self._bounded = False
        return self._advancer.advance(plan, start, incumbent, quota)

    def branch(self, step: Step) -> None:
        if self.size:
            options = len(step.profit)
            with self._device.session():
                plan, stairs = self._begin(step, self.size * (options + 1))
                self._pipeline.branch(0, plan, 0, options, stairs)
                self._pipeline.size *= options + 1

    def bound(self, step: Step) -> None:
        if self.size:
            with self._device.session():
                plan, stairs = self._begin(step, self.size)
                self._pipeline.bound(0, plan, 0, stairs)
        self._bounded = True

    def reduce_max(self) -> Peak:
        if not self.size:
            return Peak(DEAD, DEAD, 0, 0)
        with self._device.session():
            self._pipeline.reduce_max()
            return _peak(self._pipeline.read_log(0)[0])

    def prune(self, step: Step, incumbent: int) -> None:
        if self.size:
            with self._device.session():
                self._pipeline.set_incumbent(incumbent)
                self._pipeline.prune(0, dominance=step.dominance, improve=False)
                self._finish()
        self._bounded = False

    def run_step(self, step: Step, incumbent: int, check: Callable[[], None]) -> Peak:
        return self._whole_step(step, incumbent) if self.size else Peak(DEAD, DEAD, 0, 0)

    def relax(self, step: Step, incumbent: int) -> int:
        return self._whole_step(step, incumbent).upper if self.size else DEAD

    def trim(self, step: Step, width: int) -> int:
        if self.size <= width:
            return DEAD
        with self._device.session():
            # Every node beats this incumbent, so only the width drops any.
            plan, stairs = self._begin(step, self.size, DEAD - 1, "restricted")
            self._pipeline.bound(0, plan, 0, stairs)
            self._pipeline.prune(0, dominance=False, improve=False, widths=(width, width))
            return self._finish()[Entry.TRIMMED]

    def merge(self, width: int) -> None:
        pipeline = self._pipeline
        if self.size > width:
            with self._device.session():
                pipeline.reserve(self.size)
                pipeline.begin("relaxed", self.size, DEAD)
                pipeline.keep_all()
                pipeline.merge(0, width, width)
                self._finish()

    def archive(self) -> Trails:
        with self._device.session():
            trails = self._memory.allocate(self.size)
            self._pipeline.archive(trails)
        return DeviceTrails(self._memory, trails, self.size)

    def release(self) -> None:
        self._bounded, self._lone_step = False, None
        with self._device.session():
            self._pipeline.release()

    def max_nodes(self, plan: Plan) -> int | None:
        children = min(self._device.largest_buffer // plan.node_bytes, MAX_CHILDREN)
        longest = children // (plan.branching + 1)
        return min(self._memory.limit // _device_bytes_per_node(plan), longest)

    def host_bytes_per_node(self, plan: Plan) -> int:
        # The host needs room for the list that a step leaves, in case it must take it back.
        copy = (plan.branching + 1) * plan.node_bytes
        return copy + (_device_bytes_per_node(plan) if self._device.on_host else 0)

    def timing_host(self) -> AbstractContextManager[Stopwatch]:
        """For the benchmark. No other solve may use the device meanwhile."""
        return timing_host(self, self._device)

    def _begin(
        self, step: Step, children: int, incumbent: int = DEAD, kind: str | None = None
    ) -> tuple[Plan, Buffer]:
        """Ready the device for an operation of this step. Returns its plan and its stairs."""
        pipeline, self._bounded = self._pipeline, False
        if self._lone_step is None or self._lone_step[0] is not step:
            self._lone_step = step, plan_of(step)
        plan = self._lone_step[1]
        pipeline.reserve(children)
        pipeline.resident.take(plan, step.bits)
        if isinstance(table := step.bound, TableBound):
            self._memory.write(pipeline.resident.table, 0, np.array((table.weight, table.profit)))
        self._memory.set_capacity(plan.capacity)
        stairs = pipeline.resident.stairs(0, 1)[0]
        pipeline.begin(kind or plan.kind, children, incumbent)
        return plan, stairs

    def _whole_step(self, step: Step, incumbent: int) -> Peak:
        pipeline, options = self._pipeline, len(step.profit)
        with self._device.session():
            plan, stairs = self._begin(step, self.size * (options + 1), incumbent)
            pipeline.branch(0, plan, 0, options, stairs)
            pipeline.bound(0, plan, 0, stairs)
            if step.surplus is None:
                pipeline.prune(0, dominance=step.dominance, improve=True)
            else:
                pipeline.merge(0, INTEGER_LIMIT, INTEGER_LIMIT)
            return _peak(self._finish())

    def _finish(self) -> list[int]:
        """Wait for an operation that changes the list's size. Returns its entry in the log."""
        entry, following = self._pipeline.read_log(1)
        self._pipeline.size, self._bounded = following[Entry.SIZE], False
        return entry


def _peak(entry: list[int]) -> Peak:
    return Peak(entry[Entry.LOWER], entry[Entry.UPPER], entry[Entry.WEIGHT], entry[Entry.TRAIL])


def _device_bytes_per_node(plan: Plan) -> int:
    """The peak in a step: two lists of children and their upper bounds, and an outgrown list."""
    per_child = GROWTH * (2 * plan.node_bytes + WORD) + plan.node_bytes
    return int((plan.branching + 1) * per_child)
