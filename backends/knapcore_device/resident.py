"""The plan that a backend is running, as it lies on the device."""

from __future__ import annotations

import numpy as np

from knapcore import Plan, Stairs
from knapcore_device.device import Buffer
from knapcore_device.layout import STAIR_GROUP
from knapcore_device.memory import NO_BUFFER, DeviceStairs, Memory
from knapcore_device.packing import pack_plan, table_rows


class ResidentPlan:
    """Holds one plan at a time, and reuses its buffers for the next.

    Attributes:
        words: The packed plan.
        table: The table of Dantzig's bound, which the kernels change from step to step.
        undecided: The first step whose pieces the table holds, or None if it holds nothing.
    """

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.plan: Plan | None = None
        self.words = self.table = NO_BUFFER
        self.undecided: int | None = None
        self._uploaded: dict[int, tuple[Stairs, Buffer]] = {}  # By the identity of the block.

    def take(self, plan: Plan, bits: int) -> None:
        """Upload a plan, unless it is the one that is there. Raises MemoryError."""
        if plan is self.plan:
            return
        self.plan = self.undecided = None
        blocks = () if plan.ceilings is None else plan.ceilings.blocks
        reused = self._uploaded.keys() & map(id, blocks)
        self._uploaded = {key: self._uploaded[key] for key in reused}
        words, groups = pack_plan(plan, bits), 0
        if plan.relaxation is not None and plan.ceilings is not None:
            groups = int(np.diff(plan.ceilings.spans[:, 1:]).max()) // STAIR_GROUP
        self.words = self._memory.at_least(self.words, len(words))
        self.table = self._memory.at_least(self.table, 2 * table_rows(plan) + groups)
        self._memory.write(self.words, 0, words)
        self.plan = plan

    def stairs(self, start: int, stop: int) -> list[Buffer]:
        """For each of these steps, the block that holds its ceiling. Raises MemoryError."""
        assert self.plan is not None
        # With no ceiling a kernel reads none, but it must be given some buffer.
        if (ceilings := self.plan.ceilings) is None:
            return [self.words] * (stop - start)
        numbers = ceilings.spans[start:stop, 0].tolist()
        buffers = {n: self.words if n < 0 else self._find(ceilings.blocks[n]) for n in set(numbers)}
        return [buffers[number] for number in numbers]

    def _find(self, block: Stairs) -> Buffer:
        """Blocks that this backend made are here already. Any other is uploaded once."""
        if isinstance(block, DeviceStairs) and block.memory is self._memory and block.buffer.words:
            return block.buffer
        if id(block) not in self._uploaded:
            stairs = np.asarray(block)
            buffer = self._memory.allocate(stairs.size)
            self._memory.write(buffer, 0, stairs)
            self._uploaded[id(block)] = block, buffer
        return self._uploaded[id(block)][1]
