"""The backend contract in its plainest code: a list, and the functions of `operations`."""

from __future__ import annotations

import numpy as np

from knapcore.interface import operations
from knapcore.interface.backend import NodeListBackend
from knapcore.interface.nodes import Nodes, Peak
from knapcore.interface.step import Step


class NumpyBackend(NodeListBackend):
    """The reference that every other backend is compared with."""

    name = "numpy"
    interface_version = 2

    def __init__(self, *, threads: int | None = None) -> None:
        super().__init__(threads=threads)
        empty = np.empty(0, np.int64)
        self._nodes = Nodes(empty[np.newaxis], empty, empty)

    @property
    def size(self) -> int:
        return self._nodes.size

    def load(self, nodes: Nodes) -> None:
        self._nodes = Nodes(nodes.weight, nodes.profit, nodes.trail)

    def store(self) -> Nodes:
        return self._nodes

    def branch(self, step: Step) -> None:
        self._nodes = operations.branch(self._nodes, step)

    def bound(self, step: Step) -> None:
        self._nodes = operations.bound(self._nodes, step)

    def reduce_max(self) -> Peak:
        return operations.reduce_max(self._nodes)

    def prune(self, step: Step, incumbent: int) -> None:
        self._nodes = operations.prune(self._nodes, step, incumbent)
