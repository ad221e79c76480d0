"""Random instances with rules, and an oracle that tries every choice. It shares no code with
knapcore, and reads only the attributes that the manual shows."""

from decimal import Decimal
from fractions import Fraction
from itertools import product

from hypothesis import strategies as st

from knapcore import Instance
from knapcore.rules import Conflicts, Count, Exclude, Include, Requires, Total

#: How a small whole number becomes an amount. The last three do not fit a machine word.
SCALES = {
    "whole": lambda k, _: k,
    "cents": lambda k, noise: Decimal(100 * k + noise) / 100,
    "two parts": lambda k, noise: k * 10**30 + noise,
    "long": lambda k, noise: k * 3**70 + noise * 7**30 + noise**9,
    "near ties": lambda k, noise: k * 3**70 + (k * k % 5) * 5**44 + noise,
}


def exact(number):
    return Fraction(str(number))


@st.composite
def instances(draw, scales=tuple(SCALES), most_items=6, copies=True):
    size = draw(st.integers(1, most_items))
    scale = SCALES[draw(st.sampled_from(scales))]
    item, label = st.integers(0, size - 1), st.sampled_from(["a", "b", None])

    def amount(low, high):
        return st.builds(scale, st.integers(low, high), st.integers(0, 3))

    def column(values):
        return draw(st.lists(values, min_size=size, max_size=size))

    def limits(values):
        by = column(label) if draw(st.booleans()) else None
        labels = sorted({*by} - {None}) if by else []
        limit = values | st.dictionaries(st.sampled_from(labels), values) if labels else values
        sides = [["at_least"], ["at_most"], ["at_most"], ["exactly"], ["at_least", "at_most"]]
        return {"by": by} | {side: draw(limit) for side in draw(st.sampled_from(sides))}

    def pairs():
        return [
            pair for pair in draw(st.lists(st.tuples(item, item), max_size=4)) if len({*pair}) > 1
        ]

    def total():
        values = column(amount(-4, 9))
        reached = st.lists(st.booleans(), min_size=size, max_size=size).map(
            lambda taken: sum(v for v, t in zip(values, taken, strict=True) if t)
        )
        return Total(values, **limits(amount(-3, 15) | reached))

    makers = [
        total,
        total,
        lambda: Count(draw(st.none() | st.lists(item)), **limits(st.integers(0, 3))),
        lambda: Include(draw(st.lists(item, max_size=2))),
        lambda: Exclude(draw(st.lists(item, max_size=2))),
        lambda: Conflicts(pairs()),
        lambda: Requires(pairs()),
    ]
    resources = draw(st.integers(0, 2))
    weights = [column(amount(0, 9)) for _ in range(resources)]
    capacities = [draw(amount(0, 30)) for _ in range(resources)]
    return Instance(
        column(amount(-5, 12)),
        *((), (*weights, *capacities), (weights, capacities))[resources],
        copies=column(st.integers(0, 3)) if copies and size < 6 and draw(st.booleans()) else None,
        groups=column(label) if draw(st.integers(0, 3)) == 3 else None,
        max_items=draw(st.none() | st.none() | st.integers(0, 5)),
        rules=[draw(st.sampled_from(makers))() for _ in range(draw(st.integers(0, 3)))],
        minimize=draw(st.booleans()),
    )


def total_of(values, counts):
    return sum(exact(value) * count for value, count in zip(values, counts, strict=True))


def loads(instance, counts):
    if instance.weights is None:
        return []
    rows = instance.weights if instance.weights.ndim == 2 else [instance.weights]
    return [total_of(row, counts) for row in rows]


def obeys(rule, counts):
    if isinstance(rule, Include | Exclude):
        return all(bool(counts[item]) == isinstance(rule, Include) for item in rule.items)
    if isinstance(rule, Conflicts):
        return not any(counts[a] and counts[b] for a, b in rule.pairs)
    if isinstance(rule, Requires):
        return all(counts[b] for a, b in rule.pairs if counts[a])
    everything = range(len(counts))
    if isinstance(rule, Total):
        values = rule.values
    else:
        values = [int(rule.items is None or item in rule.items) for item in everything]
    by = rule.by or ["all"] * len(counts)
    for label in set(by) - {None}:
        total = total_of(values, [counts[item] * (by[item] == label) for item in everything])
        for limit, signs in ((rule.at_least, [-1]), (rule.at_most, [1]), (rule.exactly, [-1, 1])):
            limit = limit.get(label) if isinstance(limit, dict) else limit
            if limit is not None and any(sign * (total - exact(limit)) > 0 for sign in signs):
                return False
    return True


def feasible(instance, rules=None, capacity=None, most_copies=None):
    """{counts: value} for every solution. `capacity` replaces the first resource's."""
    size = len(instance.profits)
    capacities = instance.capacity if isinstance(instance.capacity, tuple) else [instance.capacity]
    capacities = capacities if capacity is None else [capacity, *capacities[1:]]
    copies = [min(count, most_copies or count) for count in instance.copies or [1] * size]
    found = {}
    for counts in product(*(range(most + 1) for most in copies)):
        groups = [g for g, c in zip(instance.groups or [], counts, strict=False) if c and g]
        if (
            len(groups) == len(set(groups))
            and (instance.max_items is None or sum(counts) <= instance.max_items)
            and all(
                a <= exact(b) for a, b in zip(loads(instance, counts), capacities, strict=False)
            )
            and all(obeys(rule, counts) for rule in (instance.rules if rules is None else rules))
        ):
            found[counts] = total_of(instance.profits, counts)
    return found


def best(instance, values):
    return (min if instance.minimize else max)(values, default=None)
