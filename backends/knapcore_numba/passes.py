"""Exact, restricted and relaxed passes over 0-1 items, many steps at a time, by a team of threads.

A step is cut into blocks by weight. Each writes its children to a place of its own in the back
buffer, and they are then gathered in the front one. A single block needs no gathering.
"""

from __future__ import annotations

from knapcore import DEAD, INTEGER_LIMIT, Ints
from knapcore.kernels import Pointer, count_up_to, helper, kernel, pointer, shifted
from knapcore_numba.board import (
    CAPACITY,
    CAPPED,
    CEILING,
    CEILING_STRIDE,
    COPY,
    COUNT,
    EXPAND,
    FIRST,
    INCUMBENT,
    ITEM_PROFIT,
    ITEM_WEIGHT,
    JOB,
    MERGE,
    NO_JOB,
    NODES,
    OFFSET,
    PADDING,
    PARENTS,
    PEAK,
    PLACE,
    RELAX,
    SOURCE,
    SOURCE_STRIDE,
    STAIRS,
    TABLE,
    TABLE_ROWS,
    TABLE_STRIDE,
    TARGET,
    TARGET_STRIDE,
)
from knapcore_numba.layout import (
    BOUND,
    FOUND_STEP,
    LOWER,
    PEAK_TRAIL,
    PEAK_WEIGHT,
    SIZE,
    SIZES,
    SWAPPED,
    TRIMMED,
    UPPER,
    IntMatrix,
    note_found,
)
from knapcore_numba.ordered import expand
from knapcore_numba.relaxed import (
    Ranges,
    choose_cells,
    count_block,
    join_seams,
    merge_block,
    merge_seams,
    relax_block,
)
from knapcore_numba.restricted import keep_best, posted_bounds
from knapcore_numba.sweep import sweep
from knapcore_numba.table import FLAT_CEILING, STATE, link_segments, next_table
from knapcore_numba.team import (
    BLOCKS,
    QUIT,
    address_of,
    at_address,
    await_blocks,
    await_job,
    card_of,
    claim_block,
    finish_block,
    post_job,
)

#: The slots of `limits`: those of the `Quota` and the `Plan`, then how the steps are divided.
(
    START,
    STOP,
    ENOUGH,
    MIN_NODES,
    MAX_NODES,
    WORK,
    WIDTH,
    MAX_WIDTH,
    COLLECT,
    HAS_CEILINGS,
    MEMBERS,
    MOST_BLOCKS,
    BLOCK_PARENTS,
) = range(13)


@kernel
def run_pass(
    member: int,
    board_words: Ints,
    scratch: IntMatrix,
    limits: Ints,
    front: IntMatrix,
    back: IntMatrix,
    weight: IntMatrix,
    profit: Ints,
    segments: IntMatrix,
    table: IntMatrix,
    stairs: IntMatrix,
    spans: IntMatrix,
    offset: Ints,
    keep: Ints,
    kept: IntMatrix,
    kept_spans: IntMatrix,
    report: Ints,
) -> int:
    """Member 0 runs steps within `limits` and returns their number. The others assist it.

    The board holds the list's size, the capacity, the incumbent and any surplus's multiplier and
    shift. The pass is relaxed if it has `offset`s, and then stops before `kept` overflows. Both
    buffers have room for the blocks of MAX_NODES parents, and SWAPPED says which has the list.
    """
    board, own = pointer(board_words, 0), pointer(scratch, member * scratch.shape[1])
    members, rules = limits[MEMBERS], pointer(limits, 0)
    if member:
        job = await_job(board, 0)
        while job != QUIT:
            _work(board, member, members, own)
            job = await_job(board, job)
        return 0

    start, relaxed, pieces, length = (
        limits[START],
        len(offset) > 0,
        segments.shape[1],
        table.shape[1],
    )
    link_segments(pointer(segments, 0), pieces, start, limits[STOP], pointer(table, 0), length)
    board[TABLE], board[TABLE_STRIDE] = address_of(pointer(table, 0)), length
    board[SOURCE], board[SOURCE_STRIDE] = address_of(pointer(front, 0)), front.shape[1]
    board[TARGET], board[TARGET_STRIDE] = address_of(pointer(back, 0)), back.shape[1]
    report[FOUND_STEP], report[TRIMMED] = -1, DEAD
    step, size, work, used, peak = start, board[PARENTS], limits[WORK], 0, pointer(report, 0)
    while True:
        report[SIZES + step - start] = board[PARENTS] = size
        work -= size
        nodes, capacity = at_address(board[SOURCE]), board[CAPACITY]
        board[ITEM_WEIGHT], board[ITEM_PROFIT] = weight[0, step], profit[step]
        board[TABLE_ROWS] = next_table(
            pointer(segments, 0), pieces, step, capacity - nodes[size - 1] - weight[0, step],
            capacity - nodes[0], pointer(table, 0), length,
        )  # fmt: skip
        board[CAPPED] = len(spans) > 0 and spans[step, 0] >= 0
        if board[CAPPED]:
            board[CEILING] = address_of(pointer(stairs, spans[step, 1]))
            board[CEILING_STRIDE], board[STAIRS] = stairs.shape[1], spans[step, 2] - spans[step, 1]
        else:
            board[CEILING] = address_of(pointer(table, STATE * length + FLAT_CEILING))
            board[CEILING_STRIDE] = board[STAIRS] = 1

        job, blocks = EXPAND, _count_blocks(size, rules)
        if relaxed:
            job, board[OFFSET] = RELAX, offset[step]
        while job != NO_JOB:
            board[JOB] = job
            post_job(board, blocks)
            _work(board, 0, members, own)
            await_blocks(board, blocks)
            job = _next_job(board, blocks, rules, peak)
        size = board[PARENTS]
        if not relaxed:
            size = _conclude(board, step, rules, own, peak)
        elif keep[step]:
            spare, spare_stride, blocks = (
                board[TARGET],
                board[TARGET_STRIDE],
                _count_blocks(size, rules),
            )
            kept_spans[step - start, 0], kept_spans[step - start, 1] = 0, used
            used += _prepare_staircase(board, blocks, pointer(kept, used), kept.shape[1])
            post_job(board, blocks)
            _work(board, 0, members, own)
            await_blocks(board, blocks)
            board[TARGET], board[TARGET_STRIDE] = spare, spare_stride
            kept_spans[step - start, 2] = used

        step += 1
        if (
            step >= limits[STOP]
            or board[INCUMBENT] >= limits[ENOUGH]
            or not limits[MIN_NODES] <= size <= limits[MAX_NODES]
            or size > work
            or (relaxed and keep[step] and used + min(2 * size, limits[MAX_WIDTH]) >= kept.shape[1])
        ):
            report[BOUND], report[SIZE] = peak[UPPER], size
            report[SWAPPED] = board[SOURCE] != address_of(pointer(front, 0))
            return int(step - start)


@helper
def _count_blocks(size: int, limits: Pointer) -> int:
    members = limits[MEMBERS]
    return max(min(size // limits[BLOCK_PARENTS] // members * members, limits[MOST_BLOCKS]), 1)


@helper
def _next_job(board: Pointer, blocks: int, limits: Pointer, peak: Pointer) -> int:
    """Take in a finished job, and prepare the next. With none, the SOURCE is the list, of size
    PARENTS. The kernel itself runs the jobs, since numba compiles anew at each level of calls.
    """
    job = board[JOB]
    if job == COUNT:
        board[PARENTS] = choose_cells(board, blocks, board[PARENTS], limits[WIDTH])
        return MERGE
    if job == MERGE:
        merge_seams(board, blocks)
    board[SOURCE], board[TARGET] = board[TARGET], board[SOURCE]
    board[SOURCE_STRIDE], board[TARGET_STRIDE] = board[TARGET_STRIDE], board[SOURCE_STRIDE]
    if job >= MERGE:  # It or COPY has gathered the blocks.
        return NO_JOB
    if job == RELAX:
        join_seams(board, blocks)
    size = 0
    peak[LOWER] = peak[UPPER] = board[INCUMBENT]
    for block in range(blocks):
        card = card_of(board, block)
        card[PLACE] = size
        size += card[NODES]
        peak[UPPER] = max(peak[UPPER], card[PEAK + UPPER])
        if job == EXPAND and card[PEAK + LOWER] > peak[LOWER]:
            peak[LOWER], peak[PEAK_WEIGHT] = card[PEAK + LOWER], card[PEAK + PEAK_WEIGHT]
            peak[PEAK_TRAIL] = card[PEAK + PEAK_TRAIL]
    board[PARENTS] = size
    if job == RELAX and size > limits[MAX_WIDTH]:
        return COUNT
    return COPY if blocks > 1 else NO_JOB


@helper
def _conclude(board: Pointer, step: int, limits: Pointer, own: Pointer, peak: Pointer) -> int:
    """Prune by a better incumbent, and trim. Returns the size of the list."""
    nodes, stride, size = at_address(board[SOURCE]), board[SOURCE_STRIDE], board[PARENTS]
    if peak[LOWER] > board[INCUMBENT] and not limits[COLLECT]:
        board[INCUMBENT] = note_found(peak, step)
        ceiling = at_address(board[CEILING])
        size = sweep(
            nodes, stride, size, board[CAPACITY],
            at_address(board[TABLE]), board[TABLE_STRIDE], board[TABLE_ROWS],
            ceiling, shifted(ceiling, board[CEILING_STRIDE]), board[STAIRS], board[INCUMBENT], peak,
        )  # fmt: skip
    width, max_width = limits[WIDTH], limits[MAX_WIDTH]  # As in `Plan.widths`.
    if limits[HAS_CEILINGS]:
        width = max_width = width if board[CAPPED] else max_width
    if size > max_width:
        upper = at_address(board[TARGET])
        posted_bounds(board, nodes, stride, size, upper)
        trimmed = keep_best(nodes, stride, 3, size, upper, width, own)
        size, peak[TRIMMED] = width, max(peak[TRIMMED], trimmed)
    return size


@helper
def _prepare_staircase(board: Pointer, blocks: int, staircase: Pointer, stride: int) -> int:
    """Prepare the job that copies the list to a staircase. Returns the number of stairs."""
    size = board[PARENTS]
    staircase[0], staircase[stride], staircase[2 * stride] = 0, -INTEGER_LIMIT, 0
    first = int(size == 0 or at_address(board[SOURCE])[0] > 0)
    for block in range(blocks):
        card = card_of(board, block)
        card[FIRST] = card[PLACE] = size * block // blocks
        card[NODES] = size * (block + 1) // blocks - card[FIRST]
    board[JOB], board[TARGET_STRIDE] = COPY, stride
    board[TARGET] = address_of(shifted(staircase, first))
    return first + size


@helper
def _work(board: Pointer, member: int, members: int, own: Pointer) -> None:
    """Run blocks of the posted job until all are claimed."""
    while True:
        block = claim_block(board, member, members)
        if block < 0:
            return
        job, card = board[JOB], card_of(board, block)
        if job == COPY:
            _copy_block(board, card)
        elif job == COUNT:
            count_block(board, card)
        elif job == MERGE:
            merge_block(board, card)
        elif job == RELAX:
            relax_block(board, card, _place_block(board, block)[2], own)
        else:
            above, up_to, _ = _place_block(board, block)
            ceiling = at_address(board[CEILING])
            out, stride = shifted(at_address(board[TARGET]), card[FIRST]), board[TARGET_STRIDE]
            card[NODES] = expand(
                at_address(board[SOURCE]), board[SOURCE_STRIDE], board[PARENTS], above, up_to,
                shifted(board, ITEM_WEIGHT), shifted(board, ITEM_PROFIT), 1, 1, board[CAPACITY],
                at_address(board[TABLE]), board[TABLE_STRIDE], board[TABLE_ROWS],
                ceiling, shifted(ceiling, board[CEILING_STRIDE]), board[STAIRS], board[INCUMBENT],
                out, stride, out, stride, shifted(card, PEAK),
            )  # fmt: skip
        finish_block(board, block)


@helper
def _place_block(board: Pointer, block: int) -> tuple[int, int, Ranges]:
    """A block has an equal share of the parents, and all children in their range of weight.

    Sets its FIRST column. Returns that range, as above one weight and up to another, and the
    parents of those children.
    """
    parents, size, blocks = at_address(board[SOURCE]), board[PARENTS], board[BLOCKS]
    left, left_end = size * block // blocks, size * (block + 1) // blocks
    above = parents[left] - 1 if block else -1
    up_to = parents[left_end] - 1 if left_end < size else board[CAPACITY]
    taken = count_up_to(parents, size, above - board[ITEM_WEIGHT])
    taken_end = count_up_to(parents, size, up_to - board[ITEM_WEIGHT])
    card_of(board, block)[FIRST] = left + taken + PADDING * block
    return above, up_to, (left, left_end, taken, taken_end)


@helper
def _copy_block(board: Pointer, card: Pointer) -> None:
    for field in range(3):
        source = shifted(at_address(board[SOURCE]), field * board[SOURCE_STRIDE] + card[FIRST])
        target = shifted(at_address(board[TARGET]), field * board[TARGET_STRIDE] + card[PLACE])
        for node in range(card[NODES]):
            target[node] = source[node]
