"""Enumeration in fractions for every kind of instance, and a check of a result by hand."""

from fractions import Fraction
from itertools import product
from math import lcm


def fraction(number):
    """A float means its shortest decimal form, which is how it prints."""
    return number if isinstance(number, int | Fraction) else Fraction(str(number))


def total(values, counts):
    return sum(fraction(value) * count for value, count in zip(values, counts, strict=True))


def allows(counts, rows, capacities, groups=None, max_items=None):
    labels = [label for label, count in zip(groups or (), counts, strict=False) if count]
    labels = [label for label in labels if label is not None]
    return (
        all(total(row, counts) <= fraction(c) for row, c in zip(rows, capacities, strict=True))
        and len(set(labels)) == len(labels)
        and (max_items is None or sum(counts) <= max_items)
    )


def best_with_options(profits, rows, capacities, copies=None, groups=None, max_items=None):
    choices = product(*(range(most + 1) for most in copies or [1] * len(profits)))
    allowed = (counts for counts in choices if allows(counts, rows, capacities, groups, max_items))
    return max(total(profits, counts) for counts in allowed)


def best_of_knapsacks(profits, weights, capacities):
    """By a table of the best profit for each way to leave room in the knapsacks."""
    profits, weights, capacities = ([*map(fraction, row)] for row in (profits, weights, capacities))
    unit = lcm(*(number.denominator for number in weights + capacities))  # Fractions are slow.
    table = {tuple(sorted(int(capacity * unit) for capacity in capacities)): 0}
    for profit, weight in zip(profits, (int(weight * unit) for weight in weights), strict=True):
        for rooms, earned in list(table.items()):
            for place, room in enumerate(rooms):
                if weight <= room:
                    after = tuple(sorted((*rooms[:place], room - weight, *rooms[place + 1 :])))
                    table[after] = max(table.get(after, 0), earned + profit)
    return max(table.values())


def shares(profits, classes, counts):
    return {
        label: total(profits, [n * (c == label) for n, c in zip(counts, classes, strict=True)])
        for label in classes
    }


def best_share(profits, weights, classes, capacity):
    choices = product((0, 1), repeat=len(profits))
    allowed = (counts for counts in choices if allows(counts, [weights], [capacity]))
    return max(min(shares(profits, classes, counts).values(), default=0) for counts in allowed)


def assigned_value(result, profits, weights, capacities):
    """The profit of a result's assignment, which must fit."""
    for knapsack, capacity in enumerate(capacities):
        assert allows([k == knapsack for k in result.assignment], [weights], [capacity])
    assert [k is not None for k in result.assignment] == list(result.counts)
    return total(profits, result.counts)
