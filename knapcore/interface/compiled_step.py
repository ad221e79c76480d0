"""A backend's step as a function that compiled code can call, with no Python in between.

On a list of a few hundred nodes, a call through Python costs more than many steps. The host's
backend therefore offers its step by address. It is `run_step` for one option, with dominance, one
bit of trail, and a `TableBound` without a ceiling:

    step(nodes, size, stride, weight, profit, capacity, table, table_stride, rows,
         incumbent, out, peak) -> the size of the new list

`nodes` and `out` point to weights, with profits `stride` later and trails as many again. `out` has
room for all children, and the step may overwrite `nodes`. `table` has the four fields of `rows`
rows, `table_stride` apart, and may end at the last row that a child reaches. Nodes above the
capacity are dropped. `peak` gets the fields of a `Peak`, with neither bound below the incumbent.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from knapcore.runtime.compiled import intrinsic


class CompiledStep:
    """`step` is a helper, and `locate` a kernel that returns `step_address(step)`.

    Attributes:
        address: The step's, or 0 until `argument_for` has had it loaded.
    """

    def __init__(self, step: Callable[..., int], locate: Callable[[], int]) -> None:
        self._locate = locate
        self.address = 0

    def argument_for(self, caller: object) -> int:
        """What the kernel `caller` needs for `call_step`."""
        self.address = self._locate()
        return self.address


_HOME = "knapcore.interface.step_instructions"

#: `step_address(step)`: in a kernel, the address of a helper with the signature above.
step_address: Callable[[Callable[..., int]], int] = intrinsic(f"{_HOME}:step_address")
#: `call_step(address, arguments)`: in a kernel, call that step with a tuple of its arguments.
call_step: Callable[[int, tuple[Any, ...]], int] = intrinsic(f"{_HOME}:call_step")
