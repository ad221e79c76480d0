import math

import numpy as np
import pytest

from knapcore import BinPackingInstance, OptionError, solve
from knapcore.generate import (
    CLASSIC,
    FAMILIES,
    LARGEST_RANGE,
    generate,
    plans,
    selection,
    textbook,
    usual_size,
)

R = 10**6

RULES = {
    "paper": lambda p, w: p == w + 10,
    "uncorrelated": lambda p, w: 1 <= p <= R and w <= R,
    "weakly-correlated": lambda p, w: p >= 1 and abs(p - w) <= R // 10,
    "strongly-correlated": lambda p, w: p == w + R // 10,
    "inverse-strongly-correlated": lambda p, w: w == p + R // 10,
    "almost-strongly-correlated": lambda p, w: abs(p - w - R // 10) <= R // 500,
    "subset-sum": lambda p, w: p == w,
    "similar-weights": lambda p, w: R <= w <= R + 100 and 1 <= p <= 1000,
    "multiple-strongly-correlated": lambda p, w: p - w == (2 if w % 6 else 3) * R // 10,
    "profit-ceiling": lambda p, w: p % 3 == 0 and w <= p < w + 3,
    "circle": lambda p, w: p == math.isqrt(4 * (4 * R**2 - (w - 2 * R) ** 2)) // 3,
}


@pytest.mark.parametrize("family", RULES)
def test_items_follow_the_definition(family):
    instance = generate(family, 500, max_weight=R)
    profits, weights = instance.profits.tolist(), instance.weights.tolist()
    assert all(map(RULES[family], profits, weights))
    assert min(weights) >= 1
    assert max(weights) > 0.9 * R
    assert instance.capacity == sum(weights) // 2


@pytest.mark.parametrize("family", [name for name in CLASSIC if "spanner" in name])
def test_a_spanner_has_ten_multiples_of_two_items(family):
    instance = generate(family, 1000, max_weight=R)
    items = set(zip(instance.profits.tolist(), instance.weights.tolist(), strict=True))
    assert len(items) == 20
    assert len({(p // math.gcd(p, w), w // math.gcd(p, w)) for p, w in items}) == 2


def test_the_hard_family_has_groups_that_halve():
    instance = generate("hard", 400)
    large, small = instance.weights[:360].reshape(9, 40), instance.weights[360:]
    noise = large - (10**8 // 2 ** np.arange(1, 10) + 10**5)[:, np.newaxis]
    assert set(noise.ravel()) | set(small) <= set(range(1, 101))
    assert instance.capacity == 10**8


@pytest.mark.parametrize("family", ["max-items-uncorrelated", "max-items-correlated"])
def test_both_the_item_limit_and_the_capacity_bind(family):
    instance = generate(family, 1000)
    unlimited = solve(type(instance)(instance.profits, instance.weights, instance.capacity))
    dearest = np.argsort(-instance.profits)[: instance.max_items]
    assert len(unlimited.items) > instance.max_items
    assert instance.weights[dearest].sum() > instance.capacity


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_instance(family):
    size = usual_size(family)
    instance = generate(family, size)
    per_item = getattr(instance, "profits", instance.weights)
    assert per_item.shape[-1] == size or family in textbook.FAMILIES
    assert generate(family, size, seed=7) == generate(family, size, seed=7)
    assert generate(family, size, seed=7) != generate(family, size, seed=8)


@pytest.mark.parametrize(
    "family",
    [n for n in FAMILIES if n not in selection.FAMILIES | plans.FAMILIES | textbook.FAMILIES],
)
@pytest.mark.parametrize(("size", "max_weight"), [(1, 1), (2, 3), (100, LARGEST_RANGE)])
def test_extreme_arguments_give_positive_numbers(family, size, max_weight):
    instance = generate(family, size, max_weight=max_weight)
    assert isinstance(instance, BinPackingInstance) or instance.profits.min() > 0
    assert instance.weights.min() > 0


def test_the_capacity_is_exact_past_64_bits():
    instance = generate("uncorrelated", 100, max_weight=LARGEST_RANGE)
    assert instance.capacity == sum(instance.weights.tolist()) // 2 > 2**64


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"family": "papers"}, "papers"),
        ({"n": 0}, "n must"),
        ({"n": 2.5}, "n must"),
        ({"n": 10**12}, "n must"),
        ({"seed": -1}, "seed"),
        ({"max_weight": 0}, "max_weight"),
        ({"max_weight": 10**19}, "max_weight"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(OptionError, match=named):
        generate(**{"family": "paper", "n": 10} | arguments)
