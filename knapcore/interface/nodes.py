"""The node list in host memory, and what the operations report about it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

#: Capacities, and the sums of a plan's weights and of its profits, stay below this.
INTEGER_LIMIT = 1 << 62
#: Both bounds of a node that exceeds a capacity.
DEAD = -1


@dataclass(slots=True, eq=False)
class Nodes:
    """A list of nodes, one int64 array per field. Nobody writes to the arrays of a `Nodes`.

    Attributes:
        weight: Shape (resources, nodes): what the options taken so far use. Each row is contiguous.
        profit: What they earn.
        trail: The latest choices, newest in the lowest bits. It never passes 63 bits.
            In a relaxed pass it is the node's surplus instead, of any sign: see `SurplusBound`.
        upper, lower: The bounds. They exist between `bound` and `prune`, and are None otherwise.
    """

    weight: Ints
    profit: Ints
    trail: Ints
    upper: Ints | None = None
    lower: Ints | None = None

    @property
    def size(self) -> int:
        return len(self.profit)

    def select(self, which: slice | NDArray[Any]) -> Nodes:
        """The nodes at a range, a mask or positions, without their bounds."""
        weight = self.weight[:, which]
        if not isinstance(which, slice):
            weight = np.ascontiguousarray(weight)
        return Nodes(weight, self.profit[which], self.trail[which])


@dataclass(slots=True)
class Peak:
    """The answer of `reduce_max`. If `lower` is DEAD, `weight` and `trail` are 0.

    Attributes:
        lower, upper: The greatest bounds, or DEAD for an empty list.
        weight, trail: Of the first node that has the greatest lower bound (its first resource).
    """

    lower: int
    upper: int
    weight: int
    trail: int


class Trails(Protocol):
    """Archived trails. They may stay on a device: the driver seldom reads more than one."""

    def __len__(self) -> int: ...
    def __getitem__(self, position: int, /) -> Any: ...
    def __array__(self) -> Ints: ...


class Stairs(Protocol):
    """Shape (3, entries): the weights, profits and surpluses of staircases, side by side.

    A NumPy array is one. A backend may return its own kind, which stays on the device until
    another backend asks for the array. That is contiguous, and should be fetched only once.
    """

    @property
    def nbytes(self) -> int: ...
    def __array__(self) -> Ints: ...
