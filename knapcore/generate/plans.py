"""Families with stock, even splits, payments, machines and slots."""

from __future__ import annotations

from functools import partial

import numpy as np

from knapcore.generate.draw import Draw, Family, total_of
from knapcore.model.allocations import AssignmentInstance, PartitionInstance
from knapcore.model.container import Container
from knapcore.model.containers import BinPackingInstance, MultipleInstance
from knapcore.model.instance import Instance
from knapcore.model.rules import Conflicts, Count, Requires, Slots

_POSITIONS = ("PG", "SG", "SF", "PF", "C")


def _cut_list(draw: Draw) -> BinPackingInstance:
    """About 100 pieces. Longer bars are cheaper by the metre, and the longest never run out."""
    lengths = draw.between(max(draw.top // 20, 1), max(draw.top * 9 // 20, 1))
    stock = [
        Container(
            max(draw.top * share // 100, 1),
            cost=share * int(draw.between(rate, rate + 3, (1,))[0]),
            copies=None if share == 100 else int(draw.between(3, 12, (1,))[0]),
        )
        for share, rate in ((40, 37), (60, 36), (80, 35), (100, 35))
    ]
    copies = draw.between(1, max(200 // max(draw.n, 1), 1))
    return BinPackingInstance(lengths, stock, copies=copies, spacing=draw.top // 2000)


def _apart(draw: Draw) -> BinPackingInstance:
    pairs = np.argwhere(np.triu(draw.random.random_sample((draw.n, draw.n)) < 0.3, 1))
    weights = draw.uniform(max(draw.top // 5, 1))
    return BinPackingInstance(weights, max(draw.top * 3 // 2, 1), rules=Conflicts(pairs.tolist()))


def _split(parts: int, draw: Draw) -> PartitionInstance:
    return PartitionInstance(draw.uniform(), parts)


def _payments(draw: Draw) -> MultipleInstance:
    """Five payments settle about half of the invoices, each to within 50."""
    invoices, payer = draw.uniform(draw.top // 100 + 1), draw.between(0, 9)
    paid = [total_of(invoices[payer == k]) + int(draw.between(0, 40, (1,))[0]) for k in range(5)]
    payments = [Container(amount + 50, at_least=max(amount - 50, 0)) for amount in paid]
    return MultipleInstance([0] * draw.n, invoices, payments)


def _machines(inverse: bool, draw: Draw) -> AssignmentInstance:
    """Types C and D of Chu and Beasley (1997), with a machine for every 20 jobs."""
    shape = max(draw.n // 20, 2), draw.n
    hours = draw.between(max(draw.top // 5, 1) if not inverse else 1, draw.top, shape)
    noise = draw.between(-10, 10, shape)
    costs = draw.top + 11 - hours + noise if inverse else 30 + 2 * noise
    available = [max(total_of(row) * 8 // (10 * len(hours)), row.max(initial=0)) for row in hours]
    return AssignmentInstance(costs, hours, available, minimize=True)


def _slots(draw: Draw) -> Instance:
    """Basketball: a third of the players have two positions. The best need a team-mate."""
    first, is_versatile = draw.between(0, 4), draw.between(0, 2) == 0
    eligible = []
    for position, both in zip(first.tolist(), is_versatile.tolist(), strict=True):
        own = {*_POSITIONS[position : position + 1 + both]}
        eligible.append(sorted({*own, *(p[-1] for p in own), "UTIL"}))
    salary, team = draw.uniform(draw.top * 3 // 10), draw.between(0, 11)
    points = salary * draw.between(400, 600) // max(draw.top // 10, 1)
    stacks = [
        (star, mates)
        for star in np.argsort(-points, kind="stable")[: draw.n // 10].tolist()
        if (mates := [p for p in np.flatnonzero(team == team[star]).tolist() if p != star])
    ]
    counts = dict.fromkeys([*_POSITIONS, "G", "F", "UTIL"], 1)
    rules = [Slots(eligible, counts), Count(by=team, at_most=4), Requires(stacks)]
    return Instance(points, salary, 5 * draw.top, rules=rules)


FAMILIES: dict[str, Family] = {
    "cut-list": Family("four stock sizes with prices, and a kerf", _cut_list, 14, 6000),
    "bins-conflicts": Family("bin packing, with 30% of the pairs apart", _apart, 120, 100),
    "split-2": Family("two even parts of long numbers", partial(_split, 2), 1000, 10**12),
    "split-8": Family("eight even parts", partial(_split, 8), 100),
    "payments": Family("invoices that make five payments", _payments, 60, 500_000),
    "machines": Family("every job to a machine", partial(_machines, False), 100, 25),
    "machines-inverse": Family("likewise, where quick is dear", partial(_machines, True), 60, 100),
    "slots": Family("eight players in slots, with stacks", _slots, 200, 10_000),
}
