"""The blocks of a relaxed step: `relax`, and the two stages of `merge`."""

from __future__ import annotations

from knapcore import DEAD, INTEGER_LIMIT
from knapcore.kernels import (
    Pointer,
    bit_length,
    count_up_to,
    helper,
    select,
    shifted,
)
from knapcore_numba.board import (
    BEFORE,
    CAPACITY,
    CAPPED,
    CEILING,
    CEILING_STRIDE,
    CELL_BITS,
    FIRST,
    HISTOGRAM,
    INCUMBENT,
    ITEM_PROFIT,
    ITEM_WEIGHT,
    JOINED_PROFIT,
    JOINED_SURPLUS,
    MULTIPLIER,
    NODES,
    OFFSET,
    PEAK,
    PLACE,
    SHIFT,
    SOURCE,
    SOURCE_STRIDE,
    STAIRS,
    TABLE,
    TABLE_ROWS,
    TABLE_STRIDE,
    TARGET,
    TARGET_STRIDE,
)
from knapcore_numba.cpu import SWEEP_WIDTH as WIDTH
from knapcore_numba.lanes import (
    LOW_HALF,
    bit_count,
    compress,
    lanes_times_ratio,
    load,
    mask,
    spread,
    store,
    where,
)
from knapcore_numba.layout import UPPER
from knapcore_numba.table import step_down
from knapcore_numba.team import at_address, card_of

#: Children of each choice that are bounded in one go, and stay in the first-level cache.
CHUNK = 512
#: A thread's scratch space has a chunk for each choice. Its rows start at 0, for the weights, and
#: at these places.
PROFITS, SURPLUSES, BOUNDS, TAKERS = range(CHUNK + 24, 5 * (CHUNK + 24), CHUNK + 24)
SCRATCH_WORDS = 2 * TAKERS
ALL_LANES = (1 << WIDTH) - 1

#: The first parent that leaves the item and the end of those, then the same for those that take it.
Ranges = tuple[int, int, int, int]


@helper
def relax_block(board: Pointer, card: Pointer, ranges: Ranges, scratch: Pointer) -> None:
    """Relax the children of two ranges of parents, one that leaves the item and one that takes it.

    Either range is in order of weight and of profit, so its bounds are looked up in one sweep.
    """
    parents, weight = at_address(board[SOURCE]), board[ITEM_WEIGHT]
    out = shifted(at_address(board[TARGET]), card[FIRST])
    left, left_end, taken, taken_end = ranges
    count, upper = 0, DEAD
    while left < left_end or taken < taken_end:
        # Both chunks end below one weight, so that no later child belongs between theirs.
        limit = INTEGER_LIMIT
        if left + CHUNK < left_end:
            limit = parents[left + CHUNK] - 1
        if taken + CHUNK < taken_end:
            limit = min(limit, parents[taken + CHUNK] + weight - 1)
        leaving = count_up_to(shifted(parents, left), min(left_end - left, CHUNK), limit)
        taking = count_up_to(shifted(parents, taken), min(taken_end - taken, CHUNK), limit - weight)
        for choice in range(2):
            chunk, first = shifted(scratch, choice * TAKERS), taken if choice else left
            size, top = _bound_children(board, first, taking if choice else leaving, choice, chunk)
            if board[CAPPED]:
                size, top = _find_partners(board, chunk, size)
            chunk[size], upper = INTEGER_LIMIT, max(upper, top)
        count = _interleave(scratch, out, board[TARGET_STRIDE], count)
        left, taken = left + leaving, taken + taking
    card[NODES], card[PEAK + UPPER] = count, upper


@helper
def _bound_children(
    board: Pointer, first: int, size: int, choice: int, chunk: Pointer
) -> tuple[int, int]:
    """Write the children by one choice that the table and the surplus let stay.

    Returns their number and their greatest bound. It reads up to a vector beyond the parents.
    """
    parents, stride = shifted(at_address(board[SOURCE]), first), board[SOURCE_STRIDE]
    weight, profit, shift = choice * board[ITEM_WEIGHT], choice * board[ITEM_PROFIT], board[SHIFT]
    surplus, offset = (profit << shift) - board[MULTIPLIER] * weight, board[OFFSET]
    table, length, rows = at_address(board[TABLE]), board[TABLE_STRIDE], board[TABLE_ROWS]
    capacity, incumbent, capped = board[CAPACITY], board[INCUMBENT], board[CAPPED]
    enough = (incumbent + 1 << shift) - offset  # The least surplus that may beat the incumbent.
    node, count, upper = 0, 0, incumbent
    while node < size:
        rows = step_down(table, rows, capacity - weight - parents[node])
        room, packed = capacity - table[rows - 1], table[length + rows - 1]
        whole, fraction = table[2 * length + rows - 1], table[3 * length + rows - 1]
        short, present = (room - weight - parents[node] | whole) >> 32 == 0, ALL_LANES
        while present == ALL_LANES:  # The nodes that share this row of the table.
            used = load(parents, node, WIDTH) + weight
            earned = load(parents, stride + node, WIDTH) + profit
            spare = load(parents, 2 * stride + node, WIDTH) + surplus
            present = mask(used < room + 1) & (1 << min(size - node, WIDTH)) - 1
            left = spread(room, WIDTH) - used
            if short:  # The masks change nothing, but let the compiler drop most of the products.
                gain = lanes_times_ratio(left & LOW_HALF, whole & LOW_HALF, fraction)
            else:
                gain = lanes_times_ratio(left, whole, fraction)
            dantzig = earned + gain + packed
            lagrangian = spare + offset >> shift  # Right where the sum is not negative.
            bound = where(dantzig < lagrangian, dantzig, lagrangian)
            stay = present & mask(spare > enough - 1) & mask(dantzig > incumbent)
            if capped or mask(bound > upper) & stay:
                store(chunk, BOUNDS + count, compress(bound, stay))
                for child in range(count, count + (0 if capped else bit_count(stay))):
                    upper = max(upper, chunk[BOUNDS + child])
            if stay != ALL_LANES:
                used, earned = compress(used, stay), compress(earned, stay)
                spare = compress(spare, stay)
            store(chunk, count, used)
            store(chunk, PROFITS + count, earned)
            store(chunk, SURPLUSES + count, spare)
            count += bit_count(stay)
            if present == ALL_LANES:  # A jump, so that the next loads need not wait for the mask.
                node += WIDTH
        node += bit_count(present)
    return count, upper


@helper
def _find_partners(board: Pointer, chunk: Pointer, size: int) -> tuple[int, int]:
    """Keep the children that some stair completes. Returns their number and greatest bound."""
    ceiling, stairs = at_address(board[CEILING]), board[STAIRS]
    stair_profit = shifted(ceiling, board[CEILING_STRIDE])
    stair_surplus = shifted(stair_profit, board[CEILING_STRIDE])
    capacity, incumbent = board[CAPACITY], board[INCUMBENT]
    enough = (incumbent + 1 << board[SHIFT]) - board[MULTIPLIER] * capacity
    count, upper = 0, DEAD
    for child in range(size):
        weight, profit, surplus = chunk[child], chunk[PROFITS + child], chunk[SURPLUSES + child]
        stairs = step_down(ceiling, stairs, capacity - weight)
        # Profits fall towards the first stair, so those that are rich enough come last.
        stair = stairs - 1
        while stair >= 0 and stair_profit[stair] + profit > incumbent:
            if stair_surplus[stair] + surplus >= enough:
                chunk[count], chunk[PROFITS + count] = weight, profit
                chunk[SURPLUSES + count] = surplus
                count += 1
                upper = max(upper, min(chunk[BOUNDS + child], profit + stair_profit[stairs - 1]))
                break
            stair -= 1
    return count, upper


@helper
def _interleave(chunks: Pointer, out: Pointer, stride: int, count: int) -> int:
    """Append two chunks to `count` nodes in order of weight, and join the dominated children.

    Each chunk ends with the weight INTEGER_LIMIT. It writes one column beyond the nodes.
    """
    out_profit, last_surplus = shifted(out, stride), shifted(out, 2 * stride - 1)
    profit, surplus = (out_profit[count - 1], last_surplus[count]) if count else (-1, 0)
    a, b = 0, TAKERS
    a_weight, b_weight = chunks[a], chunks[b]
    while True:
        if a_weight == b_weight:
            if a_weight == INTEGER_LIMIT:
                return count
            # Of two children of equal weight one dominates, so they are joined at once.
            chunks[PROFITS + b] = max(chunks[PROFITS + a], chunks[PROFITS + b])
            chunks[SURPLUSES + b] = max(chunks[SURPLUSES + a], chunks[SURPLUSES + b])
            a += 1
            a_weight = chunks[a]
        # Both next weights are read before it is known which is needed, to shorten the wait.
        leaves, a_next, b_next = a_weight < b_weight, chunks[a + 1], chunks[b + 1]
        child, out[count] = select(leaves, a, b), select(leaves, a_weight, b_weight)
        a_weight, b_weight = select(leaves, a_next, a_weight), select(leaves, b_weight, b_next)
        a, b = a + leaves, b + 1 - leaves
        earned, spare = chunks[PROFITS + child], chunks[SURPLUSES + child]
        out_profit[count] = earned
        fresh = earned > profit
        count += fresh
        profit, surplus = select(fresh, earned, profit), select(fresh, spare, max(spare, surplus))
        last_surplus[count] = surplus


@helper
def join_seams(board: Pointer, blocks: int) -> None:
    """Join the nodes at the start of each block that an earlier block dominates."""
    profit = shifted(at_address(board[SOURCE]), board[SOURCE_STRIDE])
    surplus = shifted(profit, board[SOURCE_STRIDE])
    last, best = 0, -1
    for block in range(blocks):
        card = card_of(board, block)
        first, end = card[FIRST], card[FIRST] + card[NODES]
        while first < end and profit[first] <= best:
            surplus[last] = max(surplus[last], surplus[first])
            first += 1
        card[FIRST], card[NODES], card[BEFORE] = first, end - first, best
        if first < end:
            last, best = end - 1, profit[end - 1]


@helper
def count_block(board: Pointer, card: Pointer) -> None:
    profit = shifted(at_address(board[SOURCE]), board[SOURCE_STRIDE] + card[FIRST])
    histogram, before = shifted(card, HISTOGRAM), card[BEFORE]
    for bits in range(65):
        histogram[bits] = 0
    for node in range(card[NODES]):
        histogram[bit_length(profit[node] ^ before)] += 1
        before = profit[node]


@helper
def choose_cells(board: Pointer, blocks: int, size: int, width: int) -> int:
    """From the histograms: post the bits to ignore, and place each block. Returns the new size."""
    bits = 0
    while size > width:
        bits += 1
        for block in range(blocks):
            size -= card_of(board, block)[HISTOGRAM + bits]
    board[CELL_BITS], size = bits, 0
    for block in range(blocks):
        card = card_of(board, block)
        card[PLACE] = size
        size += card[NODES]
        for fewer in range(bits + 1):
            size -= card[HISTOGRAM + fewer]
    return size


@helper
def merge_block(board: Pointer, card: Pointer) -> None:
    """Write the runs that start in this block. What it adds to an earlier one goes on its card."""
    nodes, stride = shifted(at_address(board[SOURCE]), card[FIRST]), board[SOURCE_STRIDE]
    out, out_stride = shifted(at_address(board[TARGET]), card[PLACE]), board[TARGET_STRIDE]
    bits, size = board[CELL_BITS], card[NODES]
    cell, first, profit, surplus = card[BEFORE] >> bits, 0, -1, -INTEGER_LIMIT
    while first < size and nodes[stride + first] >> bits == cell:
        profit, surplus = nodes[stride + first], max(surplus, nodes[2 * stride + first])
        first += 1
    card[JOINED_PROFIT], card[JOINED_SURPLUS] = profit, surplus
    last, weight = -1, 0
    for node in range(first, size):
        profit, spare = nodes[stride + node], nodes[2 * stride + node]
        fresh, cell = profit >> bits != cell, profit >> bits
        weight = select(fresh, nodes[node], weight)
        surplus = select(fresh, spare, max(spare, surplus))
        last += fresh
        out[last], out[out_stride + last], out[2 * out_stride + last] = weight, profit, surplus


@helper
def merge_seams(board: Pointer, blocks: int) -> None:
    """Finish the runs that span blocks."""
    profit = shifted(at_address(board[TARGET]), board[TARGET_STRIDE])
    surplus = shifted(profit, board[TARGET_STRIDE])
    for block in range(1, blocks):
        card = card_of(board, block)
        if card[JOINED_PROFIT] >= 0:
            last = card[PLACE] - 1
            profit[last] = card[JOINED_PROFIT]
            surplus[last] = max(surplus[last], card[JOINED_SURPLUS])
