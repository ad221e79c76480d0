"""One knapsack with many conflicts: branch and bound on bitsets.

The linear relaxation of a dense graph is large and weak. Here a node's candidates are parted into
cliques, from each of which one item at most can be taken, and the capacity is priced in
(Coniglio, Furini and San Segundo, 2021). A node is a set of candidates, not a vector of sums, so it
does not fit a backend's list.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.parameters import SparseParameters
from knapcore.algorithms.sparse.presolve import rows_of, single_choice_rows
from knapcore.interface.nodes import Ints
from knapcore.runtime.compiled import bit_length, helper, kernel
from knapcore.runtime.structs import Struct
from knapcore.search.record import Record
from knapcore.search.run import Run

#: Scaled profits add up to less than 2 to this power, and so does the priced capacity.
PROFIT_BITS = 60
#: A word holds this many items, so that it is never negative.
WORD = 63
#: The most prices that are tried at a node, and the candidates looked at between two checks.
PRICE_TRIALS, STRETCH = 6, 500_000


class CliqueSearch(Struct):
    """Items are numbered by falling profit per weight. A set of them takes `words` words."""

    size: int
    words: int
    shift: int
    profit: Ints
    weight: Ints
    neighbours: Ints
    cutoff: int
    #: The path. A level has its candidates, room, profit and bound, and the item that it took last.
    depth: int
    candidates: Ints
    room: Ints
    earned: Ints
    bound: Ints
    taken: Ints
    best: Ints
    best_depth: int
    #: The node's candidates clique by clique, and where each clique ends.
    member: Ints
    ends: Ints
    cliques: int
    unplaced: Ints
    joinable: Ints
    residual: Ints

    def __init__(self, size: int) -> None:
        words = -(-size // WORD)
        super().__init__(
            {
                "profit weight member residual room earned bound taken best ends": size + 1,
                "neighbours candidates": (size + 1) * words,
                "unplaced joinable": words,
            },
            {},
        )
        self.size, self.words = size, words


def has_dense_conflicts(problem: Problem, run: Run) -> bool:
    """Whether a problem in normal form is one knapsack, or none, with many conflicts."""
    rows, size, tuning = rows_of(problem), problem.size, run.tuning[SparseParameters]
    if len(rows) < size or size > tuning.conflict_items or problem.copies.max() > 1:
        return False
    single = single_choice_rows(problem)
    lengths = np.diff(rows.start)[single]
    return bool(
        len(rows) - len(lengths) <= 1
        and lengths @ (lengths - 1) >= tuning.conflict_density * size * size
        and rows.coefficient.min() > 0
        and not rows.low.any()
        and problem.profit.min() > 0
        and problem.profit.sum() < 1 << PROFIT_BITS
    )


def search_cliques(problem: Problem, record: Record[Ints], run: Run) -> Iterator[None]:
    """Close the record, in stretches."""
    search, order = _prepare(problem)
    while search.depth >= 0 and not record.closed:
        run.check()
        search.cutoff = record.value
        run.count_nodes(_proceed(search, STRETCH))
        run.effort += 20 * STRETCH
        if search.cutoff > record.value:
            counts = np.bincount(order[search.best[: search.best_depth]], minlength=problem.size)
            record.offer(search.cutoff, counts.copy)
        record.tighten(int(search.bound[: search.depth + 1].max(initial=-1)))
        yield


def _prepare(problem: Problem) -> tuple[CliqueSearch, Ints]:
    rows, size, single = rows_of(problem), problem.size, single_choice_rows(problem)
    row, weight = rows.row, np.zeros(size, np.int64)
    weight[rows.item[~single[row]]] = rows.coefficient[~single[row]]
    order = np.lexsort((-problem.profit, weight / problem.profit))
    search, total = CliqueSearch(size), int(problem.profit.sum())
    search.shift = PROFIT_BITS - total.bit_length()
    search.profit[:size], search.weight[:size] = problem.profit[order], weight[order]
    search.room[0], search.bound[0] = rows.high[~single].sum(), total
    conflicts = rows.select(single)
    _join(search, conflicts.start, np.argsort(order)[conflicts.item])
    return search, order


@kernel
def _join(search: CliqueSearch, start: Ints, item: Ints) -> None:
    """Make the items of each row neighbours, and every item a candidate of the root."""
    for row in range(len(start) - 1):
        for first in item[start[row] : start[row + 1]]:
            for second in item[start[row] : start[row + 1]]:
                if first != second:
                    search.neighbours[first * search.words + second // WORD] |= 1 << second % WORD
    for own in range(search.size):
        search.candidates[own // WORD] |= 1 << own % WORD


@kernel
def _proceed(search: CliqueSearch, work: int) -> int:
    """A level takes its first candidate, and is bounded again without it on the way back.

    Returns the number of nodes.
    """
    words, nodes = search.words, 0
    while search.depth >= 0 and work > 0:
        depth, nodes = search.depth, nodes + 1
        if search.earned[depth] > search.cutoff:
            search.cutoff, search.best_depth = search.earned[depth], depth
            for level in range(depth):
                search.best[level] = search.taken[level]
        item = -1
        if search.bound[depth] > search.cutoff:
            work -= 10 + _part_into_cliques(search)
            item = _bound_and_filter(search)
        if item < 0:
            search.depth -= 1
            continue
        search.candidates[depth * words + item // WORD] ^= 1 << item % WORD
        for word in range(words):
            left = search.candidates[depth * words + word] & ~search.neighbours[item * words + word]
            search.candidates[(depth + 1) * words + word] = left
        search.taken[depth], search.depth = item, depth + 1
        search.room[depth + 1] = search.room[depth] - search.weight[item]
        search.earned[depth + 1] = search.earned[depth] + search.profit[item]
        search.bound[depth + 1] = search.bound[depth]
    return nodes


@helper
def _part_into_cliques(search: CliqueSearch) -> int:
    """Greedily, and without the candidates that no longer fit. Returns how many are left."""
    words, unplaced, joinable = search.words, search.unplaced, search.joinable
    origin, room = search.depth * words, search.room[search.depth]
    for word in range(words):
        unplaced[word] = search.candidates[origin + word]
    count = cliques = 0
    for first in range(words):
        while unplaced[first]:
            for word in range(first, words):
                joinable[word] = unplaced[word]
            for word in range(first, words):
                while joinable[word]:
                    bit = joinable[word] & -joinable[word]
                    item = word * WORD + bit_length(bit) - 1
                    unplaced[word] ^= bit
                    joinable[word] ^= bit
                    if search.weight[item] > room:
                        search.candidates[origin + word] ^= bit
                        continue
                    search.member[count] = item
                    count += 1
                    for later in range(word, words):
                        joinable[later] &= search.neighbours[item * words + later]
            if count > search.ends[cliques]:
                cliques += 1
                search.ends[cliques] = count
    search.cliques = cliques
    return count


@helper
def _best_of_each(search: CliqueSearch, price: int) -> tuple[int, int]:
    """The profit and the weight of each clique's item that gains most at this price, in all."""
    profit = weight = 0
    for clique in range(search.cliques):
        greatest, best = 0, search.size  # That item has no profit and no weight.
        for place in range(search.ends[clique], search.ends[clique + 1]):
            item = search.member[place]
            gain = (search.profit[item] << search.shift) - price * search.weight[item]
            if gain > greatest:
                greatest, best = gain, item
        search.residual[clique] = greatest
        profit, weight = profit + search.profit[best], weight + search.weight[best]
    return profit, weight


@helper
def _bound_and_filter(search: CliqueSearch) -> int:
    """Drop the candidates that cannot pass the cutoff. Returns the first one left, or -1.

    Any price gives a bound. The next one is where the choices that were last too heavy and last
    light enough gain alike.
    """
    depth, shift = search.depth, search.shift
    room, wanted = search.room[depth], (search.cutoff - search.earned[depth] + 1) << shift
    price = heavy_profit = heavy_weight = light_profit = light_weight = total = 0
    for trial in range(PRICE_TRIALS):
        if trial:
            slope = (heavy_profit - light_profit) / (heavy_weight - light_weight)
            price = int(min(max(slope, 0.0) * 2.0**shift, 2.0**PROFIT_BITS / (room + 1)))
        profit, weight = _best_of_each(search, price)
        total = price * room
        for clique in range(search.cliques):
            total += search.residual[clique]
        if total < wanted:
            return -1
        if weight in (heavy_weight, light_weight, room) or (weight < room and not trial):
            break
        if weight > room:
            heavy_profit, heavy_weight = profit, weight
        else:
            light_profit, light_weight = profit, weight
    search.bound[depth] = min(search.bound[depth], search.earned[depth] + (total >> shift))
    first = search.size
    for clique in range(search.cliques):
        for place in range(search.ends[clique], search.ends[clique + 1]):
            item = search.member[place]
            gain = (search.profit[item] << shift) - price * search.weight[item]
            if total - search.residual[clique] + gain < wanted:
                search.candidates[depth * search.words + item // WORD] ^= 1 << item % WORD
            else:
                first = min(first, item)
    return first if first < search.size else -1
