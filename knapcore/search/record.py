"""The incumbent and the bound of a problem, and how those of a subproblem count towards them."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Generic, TypeVar

Solution = TypeVar("Solution")


class Record(Generic[Solution]):
    """The best value known, a way to build its solution, and a bound on the optimum.

    Solvers only ever improve a record, so it holds a valid answer wherever they are interrupted.
    They look for solutions above `value`, and are done once the record is `closed`.

    Until a solution is offered, `value` is only a cutoff. A cutoff below every possible value
    means "no solution yet", and a record that closes in that state proves that there is none.
    """

    __slots__ = ("_best", "bound", "value")

    def __init__(self, value: int, bound: int, witness: Callable[[], Solution] | None = None):
        """With no `witness`, `value` is only a cutoff."""
        self.value = value
        self.bound = bound if bound > value else value
        self._best = (value, witness)

    @property
    def closed(self) -> bool:
        return self.value >= self.bound

    @property
    def has_solution(self) -> bool:
        return self._best[1] is not None

    def within(self, gap: Fraction) -> bool:
        """Whether there is a solution, and the bound is at most this share away from it."""
        value, bound = self.value, self.bound
        return self.has_solution and bound - value <= gap * max(abs(bound), abs(value))

    def offer(self, value: int, witness: Callable[[], Solution]) -> None:
        """Note a feasible solution. `witness` builds it, later and only if it is needed."""
        if value > self.value:
            self._best = (value, witness)  # One store, so that Ctrl-C cannot part the two.
            self.value = value

    def tighten(self, bound: int) -> None:
        """Note that no solution above `value` is above `bound`."""
        if bound < self.bound:
            self.bound = max(bound, self.value)

    def close(self) -> None:
        """Note that no solution is above `value`."""
        self.tighten(self.value)

    def refresh(self) -> None:
        """Take in what the records above this one have learnt by other means."""

    def best(self) -> tuple[int, Solution] | None:
        """The best solution that was offered, with its value."""
        value, witness = self._best
        return None if witness is None else (value, witness())


class Subrecord(Record[Solution]):
    """The record of a subproblem whose every solution is one of its parent's.

    A solution of value v stands for `lift(solution)`, of value `offset + scale * v`. If `exact`,
    the subproblem holds an optimum of the parent whenever that is above both the parent's value
    and `outside`, and its bounds are passed on too.

    The offset is such that no solution has a negative value here. So -1, a backend's DEAD, is
    "no solution yet" in every search, whatever the signs of the parent's values.
    """

    __slots__ = ("_exact", "_lift", "_offset", "_outside", "_parent", "scale")

    def __init__(
        self,
        parent: Record[Any],
        lift: Callable[[Solution], Any],
        *,
        exact: bool,
        offset: int = 0,
        scale: int = 1,
        outside: int | None = None,
    ) -> None:
        self._parent, self._lift, self._exact = parent, lift, exact
        self._offset, self.scale, self._outside = offset, scale, outside
        self.value = max((parent.value - offset) // scale, -1)
        self.bound = max((parent.bound - offset) // scale, self.value)
        self._best = (self.value, None)

    def offer(self, value: int, witness: Callable[[], Solution]) -> None:
        if value > self.value:
            lift = self._lift
            self._parent.offer(self._offset + self.scale * value, lambda: lift(witness()))
            self._best = (value, witness)
            self.value = value

    def tighten(self, bound: int) -> None:
        if bound < self.bound:
            self.bound = max(bound, self.value)
        if self._exact:
            parent, outside = self._parent, self._outside
            inside = self._offset + self.scale * self.bound if self.bound >= 0 else parent.value
            parent.tighten(inside if outside is None else max(inside, outside))

    def refresh(self) -> None:
        self._parent.refresh()
        self.value = max(self.value, (self._parent.value - self._offset) // self.scale)
        limit = (self._parent.bound - self._offset) // self.scale
        self.bound = max(min(self.bound, limit), self.value)


class Translated(Subrecord[Solution]):
    """The record of its parent's own problem, with solutions in another form, of any sign."""

    __slots__ = ()

    def __init__(self, parent: Record[Any], lift: Callable[[Solution], Any]) -> None:
        super().__init__(parent, lift, exact=True)
        self.value, self.bound = parent.value, parent.bound

    def tighten(self, bound: int) -> None:
        Record.tighten(self, bound)
        self._parent.tighten(self.bound)


class Multiplied(Record[Solution]):
    """The record of its parent's problem with every profit multiplied by `factor`."""

    __slots__ = ("_factor", "_parent")

    def __init__(self, parent: Record[Solution], factor: int) -> None:
        super().__init__(parent.value * factor, parent.bound * factor)
        self._parent, self._factor = parent, factor

    def offer(self, value: int, witness: Callable[[], Solution]) -> None:
        self._parent.offer(value // self._factor, witness)
        super().offer(value, witness)

    def tighten(self, bound: int) -> None:
        super().tighten(bound)
        self._parent.tighten(self.bound // self._factor)


class Watched(Record[Solution]):
    """The record of a relaxation, whose solutions need not be those of the problem it relaxes.

    It tells of each improvement at once, so that a limit loses none.
    """

    __slots__ = ("_on_bound", "_on_solution")

    def __init__(
        self,
        cutoff: int,
        bound: int,
        on_bound: Callable[[int], object],
        on_solution: Callable[[Solution], object] | None = None,
    ) -> None:
        super().__init__(cutoff, bound)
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
