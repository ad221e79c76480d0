"""The switching policy: long lists go to the chosen backend, short ones to the host.

With a given threshold, or the paper's method, that is the paper's rule. Otherwise a list leaves a
named backend only once it is far shorter, so that it does not bounce. Under "auto" a GPU is started
only once the work justifies it, and gets the lists on which it measures faster.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from time import perf_counter

from knapcore.errors import BackendError, KnapcoreError
from knapcore.interface import registry
from knapcore.interface.backend import NodeListBackend
from knapcore.interface.nodes import INTEGER_LIMIT
from knapcore.interface.plan import Plan
from knapcore.runtime.tuning import DEFAULT_TUNING, Tuning
from knapcore.search.crossover import Crossover, SwitchingParameters, experience


class Policy:
    """Chooses where each step runs.

    Attributes:
        threshold: A list of at most this many nodes runs on the host.
    """

    __slots__ = (
        "_automatic",
        "_chosen",
        "_device",
        "_lingering",
        "_measures",
        "_overflowing",
        "_parameters",
        "_placed",
        "_refused",
        "_threads",
        "host",
        "threshold",
    )

    def __init__(
        self,
        backend: str | NodeListBackend,
        threshold: int | None,
        threads: int | None,
        tuning: Tuning = DEFAULT_TUNING,
        lingers: bool = False,
    ) -> None:
        """A backend asked for by name is created here, so that a missing one is told at once."""
        self._threads, self._parameters = threads, tuning[SwitchingParameters]
        self.threshold = self._parameters.threshold if threshold is None else threshold
        self._refused = INTEGER_LIMIT  # The shortest list for which the device had no memory.
        self._overflowing = 0  # The size of the list that was last placed, if it did not fit.
        self._placed = 0.0  # When a list was last given to the device.
        self._automatic = backend == "auto"
        self._measures = self._automatic and threshold is None
        is_exact = self._automatic or threshold is not None or not lingers
        self._lingering = 1 if is_exact else self._parameters.lingering
        self._chosen: NodeListBackend | None = None
        self._device: NodeListBackend | None = None
        if not self._automatic:
            if isinstance(backend, str):
                backend = registry.create_backend(backend, threads)
            self._chosen = backend
            if type(backend) is registry.backend_class(registry.HOST):
                self.host = backend
                return
            self._device = backend
        self.host = registry.backend_class(registry.HOST)(threads=threads)

    @property
    def chosen(self) -> NodeListBackend:
        """The backend for long lists. Under "auto" it is the host until a GPU has started."""
        if self._chosen is None:
            if self._measures and registry.automatic.name is None:
                return self.host
            self._device = registry.automatic.backend(self._threads)
            self._chosen = self.host if self._device is None else self._device
        return self._chosen

    @property
    def device(self) -> NodeListBackend | None:
        """The backend beside the host, if this solve has had one."""
        return self._device

    def place(
        self, size: int, plan: Plan, holder: NodeListBackend | None = None
    ) -> tuple[NodeListBackend, int, int]:
        """The backend for a list of this size, and the least and greatest size that it keeps."""
        host, threshold, self._overflowing = self.host, self.threshold, 0
        stays = holder is self._chosen and size > threshold // self._lingering
        if size <= threshold and self._chosen is not host and not stays:
            return host, 1, threshold
        chosen = self.chosen
        if chosen is host:
            return host, 1, INTEGER_LIMIT
        if self._measures:
            crossover = self._crossover(plan)
            threshold = crossover.threshold if crossover.knows_host else INTEGER_LIMIT
            if size <= threshold:
                return host, 1, min(threshold, INTEGER_LIMIT)
            self._placed = perf_counter()
        try:
            room = chosen.max_nodes(plan)
        except Exception as error:
            raise self.failure(error) from error
        room = self._refused - 1 if room is None else min(room, self._refused - 1)
        if size > room:
            self._overflowing = size
            return host, max(room, threshold) + 1, INTEGER_LIMIT
        return chosen, threshold // self._lingering + 1, room

    def note(
        self, backend: NodeListBackend, plan: Plan, sizes: Sequence[int], seconds: float
    ) -> None:
        """Learn from a stretch of steps, which ran on lists of these sizes."""
        if not self._measures or sizes[0] <= self.threshold or self._chosen is self.host:
            return
        nodes = int(sum(sizes))
        if backend is not self.host:
            # The time before the steps was the list's way there, and it must come back too.
            journey = max(perf_counter() - self._placed - seconds, 0.0)
            self._crossover(plan).note_device(nodes, len(sizes), seconds + 2 * journey)
        elif self._chosen is not None:
            self._crossover(plan).note_host(nodes, seconds)
        else:
            experience.host_seconds += seconds
            if experience.host_seconds >= self._parameters.start_after:
                registry.automatic.find_in_background()

    def overflows(self, backend: NodeListBackend, size: int) -> bool:
        """Whether a list is on the host only because the device has no room for it."""
        return backend is self.host and size == self._overflowing

    def refuse(self, size: int) -> None:
        """Note that the device ran out of memory on a list of this size."""
        self._refused = min(self._refused, size)

    def failure(self, error: Exception) -> KnapcoreError:
        """What to raise in place of an error from the device."""
        if isinstance(error, KnapcoreError):
            return error
        name = self.chosen.name
        return BackendError(f'backend "{name}" failed: {type(error).__name__}: {error}')

    def supervise(self, search: Callable[[], None]) -> None:
        """Run a solve's search, and give the device's memory back however it ends.

        If a GPU that "auto" chose fails, its lists and their histories are lost with it. The
        search then starts again on the host, with the solution and the bound that it has.
        """
        try:
            return search()
        except BackendError as error:
            if not self._automatic or self._device is None:
                raise
            self._chosen = self.host
            registry.automatic.give_up(str(error))
        finally:
            if self._device is not None:
                with suppress(Exception):  # A lost device must not cost the answer.
                    self._device.release()
        return search()

    def _crossover(self, plan: Plan) -> Crossover:
        step = plan.kind, plan.dominance, plan.greedy, len(plan.capacity), plan.bits
        key, crossovers = (*step, self._threads, self._parameters), experience.crossovers
        if key not in crossovers:
            crossovers[key] = Crossover(self._parameters)
        return crossovers[key]
