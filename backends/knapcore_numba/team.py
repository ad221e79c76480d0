"""Threads that share the blocks of steps too short for Python to hand out.

All run the same kernel. The leader posts a job on a board in shared memory, and each member claims
blocks until none is left. So the leader never waits for an assistant that has yet to be scheduled,
only for a block that is under way. numba's own threading layers are process-wide, and can abort on
a fork or on concurrent calls.
"""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from knapcore import Ints
from knapcore.kernels import Pointer, helper, intrinsic, shifted

#: The board's own slots, a cache line apart: the number of the latest job, or QUIT, and its number
#: of blocks. The job's arguments follow.
JOB_NUMBER, BLOCKS, ARGUMENTS = 0, 1, 16
QUIT = -1
#: Each block has a card of CARD words. Its state is the first, and the job may use the others.
CARDS, CARD = 64, 96
DONE, OPEN, CLAIMED = range(3)
#: Looks at the board before a waiting thread offers its core to others: a few microseconds.
SPINS = 4000


def new_board(blocks: int) -> Ints:
    return np.zeros(CARDS + CARD * blocks, np.int64)


def run_team(work: Callable[[int], int], board: Ints, members: int) -> int:
    """Return `work(0)`, while other threads call `work` with the other members' numbers."""
    if members == 1:
        return work(0)
    board[JOB_NUMBER] = QUIT
    work(1)  # It returns at once, but any compiling is done here, where a limit can end the wait.
    board[JOB_NUMBER] = 0
    started = []
    try:
        for member in range(1, members):
            thread = threading.Thread(target=work, args=(member,), name="knapcore", daemon=True)
            try:
                thread.start()
            except RuntimeError:  # The process may have no more threads: do with fewer.
                break
            started.append(thread)
        return work(0)
    finally:
        board[JOB_NUMBER] = QUIT
        for thread in started:
            thread.join()


@helper
def card_of(board: Pointer, block: int) -> Pointer:
    return shifted(board, CARDS + CARD * block)


@helper
def post_job(board: Pointer, blocks: int) -> None:
    """Open the blocks. Whoever claims one then sees all that the leader has written."""
    _store(shifted(board, BLOCKS), blocks)
    for block in range(blocks):
        _store(card_of(board, block), OPEN)
    _store(shifted(board, JOB_NUMBER), _load(shifted(board, JOB_NUMBER)) + 1)


@helper
def claim_block(board: Pointer, member: int, members: int) -> int:
    """A block of the latest job that is now this member's, or -1.

    Each takes its own stretch first, whose nodes are in its cache, then the others' from the end.
    """
    blocks = _load(shifted(board, BLOCKS))
    first, last = blocks * member // members, blocks * (member + 1) // members
    for turn in range(last - first + blocks):
        block = first + turn if turn < last - first else blocks - 1 - (turn - last + first)
        card = card_of(board, block)
        if _load(card) == OPEN and _replace(card, OPEN, CLAIMED):
            return block
    return -1


@helper
def finish_block(board: Pointer, block: int) -> None:
    _store(card_of(board, block), DONE)


@helper
def await_blocks(board: Pointer, blocks: int) -> None:
    for block in range(blocks):
        _await_change(card_of(board, block), CLAIMED)


@helper
def await_job(board: Pointer, seen: int) -> int:
    """The number of a later job than `seen`, or QUIT."""
    return _await_change(shifted(board, JOB_NUMBER), seen)


@helper
def _await_change(slot: Pointer, old: int) -> int:
    spins = 0
    while _load(slot) == old:
        spins += 1
        if spins % SPINS == 0:
            _yield_core()
    return _load(slot)


_HOME = "knapcore_numba.team_instructions"

#: Whoever loads what another thread has stored also sees all that it wrote before.
_load: Callable[[Pointer], int] = intrinsic(f"{_HOME}:atomic_load")
_store: Callable[[Pointer, int], None] = intrinsic(f"{_HOME}:atomic_store")
#: `_replace(slot, old, new)`: whether this thread was the one to change the slot from `old`.
_replace: Callable[[Pointer, int, int], bool] = intrinsic(f"{_HOME}:compare_and_swap")
_yield_core: Callable[[], None] = intrinsic(f"{_HOME}:call_yield")
#: `address_of(pointer)`: the pointer as an integer, for the board. `at_address` turns it back.
address_of: Callable[[Pointer], int] = intrinsic(f"{_HOME}:address_of")
at_address: Callable[[int], Pointer] = intrinsic(f"{_HOME}:at_address")
