"""The paper's switching policy: long lists go to the chosen backend, short ones to the host."""

from __future__ import annotations

from knapcore.interface import registry
from knapcore.interface.backend import NodeListBackend
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.interface.plan import Plan


class Policy:
    """Chooses where each step runs."""

    __slots__ = ("_chosen", "_refused", "_threads", "host", "threshold")

    def __init__(self, backend: str | NodeListBackend, threshold: int, threads: int | None) -> None:
        """A backend asked for by name is created here, so that a missing one is told at once."""
        self.threshold = threshold
        self._threads = threads
        self._refused = INTEGER_LIMIT  # The shortest list for which the device had no memory.
        self._chosen: NodeListBackend | None = None
        if isinstance(backend, NodeListBackend):
            self._chosen = backend
        elif backend != "auto":
            self._chosen = registry.create_backend(backend, threads)
        if self._chosen is not None and type(self._chosen) is registry.backend_class(registry.HOST):
            self.host = self._chosen
        else:
            self.host = registry.create_backend(registry.HOST, threads)

    @property
    def chosen(self) -> NodeListBackend:
        """The backend for long lists. With "auto", the first use looks for a GPU."""
        if self._chosen is None:
            self._chosen = registry.automatic_backend(self._threads) or self.host
        return self._chosen

    @property
    def device(self) -> NodeListBackend | None:
        """The chosen backend, if it exists by now and is not the host."""
        return None if self._chosen is self.host else self._chosen

    def place(self, size: int, plan: Plan) -> tuple[NodeListBackend, int, int]:
        """The backend for a list of this size, and the least and greatest size that it keeps."""
        if size <= self.threshold and self._chosen is not self.host:
            return self.host, 1, self.threshold
        chosen = self.chosen
        if chosen is self.host:
            return chosen, 1, INTEGER_LIMIT
        room = chosen.max_nodes(plan)
        room = self._refused - 1 if room is None else min(room, self._refused - 1)
        if size > room:
            return self.host, max(room, self.threshold) + 1, INTEGER_LIMIT
        return chosen, self.threshold + 1, room

    def overflows(self, backend: NodeListBackend, size: int) -> bool:
        """Whether a list is on the host only because the device has no room for it."""
        return size > self.threshold and backend is not self._chosen

    def refuse(self, size: int) -> None:
        """Note that the device ran out of memory on a list of this size."""
        self._refused = min(self._refused, size)
