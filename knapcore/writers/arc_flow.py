"""The arc-flow model of several containers (Valério de Carvalho, 1999).

A node is a load, an arc adds one item to it, and a container is a path from the empty load. The
model grows with the capacity, but not with the number of containers.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from operator import add, le

import numpy as np

from knapcore.exact.column import narrowed
from knapcore.interface.nodes import Ints
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.writers.assignment import packable_copies
from knapcore.writers.linear import (
    MOST_CONTAINER_VARIABLES,
    Block,
    Filled,
    LinearModel,
    TooLargeError,
    unit_of,
)

#: A weight in each resource.
Load = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class _Graph:
    """Arc a adds an item of size number `size[a]`. Node 0 is the empty load."""

    loads: list[Load]
    tail: Ints
    head: Ints
    size: Ints


def suits_arc_flow(instance: ContainerInstance) -> bool:
    """Every item must lead to another node, and knapsacks must be ordered by one capacity."""
    if not instance._is_classic:
        return False
    weighs = np.any([column.integers > 0 for column in instance._weights], axis=0)
    is_ordered = len(instance._weights) == 1 and bool(instance._limits)
    return bool(weighs.all()) and (isinstance(instance, BinPackingInstance) or is_ordered)


def arc_flow_model(
    instance: ContainerInstance, most_arcs: int = MOST_CONTAINER_VARIABLES
) -> LinearModel:
    is_bins, copies = isinstance(instance, BinPackingInstance), packable_copies(instance)
    by_resource = zip(instance._weights, instance._limits_by_resource(), strict=True)
    capacities = [[*map(column.units.floor, limits)] for column, limits in by_resource]
    weights = list(zip(*(column.integers.tolist() for column in instance._weights), strict=True))
    numbers = {size: number for number, size in enumerate(sorted(set(weights), reverse=True))}
    size_of = np.array([numbers[weight] for weight in weights], np.int64)
    supply = np.zeros(len(numbers), object)
    np.add.at(supply, size_of, copies.astype(object))
    graph = _build_graph(
        dict(zip(numbers, supply, strict=True)), tuple(map(max, capacities)), most_arcs
    )

    model = LinearModel(unit_of(instance._profit), minimize=is_bins)
    meaning, labels = "the copies packed of item N", range(len(copies))
    lower, gain = (copies, 0) if is_bins else (0, instance._profit.integers)
    items = model.add("x", meaning, labels, lower=lower, upper=copies, gain=gain)
    meaning, labels = "the containers that pass arc N of the graph of loads", range(len(graph.tail))
    opens = (graph.tail == 0) * int(is_bins)
    flow = model.add("f", meaning, labels, upper=supply[graph.size], gain=opens)
    inner = graph.tail > 0
    balance = [(graph.head - 1, flow, 1), (graph.tail[inner] - 1, flow[inner], -1)]
    model.blocks.append(Block.of("load", len(graph.loads) - 1, balance, low=0))
    places = [(graph.size, flow, 1), (size_of, items, -1)]
    model.blocks.append(Block.of("size", len(numbers), places, low=0))
    if not is_bins:
        model.blocks.append(_knapsack_rows(graph, flow, capacities[0]))
    model.solution_of = partial(_solution, graph, size_of, None if is_bins else capacities[0])
    return model


def _build_graph(supply: dict[Load, int], capacity: Load, most_arcs: int) -> _Graph:
    """Paths take the sizes in the given order, so that few of them hold the same items."""
    nodes = {(0,) * len(capacity): 0}
    arcs: list[tuple[int, int, int]] = []
    for number, (size, copies) in enumerate(supply.items()):
        tails = list(nodes)
        for _ in range(copies):
            known = len(nodes)
            reached = [(tail, tuple(map(add, tail, size))) for tail in tails]
            tails = []
            for tail, head in reached:
                if all(map(le, head, capacity)):
                    if nodes.setdefault(head, len(nodes)) >= known:
                        tails.append(head)  # An older node has this arc already.
                    arcs.append((nodes[tail], nodes[head], number))
            if len(arcs) > most_arcs:
                raise TooLargeError
            if not tails:
                break
    return _Graph(list(nodes), *np.array(arcs, np.int64).reshape(-1, 3).T)


def _knapsack_rows(graph: _Graph, flow: Ints, capacities: list[int]) -> Block:
    """No more paths pass a load than there are knapsacks with room for more."""
    load, levels = narrowed([load for (load,) in graph.loads]), sorted({0, *capacities})
    crossing = [
        (row, flow[(load[graph.tail] <= level) & (load[graph.head] > level)], 1)
        for row, level in enumerate(levels)
    ]
    larger = [sum(capacity > level for capacity in capacities) for level in levels]
    return Block.of("knapsacks", len(levels), crossing, high=larger)


def _solution(graph: _Graph, size_of: Ints, knapsacks: list[int] | None, values: Ints) -> Filled:
    """Split the flow into paths, and put the packed items into the places of their size."""
    waiting: dict[int, list[int]] = defaultdict(list)
    for item in np.repeat(np.arange(len(size_of)), values[: len(size_of)]).tolist():
        waiting[size_of[item]].append(item)
    leaving: dict[int, list[int]] = defaultdict(list)
    for arc in np.repeat(np.arange(len(graph.tail)), values[len(size_of) :]).tolist():
        leaving[graph.tail[arc]].append(arc)
    paths = len(leaving[0])
    counts, ends = np.zeros((len(knapsacks or range(paths)), len(size_of)), np.int64), []
    for path in range(paths):
        node = 0
        while leaving[node]:
            arc = leaving[node].pop()
            node = graph.head[arc]
            if waiting[graph.size[arc]]:
                counts[path, waiting[graph.size[arc]].pop()] += 1
        ends.append(graph.loads[node])
    if knapsacks is not None:  # The longest path goes into the largest knapsack, and so on.
        by_length = sorted(range(paths), key=ends.__getitem__, reverse=True)
        by_capacity = sorted(range(len(knapsacks)), key=knapsacks.__getitem__, reverse=True)
        counts[by_capacity] = counts[[*by_length, *range(paths, len(knapsacks))]]
    return Filled.once_each(counts)
