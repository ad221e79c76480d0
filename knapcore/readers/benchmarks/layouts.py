"""Published formats of whole numbers that are known by their counts alone.

vector packing     d, d capacities, n, then n lines with d weights and a demand
bins with sizes    `n k . .`, k pairs of a capacity and a cost, then n weights
bins, conflicts    n, then n lines `id w` with the ids that it conflicts with, from 1
makespan           `n m`, then n lines with a time; or `p p_cmax n m`, n times and a 0
assignment         `m n`, m rows of n costs, m rows of n weights, m capacities
set covering       `m n`, n costs, then for each row a count and its columns, from 1
quadratic          a name, n, n profits, the pairs' upper triangle, 0, C, n weights
two objectives     `n 2`, C, n lines `w p1 p2`, then perhaps the front
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from knapcore.errors import InstanceError
from knapcore.model import AnyInstance
from knapcore.model.allocations import AssignmentInstance, PartitionInstance
from knapcore.model.container import Container
from knapcore.model.containers import BinPackingInstance
from knapcore.model.instance import Instance
from knapcore.model.matrix import Matrix
from knapcore.readers.cells.amounts import given_amount
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.options import Options
from knapcore.rules import Bonus, Conflicts, Total

#: The published files are far smaller, and longer ones of other formats must not wait for this.
_MOST_BYTES = 1 << 21
_SHAPE = re.compile(rb"\s*+(p\s++p_cmax|[A-Za-z]\w*+[ \t\r]*+\n)?+([\d\s]++)(?:Comments.*)?", re.S)

Lines = list[list[int]]


def layout_drafts(data: bytes, label: str, options: Options, *, is_last: bool) -> list[Draft]:
    """None or one. Some layouts could pass for other formats, and are tried before those."""
    match = _SHAPE.fullmatch(data) if len(data) <= _MOST_BYTES and not options.columns else None
    if match is None or re.search(rb"\d{19}", data):
        return []
    lines = [[*map(int, line.split())] for line in match[2].splitlines() if line.strip()]
    flat = [number for line in lines for number in line]
    title = (match[1] or b"").split()
    readers = _WITH_TITLE[len(title)] if title else _LAST if is_last else _FIRST
    for name, read in readers.items() if len(flat) > 3 else ():
        try:
            if (instance := read(lines, flat, options)) is not None:
                return [
                    Draft.ready(
                        label,
                        name,
                        instance,
                        _NOTES.get(name, []),
                        takes=("capacity", "parts", "minimize"),
                    )
                ]
        except InstanceError as error:
            raise InstanceError(f"{label}: {error}") from None
    return []


def _capacity(options: Options, stated: int | None) -> Any:
    if len(options.capacities) > 1 or (stated is None and not options.capacities):
        raise InstanceError("this format needs one capacity. Give --capacity")
    return given_amount(options.capacities[0], 0) if options.capacities else stated


def _vectors(lines: Lines, flat: list[int], options: Options) -> AnyInstance | None:
    resources, widths = flat[0], [*map(len, lines)]
    if widths[:3] != [1, resources, 1] or set(widths[3:]) != {resources + 1}:
        return None
    if lines[2][0] != len(lines) - 3 or not resources:
        return None
    *weights, demand = np.array(lines[3:]).T
    capacity = [given_amount(c, 0) for c in options.capacities] or lines[1]
    copies = None if (demand == 1).all() else demand
    if resources == 1:
        return BinPackingInstance(weights[0], capacity[0], copies=copies)
    return BinPackingInstance(weights, capacity, copies=copies)


def _sizes(lines: Lines, flat: list[int], options: Options) -> AnyInstance | None:
    size, kinds = flat[:2]
    if len(lines) != 3 or len(lines[0]) != 4 or [*map(len, lines[1:])] != [2 * kinds, size]:
        return None
    pairs = zip(lines[1][::2], lines[1][1::2], strict=True)
    stock = [Container(capacity, cost=cost) for capacity, cost in pairs]
    return None if options.capacities else BinPackingInstance(lines[2], stock)


def _conflicts(lines: Lines, flat: list[int], options: Options) -> AnyInstance | None:
    size, items = flat[0], lines[1:]
    if len(lines[0]) != 1 or [line[0] for line in items] != [*range(1, len(lines))]:
        return None
    if size != len(items):
        return None
    pairs = [(line[0] - 1, other - 1) for line in items for other in line[2:]]
    widths = {*map(len, items)}
    if min(widths) < 2 or len(widths) < 2 or not all(a != b and 0 <= b < size for a, b in pairs):
        return None
    return BinPackingInstance(
        [line[1] for line in items], _capacity(options, None), rules=Conflicts(pairs)
    )


def _makespan(lines: Lines, flat: list[int], options: Options) -> AnyInstance | None:
    """As `n C` and amounts, some of those could never be chosen, and C would be oddly small."""
    (size, parts), widths = flat[:2], [*map(len, lines)]
    if widths != [2] + [1] * min(size, len(widths)) or options.capacities or options.bin_packing:
        return None
    is_likelier = size >= 10 and 2 <= parts <= size // 2 and max(flat[2:]) > parts
    return PartitionInstance(flat[2:], options.parts or parts) if is_likelier else None


def _titled_makespan(_: Lines, flat: list[int], options: Options) -> AnyInstance | None:
    size, parts = flat[:2]
    if flat[2 + size :] not in ([], [0]) or len(flat) < 2 + size:
        raise InstanceError(
            f"the header promises {size:,} times, but the file holds other than that"
        )
    return PartitionInstance(flat[2 : 2 + size], options.parts or parts)


def _assignment(lines: Lines, flat: list[int], options: Options) -> AnyInstance | None:
    count, size = flat[:2]
    if len(lines[0]) != 2 or len(flat) != 2 + 2 * count * size + count or min(count, size) < 2:
        return None
    if options.capacities:
        return None
    cost, weight = np.reshape(flat[2:-count], (2, count, size))
    return AssignmentInstance(cost, weight, flat[-count:], minimize=True)


def _covering(lines: Lines, flat: list[int], _: Options) -> AnyInstance | None:
    count, size = flat[:2]
    at, rows, columns = 2 + size, list[int](), list[int]()
    for row in range(count if len(lines[0]) == 2 and count < len(flat) else 0):
        members = flat[at + 1 : at + 1 + flat[at]] if at < len(flat) else []
        if (
            not members
            or len(set(members)) < len(members)
            or not 0 < min(members) <= max(members) <= size
        ):
            return None
        rows += [row] * len(members)
        columns += members
        at += 1 + flat[at]
    if at != len(flat) or not rows:
        return None
    matrix = Matrix.of_entries((count, size), rows, np.subtract(columns, 1), [1] * len(rows))
    return Instance(
        flat[2 : 2 + size], rules=Total(matrix, at_least=1, name="cover"), minimize=True
    )


def _quadratic(_: Lines, flat: list[int], options: Options) -> AnyInstance | None:
    size = flat[0]
    end = 1 + size + size * (size - 1) // 2
    if len(flat) != end + 2 + size or flat[end] != 0:
        return None
    pairs, values = np.column_stack(np.triu_indices(size, 1)), np.array(flat[1 + size : end], int)
    bonus = Bonus(pairs[values > 0], values[values > 0], name="pairs")
    return Instance(
        flat[1 : 1 + size], flat[end + 2 :], _capacity(options, flat[end + 1]), rules=bonus
    )


def _two_objectives(lines: Lines, flat: list[int], options: Options) -> AnyInstance | None:
    size, widths = flat[0], [*map(len, lines)]
    if (
        lines[0] != [size, 2]
        or not 0 < size < len(widths)
        or widths[1 : size + 2] != [1] + [3] * size
    ):
        return None
    if (front := lines[size + 2 :]) and (
        front[0] != [len(front) - 1] or {*widths[size + 3 :]} != {2}
    ):
        return None
    weight, first, second = np.array(lines[2 : size + 2]).T
    return Instance(
        first, weight, _capacity(options, flat[2]), rules=Total(second, at_least=0, name="second")
    )


_Readers = dict[str, Callable[[Lines, list[int], Options], AnyInstance | None]]
_FIRST: _Readers = {"makespan": _makespan, "two objectives": _two_objectives}
_LAST: _Readers = {
    "vector packing": _vectors,
    "bins with sizes": _sizes,
    "bins with conflicts": _conflicts,
    "assignment": _assignment,
    "set covering": _covering,
}
_WITH_TITLE: dict[int, _Readers] = {1: {"quadratic": _quadratic}, 2: {"makespan": _titled_makespan}}
_NOTES = {
    "makespan": ["The first line has the number of machines. For a capacity, give --capacity."],
    "two objectives": ['The second objective is the rule "second", for `frontier --rule`.'],
}
