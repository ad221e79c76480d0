"""Rows that forbid a pair are merged into cliques, which a relaxation cannot halve.

Literal 2i says that the 0-1 item i is chosen, and 2i + 1 that it is not. If no two of some literals
can be true together, their sum is at most 1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from knapcore.algorithms.problem import Mask, Problem, Rows
from knapcore.algorithms.sparse.presolve import row_ranges, row_sums, rows_of

#: Beyond these many entries, or items, the bitsets would take longer than a search.
_MOST_ENTRIES, _MOST_ITEMS = 100_000, 20_000
#: A clique grows by the best of so many candidates.
_CANDIDATES = 12
_SAMPLE, _TRIANGLE_SHARE = 50, 0.25


def merge_cliques(problem: Problem) -> Rows | None:
    """The same rows, with those of a pair replaced by cliques that hold it. None if none is."""
    rows = rows_of(problem)
    least, greatest = row_ranges(rows, problem.copies)
    is_unit = (
        row_sums(rows, 1 * ((abs(rows.coefficient) > 1) | (problem.copies[rows.item] > 1))) == 0
    )
    upper, lower = is_unit & (rows.high == least + 1), is_unit & (rows.low == greatest - 1)
    length = np.diff(rows.start)
    is_pair = (upper != lower) & (length == 2) & (rows.low < rows.high)
    if (
        is_pair.sum() < 2
        or length[upper | lower].sum() > _MOST_ENTRIES
        or problem.size > _MOST_ITEMS
    ):
        return None
    if not _has_triangles(rows.select(is_pair), lower[is_pair]):
        return None
    near, pairs = defaultdict[int, int](int), []
    literals, start = (2 * rows.item + (rows.coefficient < 0)).tolist(), rows.start.tolist()
    for flip, found in enumerate((upper, lower)):
        for row in np.flatnonzero(found).tolist():
            members = [literal ^ flip for literal in literals[start[row] : start[row + 1]]]
            together = sum(1 << literal for literal in members)
            for literal in members:
                near[literal] |= together ^ 1 << literal
            pairs += [(row, *members)] * bool(is_pair[row])
    cliques, covered = [], defaultdict[int, int](int)
    # The pairs with the most common neighbours first: they lie in the largest cliques.
    for row, first, second in sorted(pairs, key=lambda p: -(near[p[1]] & near[p[2]]).bit_count()):
        if covered[first] >> second & 1:
            continue
        if len(members := _grown([first, second], near)) == 2:
            is_pair[row] = False
            continue
        together = sum(1 << literal for literal in members)
        for literal in members:
            covered[literal] |= together
        cliques.append(members)
    if not cliques:
        return None
    clique = np.repeat(np.arange(len(cliques)), [*map(len, cliques)])
    member = np.concatenate(cliques)
    absent = np.bincount(clique[member & 1 == 1], minlength=len(cliques))
    merged = Rows.of_entries(clique, member >> 1, 1 - 2 * (member & 1), -absent, 1 - absent)
    return Rows.stacked([rows.select(~is_pair), merged])


def _has_triangles(pairs: Rows, is_lower: Mask) -> bool:
    """Whether, in a sample, enough pairs have a common neighbour to be worth a fresh start."""
    ends = (2 * pairs.item + (pairs.coefficient < 0)).reshape(-1, 2) ^ is_lower[:, np.newaxis]
    order = np.argsort(ends.ravel())
    own, other = ends.ravel()[order], ends[:, ::-1].ravel()[order]
    sample = ends[:: len(ends) // _SAMPLE + 1]
    spans = np.stack([own.searchsorted(sample), own.searchsorted(sample, "right")], axis=2).tolist()
    shared = sum(
        not {*other[a:b].tolist()}.isdisjoint(other[c:d].tolist()) for (a, b), (c, d) in spans
    )
    return shared >= _TRIANGLE_SHARE * len(sample)


def _grown(members: list[int], near: dict[int, int]) -> list[int]:
    common = near[members[0]] & near[members[1]]
    while common:
        _, best = max(((near[c] & common).bit_count(), c) for c in _highest(common))
        members.append(best)
        common &= near[best] & ~(1 << (best ^ 1))  # No item is twice in a row.
    return members


def _highest(literals: int) -> Iterator[int]:
    for _ in range(min(literals.bit_count(), _CANDIDATES)):
        yield (literal := literals.bit_length() - 1)
        literals ^= 1 << literal
