"""The best choices after the optimum, each unlike all before it.

One search lists every solution above a cutoff, and the choices are picked from that list in order
of value. The cutoff falls until there are enough. Where a list would be too long, as with
countless ties, each further choice is solved for, with a row that keeps it from each earlier one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from knapcore.algorithms.precision.listing import exact_solutions_above
from knapcore.algorithms.precision.proof import solve_exactly
from knapcore.algorithms.problem import Problem, Rows
from knapcore.exact.column import Integers
from knapcore.interface.nodes import Ints
from knapcore.model.packing import Packing
from knapcore.search.record import Record
from knapcore.search.run import Run


@dataclass(frozen=True, slots=True)
class RankingParameters:
    #: A list may hold this many solutions for each choice that is wanted,
    listed_per_choice: int = 2000
    #: and this many counts in all, which take 8 bytes each.
    listed_counts: int = 1 << 24
    #: The first cutoff lies a mean profit, over this many times the items, below the optimum.
    first_depth: int = 4
    #: The number of solutions is taken to grow as this power of the cutoff's depth.
    growth_exponent: float = 2.5
    #: Listing is given up once it has overflowed so often.
    overflows: int = 3


class RunnersUp:
    """Collects choices, best first.

    Attributes:
        choices: Those that are proved, each with its value.
        next: The record of the choice after them. It is closed without a solution if there is none.
    """

    def __init__(
        self,
        problem: Problem,
        items: int,
        optimum: tuple[int, Packing],
        uses: Ints,
        *,
        wanted: int,
        differ_by: int,
        cutoff: int,
    ) -> None:
        """The first `items` of the problem make a choice. Choices must be worth over `cutoff`.

        `uses` says in how many of them each of the instance's items may be.
        """
        self._problem, self._items = problem, items
        self._wanted, self._differ_by = wanted, differ_by
        self._cutoff = max(cutoff, problem.least_value() - 1)
        self._uses, self._out = uses.copy(), np.zeros(items, np.bool_)
        self.choices: list[tuple[int, Integers]] = []
        self._choose(optimum[0], optimum[1].spread(problem.size)[:items])
        self.next: Record[Packing] = Record(self._cutoff, optimum[0])

    def _choose(self, value: int, counts: Integers) -> None:
        self.choices.append((value, counts))
        self._uses -= counts[: len(self._uses)] > 0
        self._out[: len(self._uses)] = self._uses <= 0

    def _remaining(self, problem: Problem) -> Problem:
        """Without the items that are used up."""
        out = np.flatnonzero(self._out)
        if not len(out):
            return problem
        return problem.constrained(
            Rows.of_entries(0 * out, out, 0 * out + 1, 0 * out[:1], 0 * out[:1])
        )

    @property
    def done(self) -> bool:
        exhausted = self.next.closed and not self.next.has_solution
        return exhausted or len(self.choices) >= self._wanted

    def unproved(self) -> tuple[tuple[int, Packing] | None, int]:
        """The best candidate for the next choice, if there is one, and a bound on that choice."""
        if (best := self.next.best()) is not None:
            kept = np.searchsorted(best[1].items, self._items)
            best = best[0], Packing(best[1].items[:kept], best[1].taken[:kept])
        return best, self.next.bound

    def proceed(self, run: Run) -> None:
        """Go on until `done`, unless rounding leaves a gap in `next`. Raises LimitReached."""
        self._list(run)
        problem, cuts = self._problem, 0
        while not self.done:
            for _, counts in self.choices[cuts:]:
                problem = problem.unlike(counts, self._differ_by)
            cuts = len(self.choices)
            solve_exactly(self._remaining(problem), run, self.next, "auto")
            if not self.next.closed or (best := self.next.best()) is None:
                return
            self._choose(best[0], best[1].spread(problem.size)[: self._items])
            self.next = Record(self._cutoff, best[0])

    def _list(self, run: Run) -> None:
        problem, optimum, tuning = self._problem, self.choices[0][0], run.tuning[RankingParameters]
        size = max(problem.size, 1)
        counts = min(tuning.listed_counts, run.memory(32 * tuning.listed_counts) // 32)
        most = min(tuning.listed_per_choice * self._wanted, counts // size)
        depth = 1 + sum(abs(problem.profit).tolist()) // (tuning.first_depth * size * size)
        too_deep, overflows = optimum - self._cutoff + 1, 0
        while not self.done and overflows < tuning.overflows:
            reached = optimum - self.next.bound
            if depth >= too_deep:
                depth = (reached + too_deep) // 2 if overflows else too_deep - 1
            if depth <= reached:
                return
            listed = exact_solutions_above(self._remaining(problem), run, optimum - depth, most)
            if listed is None:
                too_deep, overflows = depth, overflows + 1
                depth = reached + max((depth - reached) // 4, 1)
                continue
            out = self._out.sum()
            self._pick(*listed, run)
            if self._out.sum() > out:  # Far fewer solutions are left at any depth.
                too_deep, overflows = optimum - self._cutoff + 1, 0
            self.next.tighten(optimum - depth)
            growth = (min(self._wanted, most) / len(self.choices)) ** (1 / tuning.growth_exponent)
            depth += max(depth * round(100 * min(max(1.1 * growth - 1, 0.1), 3.0)) // 100, 1)

    def _pick(self, values: Integers, solutions: Integers, run: Run) -> None:
        """Take, best first, each solution that differs enough from all choices so far."""
        fresh = np.flatnonzero(values <= self.next.bound)
        order = fresh[np.argsort(-values[fresh], kind="stable")]
        solutions, first = solutions[:, : self._items], self.choices[0][1]
        if self._differ_by == 1:  # Only the optimum is known, but two seatings are one choice.
            seen = {tuple(first.tolist())}
            for place in order.tolist():
                is_open = len(self.choices) < self._wanted and not solutions[place, self._out].any()
                if is_open and (key := tuple(solutions[place].tolist())) not in seen:
                    seen.add(key)
                    self._choose(int(values[place]), solutions[place].copy())
            return
        earlier = np.array([counts for _, counts in self.choices])
        varying = np.flatnonzero((solutions != first).any(axis=0) | (earlier != first).any(axis=0))
        kind = np.min_scalar_type(max(solutions.max(initial=0), earlier.max()))
        rest, checked = solutions[np.ix_(order, varying)].astype(kind), 0
        while len(order) and len(self.choices) < self._wanted:
            run.check()
            if checked == len(self.choices):
                self._choose(int(values[order[0]]), solutions[order[0]].copy())
            earlier = self.choices[checked][1][varying].astype(kind)
            unlike = np.count_nonzero(rest != earlier, axis=1) >= self._differ_by
            unlike &= ~solutions[np.ix_(order, self._out)].any(axis=1)
            order, rest, checked = order[unlike], rest[unlike], checked + 1
