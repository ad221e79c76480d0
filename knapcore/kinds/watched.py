"""The record of a relaxation, whose solutions need not be those of the problem that it relaxes."""

from __future__ import annotations

from collections.abc import Callable

from knapcore.search.record import Record, Solution


class Watched(Record[Solution]):
    """Tells of each improvement at once, so that a limit loses none."""

    __slots__ = ("_on_bound", "_on_solution")

    def __init__(
        self,
        mark: int,
        bound: int,
        on_bound: Callable[[int], object],
        on_solution: Callable[[Solution], object] | None = None,
    ) -> None:
        super().__init__(mark, bound)
        self._on_bound, self._on_solution = on_bound, on_solution

    def offer(self, value: int, witness: Callable[[], Solution]) -> None:
        if value > self.value and self._on_solution is not None:
            solution = witness()
            self._on_solution(solution)
            super().offer(int(value), lambda: solution)
        else:
            super().offer(int(value), witness)

    def tighten(self, bound: int) -> None:
        super().tighten(int(bound))
        self._on_bound(self.bound)
