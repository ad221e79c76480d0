"""The cheapest stock that can hold a given amount: a bound on the cost of bins of several kinds."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

#: After so many steps the search settles for the linear bound.
_MOST_STEPS = 400


def least_cost(
    holds: Sequence[int],
    demand: int,
    cost: Sequence[int],
    least: Sequence[int],
    most: Sequence[int],
) -> int | None:
    """No choice of `least` to `most` bins of each kind that holds the demand costs less than this.

    None if there is no such choice. It is Farley's bound, rounded up to a cost that bins add up to.
    """
    demand -= sum(h * n for h, n in zip(holds, least, strict=True))
    paid = sum(c * n for c, n in zip(cost, least, strict=True))
    kinds = [(h, c, m - n) for h, c, n, m in zip(holds, cost, least, most, strict=True) if h > 0]
    kinds.sort(key=lambda kind: Fraction(kind[1], kind[0]))
    if (linear := _linear_cost(kinds, demand)) is None:
        return None
    best, steps = sum(price * count for _, price, count in kinds), 0

    def search(level: int, rest: int, spent: int) -> None:
        nonlocal best, steps
        if rest <= 0:
            best = min(best, spent)
            return
        held, price, count = kinds[level]
        for bought in range(min(count, -(-rest // held)), -1, -1):
            steps += 1
            later = _linear_cost(kinds[level + 1 :], left := rest - bought * held)
            if later is None or steps > _MOST_STEPS:
                return
            if spent + bought * price + later < best:
                search(level + 1, left, spent + bought * price)
            elif left >= 0:  # Each bin fewer is replaced at a worse rate, so the bound only rises.
                return

    search(0, demand, 0)
    return paid + (linear if steps > _MOST_STEPS else best)


def _linear_cost(kinds: list[tuple[int, int, int]], demand: int) -> int | None:
    """If the last bin may be bought in part. It is rounded up, as every cost is whole."""
    total = 0
    for held, price, count in kinds:
        if demand <= held * count:
            return total - (-max(demand, 0) * price // held)
        total, demand = total + price * count, demand - held * count
    return total if demand <= 0 else None


def most_room(
    capacity: Sequence[int], budget: int, cost: Sequence[int], most: Sequence[int]
) -> int:
    """No choice of bins within the budget has more capacity in all."""
    total, kinds = 0, [kind for kind in zip(capacity, cost, most, strict=True) if kind[0]]
    for room, price, count in sorted(kinds, key=lambda kind: Fraction(kind[1], kind[0])):
        if price * count > budget:
            return total + max(budget, 0) * room // max(price, 1)
        total, budget = total + room * count, budget - price * count
    return total
