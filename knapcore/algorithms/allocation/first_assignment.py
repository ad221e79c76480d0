"""Where an assignment's search starts: prices for room, and a solution near them."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from knapcore.algorithms.problem import Floats
from knapcore.interface.nodes import Ints
from knapcore.runtime.arrays import FloatMatrix, IntMatrix
from knapcore.runtime.compiled import kernel
from knapcore.search.run import Run

#: The steps of the prices, each shorter than the one before by a constant factor.
_STEPS, _FIRST_STEP, _LAST_STEP = 250, 0.2, 1e-4
#: An overfull container's penalty grows by this factor in each sweep.
_GROWTH, _SWEEPS = 1.03, 400


def room_prices(profit: Floats, weight: Ints, capacity: Ints, run: Run) -> Floats:
    """Nearly the duals of the linear relaxation. A forbidden pair earns minus infinity."""
    items, price = np.arange(profit.shape[1]), np.zeros(len(capacity))
    usual = (np.ptp(profit[np.isfinite(profit)]) + 1.0) / (weight.mean() + 1.0)
    for step in np.geomspace(_FIRST_STEP, _LAST_STEP, _STEPS):
        run.check()
        home = (profit - price[:, np.newaxis] * weight).argmax(axis=0)
        excess = np.bincount(home, weight[home, items], len(price)) / (capacity + 1e-9) - 1
        if (excess <= 0).all() and not price.any():
            break
        price = np.maximum(price + step * (price + usual / 4) * np.clip(3 * excess, -1, 1), 0.0)
    return price


def mend(
    gain: Floats,
    weight: Ints,
    capacity: Ints,
    penalty: Floats,
    run: Run,
    offer: Callable[[Ints], object],
) -> Iterator[None]:
    """Start from each item's best `gain`, and move items until all fit. It may give up."""
    home = gain.argmax(axis=0)
    room = capacity.copy()
    np.subtract.at(room, home, weight[home, np.arange(len(home))])
    for _ in range(_SWEEPS):
        if room.min() >= 0:
            offer(home)
            return
        run.effort += 3 * _sweep(gain, weight, penalty, home, room)
        penalty[room < 0] *= _GROWTH
        yield


@kernel
def _sweep(gain: FloatMatrix, weight: IntMatrix, penalty: Floats, home: Ints, room: Ints) -> int:
    """Give each item of an overfull container its best shift or swap. Returns the moves tried."""
    work = len(home)
    for item in range(len(home)):
        own, best, target, partner = home[item], 1e-9, -1, -1
        for other in range(-len(room), len(home) if room[own] < 0 else -len(room)):
            there = home[other] if other >= 0 else ~other
            here, away = room[own] + weight[own, item], room[there] - weight[there, item]
            change = gain[there, item] - gain[own, item]
            if other >= 0:
                here, away = here - weight[own, other], away + weight[there, other]
                change += gain[own, other] - gain[there, other]
            change += penalty[own] * (min(here, 0) - min(room[own], 0))
            change += penalty[there] * (min(away, 0) - min(room[there], 0))
            if change > best and there != own:
                best, target, partner = change, there, other
            work += 1
        if target >= 0:
            home[item] = target
            room[own], room[target] = (
                room[own] + weight[own, item],
                room[target] - weight[target, item],
            )
        if partner >= 0:
            home[partner] = own
            room[own] -= weight[own, partner]
            room[target] += weight[target, partner]
    return work
