"""Small problems with several containers, and their optima by enumeration."""

from fractions import Fraction
from functools import cache
from itertools import product
from operator import mul

import numpy as np
from hypothesis import strategies as st

from knapcore import BinPackingInstance, MultipleInstance
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.runtime.tuning import Tuning


def tuned(**parameters):
    return Tuning(ContainerParameters(**parameters))


def lists(elements, size):
    return st.lists(elements, min_size=size, max_size=size)


def exact(number):
    """A float means its shortest decimal form."""
    return number if isinstance(number, int | Fraction) else Fraction(str(number))


def load(row, counts):
    if all(type(weight) is int for weight in row):
        return sum(map(mul, row, counts))
    return sum(exact(weight) * count for weight, count in zip(row, counts, strict=True))


def fits(rows, counts, capacities):
    return all(load(row, counts) <= exact(c) for row, c in zip(rows, capacities, strict=True))


def patterns(rows, capacities, copies):
    choices = product(*(range(most + 1) for most in copies))
    return [counts for counts in choices if fits(rows, counts, capacities)]


def _less(left, pattern):
    rest = tuple(have - count for have, count in zip(left, pattern, strict=True))
    return rest if min(rest, default=0) >= 0 else None


def fewest_bins(rows, capacities, copies):
    allowed = patterns(rows, capacities, copies)

    @cache
    def bins(left):
        if not any(left):
            return 0
        first = next(item for item, count in enumerate(left) if count)
        rests = (_less(left, pattern) for pattern in allowed if pattern[first])
        return 1 + min(bins(rest) for rest in rests if rest is not None)

    return bins(tuple(copies))


def greatest_profit(profits, rows, knapsacks, copies):
    states = {tuple(copies)}
    for capacities in knapsacks:
        allowed = patterns(rows, capacities, copies)
        states = {_less(left, pattern) for left in states for pattern in allowed} - {None}
    return max(load(profits, copies) - load(profits, left) for left in states)


def _counts_in(result, size):
    """From `bins`: for each container, how many it holds of each item."""
    return [[content.count(item) for item in range(size)] for content in result.bins]


def check_bins(result, rows, capacities, copies):
    held = _counts_in(result, len(copies))
    assert len(held) == result.value
    assert all(fits(rows, counts, capacities) for counts in held)
    assert [sum(counts[item] for counts in held) for item in range(len(copies))] == list(copies)


def check_knapsacks(result, profits, rows, knapsacks, copies):
    held = _counts_in(result, len(copies))
    assert all(fits(rows, counts, room) for counts, room in zip(held, knapsacks, strict=True))
    taken = [sum(counts[item] for counts in held) for item in range(len(copies))]
    assert all(count <= most for count, most in zip(taken, copies, strict=True))
    assert load(profits, taken) == exact(result.value)


def _tight_items(random, seed):
    """Two or three fit a container of about 40, so that the easy bounds are seldom reached."""
    copies = [[1] * 9, [2, 1, 2, 1, 2, 2], [5, 3, 4, 2]][seed % 3]
    return random.integers(8, 28, (1 + seed // 3 % 2, len(copies))).tolist(), copies


@cache
def tight_knapsacks(seed):
    """An instance, and its optimum."""
    random = np.random.default_rng(seed)
    rows, copies = _tight_items(random, seed)
    noise = random.integers(0, [50, 4, 1, 4][seed % 4], len(copies))
    profits = (np.array(rows[0]) * (seed % 4 > 0) + noise + 1) * 10 ** (seed % 5 * 3)
    profits = (profits + np.arange(len(copies)) % 2).tolist()
    profits[0] = 1 if np.gcd.reduce(profits) > 1 else profits[0]  # So the units are the caller's.
    knapsacks = random.integers(22, 50, (3, len(rows))).tolist()
    knapsacks = knapsacks if seed % 7 % 2 else knapsacks[:1] * 3
    instance = MultipleInstance(profits, rows, knapsacks, copies=copies)
    return instance, greatest_profit(profits, rows, knapsacks, copies)


@cache
def tight_bins(seed):
    random = np.random.default_rng(seed)
    rows, copies = _tight_items(random, seed)
    capacities = random.integers(30, 55, len(rows)).tolist()
    instance = BinPackingInstance(rows, capacities, copies=copies)
    return instance, fewest_bins(rows, capacities, copies)
