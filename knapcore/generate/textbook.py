"""Textbook integer programs, as someone would state them for a general solver."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations, product
from typing import Any

import numpy as np

from knapcore.generate.draw import Draw, Family
from knapcore.model.instance import Instance
from knapcore.model.matrix import Matrix
from knapcore.model.rules import Bonus, Total


class _Model:
    """Variables are numbers, and a row is a list of variables and their factors."""

    def __init__(self) -> None:
        self._costs, self._copies = list[int](), list[int]()
        self._entries: list[tuple[int, int, int]] = []
        self._limits: list[tuple[int | None, int | None]] = []

    def add(self, costs: Any, most: int = 1) -> Any:
        first = len(self._costs)
        self._costs += np.ravel(costs).tolist()
        self._copies += [most] * np.size(costs)
        return np.arange(first, len(self._costs)).reshape(np.shape(costs))

    def row(self, *terms: tuple[Any, Any], low: Any = None, high: Any = None) -> None:
        for variables, factors in terms:
            pairs = zip(
                *(a.ravel().tolist() for a in np.broadcast_arrays(variables, factors)), strict=True
            )
            self._entries += [(len(self._limits), int(v), factor) for v, factor in pairs]
        self._limits.append((low, high))

    def one_each(self, groups: Iterable[Any]) -> None:
        for variables in groups:
            self.row((variables, 1), low=1, high=1)

    def cheapest(self) -> Instance:
        low, high = (
            [None if x is None else int(x) for x in side]
            for side in zip(*self._limits, strict=True)
        )
        row, item, value = zip(*self._entries, strict=True)
        matrix = Matrix.of_entries((len(low), len(self._costs)), row, item, value)
        copies = self._copies if max(self._copies) > 1 else None
        rule = Total(matrix, at_least=low, at_most=high)
        return Instance(self._costs, copies=copies, rules=rule, minimize=True)


def _distances(draw: Draw, sites: int) -> Any:
    places = draw.between(0, draw.top, (draw.n + sites, 2))
    return abs(places[: draw.n, np.newaxis] - places[draw.n :]).sum(axis=2)


def _facilities(draw: Draw) -> Instance:
    model, sites = _Model(), draw.n // 8 + 2
    serves, opens = (
        model.add(_distances(draw, sites)),
        model.add(draw.between(draw.top, 3 * draw.top, (sites,))),
    )
    model.one_each(serves)
    for site in range(sites):
        model.row((serves[:, site], 1), (opens[site], -draw.n), high=0)
    return model.cheapest()


def _centres(draw: Draw) -> Instance:
    model, distance = _Model(), _distances(draw, sites := draw.n // 3 + 3)
    serves, opens, radius = (
        model.add(0 * distance),
        model.add([0] * sites),
        model.add(1, 2 * draw.top),
    )
    model.one_each(serves)
    model.row((opens, 1), high=3)
    for own, far in zip(serves, distance, strict=True):
        model.row((own, far), (radius, -1), high=0)
        for link, site in zip(own, opens, strict=True):
            model.row((link, 1), (site, -1), high=0)
    return model.cheapest()


def _edges(draw: Draw, degree: float) -> list[tuple[int, int]]:
    return [e for e in combinations(range(draw.n), 2) if draw.random.rand() * draw.n < degree]


def _colouring(draw: Draw) -> Instance:
    model, colours = _Model(), 8
    has, used = model.add(np.zeros((draw.n, colours), int)), model.add([1] * colours)
    model.one_each(has)
    for pair, colour in product(_edges(draw, 8), range(colours)):
        model.row((has[list(pair), colour], 1), high=1)
    for vertex, colour in np.ndindex(has.shape):
        model.row((has[vertex, colour], 1), (used[colour], -1), high=0)
    return model.cheapest()


def _dominating_set(draw: Draw) -> Instance:
    model, near = _Model(), [[vertex] for vertex in range(draw.n)]
    model.add([1] * draw.n)
    for first, second in _edges(draw, 5):
        near[first].append(second)
        near[second].append(first)
    for vertices in near:
        model.row((vertices, 1), low=1)
    return model.cheapest()


def _latin_square(draw: Draw) -> Instance:
    model, order = _Model(), round(draw.n**0.5)
    cell = model.add(np.zeros((order,) * 3, int))
    for axis in range(3):
        model.one_each(np.moveaxis(cell, axis, 2).reshape(-1, order))
    shifts = draw.random.permutation(order)[:, np.newaxis] + draw.random.permutation(order)
    for row, column in np.argwhere(draw.random.rand(order, order) < 0.45):
        model.one_each([cell[row, column, shifts[row, column] % order]])
    return model.cheapest()


def _lots(draw: Draw) -> Instance:
    """Three products are made in whole lots on one machine, and kept in stock."""
    model, periods = _Model(), draw.n // 3 + 1
    made = model.add(draw.between(80, 120, (3, periods)), 9)
    stock, lots = model.add(np.ones((3, periods), int), 500), draw.between(10, 30, (3,))
    for kind, period in np.ndindex(made.shape):
        demand, before = draw.between(0, 70, (1,))[0], stock[kind, period - 1 : period]
        model.row(
            (made[kind, period], lots[kind]),
            (before, 1),
            (stock[kind, period], -1),
            low=demand,
            high=demand,
        )
    for period in range(periods):
        model.row((made[:, period], [5, 4, 8]), high=70)
    return model.cheapest()


def _set_ups(draw: Draw) -> Instance:
    model, demand = _Model(), draw.between(10, 60)
    made, stock = model.add(draw.between(2, 5), 150), model.add([1] * draw.n, 300)
    starts = model.add(draw.between(100, 200))
    for period, wanted in enumerate(demand):
        model.row(
            (made[period], 1),
            (stock[period - 1 : period], 1),
            (stock[period], -1),
            low=wanted,
            high=wanted,
        )
        model.row((made[period], 1), (starts[period], -150), high=0)
    return model.cheapest()


def _roster(draw: Draw) -> Instance:
    """Two weeks of early, late and night shifts. No day shift follows a night."""
    model = _Model()
    works = model.add(draw.between(0, 9, (draw.n, 14, 3)))
    for day, shift in np.ndindex(14, 3):
        model.row((works[:, day, shift], 1), low=draw.n // (4 + shift))
    for own in works:
        model.row((own, 1), low=8, high=10)
        for day in range(14):
            model.row((own[day], 1), high=1)
            model.row((own[day : day + 5], 1), high=4)
            model.row((own[day, 2], 1), (own[day + 1 : day + 2, :2], 1), high=1)
    return model.cheapest()


def _auction(draw: Draw) -> Instance:
    model, goods = _Model(), draw.n // 4 + 1
    wants = draw.random.rand(draw.n, goods) * goods < 4
    model.add(-(wants.sum(axis=1) * draw.between(draw.top, 2 * draw.top)))
    for bids in wants.T:
        model.row((np.flatnonzero(bids), 1), high=1)
    return model.cheapest()


def _bookings(draw: Draw) -> Instance:
    model, first, nights = _Model(), draw.between(0, 40), draw.between(1, 7)
    rooms = draw.between(1, 5)
    model.add(-(nights * rooms * draw.between(draw.top, 2 * draw.top)))
    for night in range(47):
        staying = np.flatnonzero((first <= night) & (night < first + nights))
        model.row((staying, rooms[staying]), high=draw.n // 8 + 5)
    return model.cheapest()


def _project(draw: Draw) -> Instance:
    """A start for each task, with precedences and one crew, for the earliest end."""
    model, length, crew = _Model(), draw.between(1, 4), draw.between(1, 4)
    times = np.arange(length.sum())
    starts, end = model.add(np.zeros((draw.n, len(times)), int)), model.add(1, len(times))
    model.one_each(starts)
    for first, second in _edges(draw, 3):
        model.row((starts[second], times), (starts[first], -times), low=length[first])
    for task in range(draw.n):
        model.row((starts[task], times), (end, -1), high=-length[task])
    for now in times:
        active = (
            (starts[t, max(now + 1 - length[t], 0) : now + 1], crew[t]) for t in range(draw.n)
        )
        model.row(*active, high=6)
    return model.cheapest()


def _teams(draw: Draw) -> Instance:
    model, skill = _Model(), draw.uniform()
    joins, (least, most) = model.add(np.zeros((4, draw.n), int)), model.add([-1, 1], skill.sum())
    model.one_each(joins.T)
    for team in joins:
        model.row((team, 1), low=draw.n // 4, high=-(-draw.n // 4))
        model.row((team, skill), (least, -1), low=0)
        model.row((team, skill), (most, -1), high=0)
    return model.cheapest()


def _quadratic(draw: Draw) -> Instance:
    pairs, weight = _edges(draw, draw.n / 2), draw.between(1, 50)
    bonus = Bonus(pairs, draw.between(1, draw.top, (len(pairs),)))
    return Instance(draw.uniform(), weight, weight.sum() // 3, rules=bonus)


FAMILIES: dict[str, Family] = {
    "facilities": Family("sites to open, with one big-M row each", _facilities, 200, 100),
    "p-centre": Family("three sites with the least longest way", _centres, 30, 100),
    "colouring": Family("the fewest colours for a sparse graph", _colouring, 30),
    "dominating-set": Family("the fewest vertices that are next to all", _dominating_set, 100),
    "latin-square": Family("a square of n cells to complete", _latin_square, 324),
    "lots": Family("whole lots, with stock from period to period", _lots, 30),
    "set-ups": Family("lot sizing with a cost for each set-up", _set_ups, 30),
    "roster": Family("two weeks of shifts for n people", _roster, 20),
    "auction": Family("bids for bundles of goods", _auction, 200, 100),
    "bookings": Family("groups that ask for rooms on some nights", _bookings, 200, 100),
    "project": Family("tasks with precedences and one crew", _project, 10),
    "teams": Family("four teams of equal strength", _teams, 24, 100),
    "quadratic": Family("a budget, and a bonus on half of all pairs", _quadratic, 40, 100),
}
