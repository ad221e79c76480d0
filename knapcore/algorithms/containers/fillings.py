"""The bound for few items per knapsack: put a price on each item, and fill each knapsack alone.

Whatever the prices, no solution earns more than their sum plus what each knapsack can earn net of
them. That is one 0-1 problem per knapsack, in integers. HiGHS only suggests the prices: they are
the duals of a linear program that mixes the fillings found so far.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.algorithms.binary import solve_binary
from knapcore.algorithms.containers.branch import OUTSIDE, Branch, Cargo
from knapcore.algorithms.containers.cover import Pricing
from knapcore.interface.nodes import Ints
from knapcore.search.record import Record
from knapcore.search.run import Run

#: Profits are scaled so that the greatest has this many bits, and prices are whole numbers.
PRICE_BITS = 30
#: A filling must beat its knapsack's price by this much, a little over HiGHS's tolerance.
LEAST_GAIN = 200
#: What the program pays for leaving out a required item, in greatest profits.
PENALTY = 16

Floats = NDArray[np.float64]

_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
}


@dataclass(slots=True, eq=False)
class Mix:
    """An answer of the linear program: fillings, each with its knapsack, by falling share."""

    fillings: list[tuple[int, Ints]]
    shares: list[float]
    pricing: Pricing

    def rounded(self, size: int) -> Ints:
        """A solution from the fillings that do not clash with one of a greater share."""
        place, filled = np.full(size, OUTSIDE), set()
        for knapsack, items in self.fillings:
            if knapsack not in filled and (place[items] == OUTSIDE).all():
                place[items] = knapsack
                filled.add(knapsack)
        return place


class Fillings:
    """The program has a row per item, one per knapsack, and one for the number of items. Its
    columns are a penalty per item, and then the fillings."""

    def __init__(self, cargo: Cargo, run: Run, method: str, thread: Executor) -> None:
        """HiGHS runs on `thread`, for the reasons that `kinds.linear` gives."""
        import highspy

        self._cargo, self._run, self._method, self._thread = cargo, run, method, thread
        excess = int(cargo.profit.max()).bit_length() - PRICE_BITS
        self._down, self._up = max(excess, 0), max(-excess, 0)
        self._profit = -(-cargo.profit >> self._down) << self._up  # Rounded up.
        self._fillings: list[tuple[int, Ints]] = []
        self._known: set[tuple[int, bytes]] = set()
        # The fillings' columns, one after another, each with its knapsack's row first.
        self._rows = self._starts = np.empty(0, np.int64)

        size, rows = len(cargo.profit), len(cargo.profit) + len(cargo.capacity)
        items = np.arange(size)
        self._items = items.astype(np.int32)
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, setting in _OPTIONS.items():
            self._highs.setOptionValue(name, setting)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.addRows(rows, np.full(rows, -np.inf), np.ones(rows), 0, [], [], [])
        self._add_columns(np.full(size, -float(PENALTY)), items, items, np.ones(size))
        room = min(sum(cargo.capacity.tolist()), int(cargo.weight.sum()))
        self._most_items = int(np.searchsorted(cargo.weight[::-1].cumsum(), room, side="right"))
        self._highs.addRow(-np.inf, self._most_items, 0, [], [])

    def add_solution(self, place: Ints) -> None:
        knapsacks = range(len(self._cargo.capacity))
        self._add([(knapsack, np.flatnonzero(place == knapsack)) for knapsack in knapsacks])

    def price(self, branch: Branch, tighten: Callable[[int], bool]) -> Mix | None:
        """Pass ever better bounds to `tighten`, which says whether they settle the branch.

        Returns the last mix, unless the branch is settled or HiGHS has failed.
        """
        self._restrict(branch)
        size = len(self._items)
        knapsacks = range(len(self._cargo.capacity))
        candidates = [branch.candidates(self._cargo, knapsack) for knapsack in knapsacks]
        settled = [np.flatnonzero(branch.place == knapsack) for knapsack in knapsacks]
        while (answer := self._solve()) is not None:
            dual, objective, shares = answer
            # Only an item that is sure to be packed may have a negative price.
            price = np.where(
                branch.required, dual[:size], np.maximum(dual[:size], 0) * branch.loose
            )
            toll = max(int(dual[-1]), 0)  # The price of a place among the most items that can fit.
            net = self._profit - price - toll
            pricing = Pricing(
                price, net, [], int(price.sum()) + toll * self._most_items, self._up, self._down
            )
            better = []
            for knapsack, items, inside in zip(knapsacks, candidates, settled, strict=True):
                given, room = int(net[inside].sum()), int(branch.room[knapsack])
                most, chosen = self._fill(net, items, room, int(dual[size + knapsack]) - given)
                pricing.most.append(most)
                pricing.total += given + most
                if chosen is not None:
                    better.append((knapsack, np.sort(np.append(inside, chosen))))
            if tighten(self._unscaled(pricing.total)):
                return None
            # The bound can fall no lower than the program's value.
            if self._unscaled(pricing.total) <= self._unscaled(objective) or not self._add(better):
                used = sorted(np.flatnonzero(shares > 1e-6), key=lambda column: -shares[column])
                return Mix([self._fillings[c] for c in used], shares[used].tolist(), pricing)
        return None

    def _unscaled(self, amount: int) -> int:
        return amount >> self._up << self._down

    def _fill(self, net: Ints, items: Ints, room: int, price: int) -> tuple[int, Ints | None]:
        """A bound on the net profit of a knapsack, and the items that reach it if they gain."""
        self._run.check()
        items = items[net[items] > 0]
        profit = net[items]
        record: Record[Ints] = Record(max(price, -1), int(profit.sum()))
        record.offer(0, lambda: items[:0])
        if not record.closed:
            solve_binary(profit, self._cargo.weight[items], room, self._run, record, self._method)
        best = record.best() if record.value > price + LEAST_GAIN else None
        return record.value, None if best is None else items[best[1]]

    def _add(self, fillings: list[tuple[int, Ints]]) -> bool:
        """Whether any of the fillings is new."""
        new = [(k, items) for k, items in fillings if (k, items.tobytes()) not in self._known]
        if new:
            self._known.update((knapsack, items.tobytes()) for knapsack, items in new)
            self._fillings += new
            columns = [np.append(len(self._items) + knapsack, items) for knapsack, items in new]
            lengths = np.array([*map(len, columns)])
            rows, starts = np.concatenate(columns), lengths.cumsum() - lengths
            self._starts = np.append(self._starts, starts + len(self._rows))
            self._rows = np.append(self._rows, rows)
            gains = np.add.reduceat(np.append(self._profit, 0 * self._cargo.capacity)[rows], starts)
            # Each column also counts its items in the last row.
            entries = np.insert(np.ones(len(rows)), starts, lengths - 1)
            rows = np.insert(rows, starts, len(self._items) + len(self._cargo.capacity))
            self._add_columns(gains / 2**PRICE_BITS, starts + np.arange(len(new)), rows, entries)
        return bool(new)

    def _add_columns(self, gains: Floats, starts: Ints, rows: Ints, entries: Floats) -> None:
        bounds = np.zeros(len(gains)), np.full(len(gains), np.inf)
        matrix = starts.astype(np.int32), rows.astype(np.int32), entries
        self._highs.addCols(len(gains), gains, *bounds, len(rows), *matrix)

    def _restrict(self, branch: Branch) -> None:
        """Require the branch's items, and shut the fillings that misplace an item."""
        size, count = len(self._items), len(self._fillings)
        lower = np.where(branch.required, 1.0, -np.inf)
        self._highs.changeRowsBounds(size, self._items, lower, np.ones(size))
        rows, starts = self._rows, self._starts
        knapsack = np.repeat(rows[starts] - size, np.diff(starts, append=len(rows)))
        own = np.arange(len(self._cargo.capacity))
        first, last = np.append(branch.first, own)[rows], np.append(branch.last, own)[rows]
        shut = np.logical_or.reduceat((knapsack < first) | (knapsack > last), starts)
        columns = np.arange(size, size + count, dtype=np.int32)
        self._highs.changeColsBounds(count, columns, np.zeros(count), np.where(shut, 0.0, np.inf))

    def _solve(self) -> tuple[Ints, int, Floats] | None:
        """The duals and the value in scaled profits, and the share of each filling."""
        highs = self._highs
        seconds = max(self._run.deadline - perf_counter(), 0)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        self._thread.submit(highs.run).result()
        self._run.check()
        solution = highs.getSolution()
        dual = np.array(solution.row_dual)
        if not (solution.dual_valid and solution.value_valid and np.isfinite(dual).all()):
            return None
        largest = 2**31 // len(dual)  # So that no sum of prices overflows.
        dual = np.rint(dual.clip(-largest, largest) * 2**PRICE_BITS)
        objective = round(highs.getObjectiveValue() * 2**PRICE_BITS)
        return dual.astype(np.int64), objective, np.array(solution.col_value[len(self._items) :])
