"""The numbers that the kernels and the host must agree on. source.py hands them to the compiler."""

from enum import IntEnum

#: Bytes in a word. Everything on a device is a 64-bit integer.
WORD = 8
#: The paper's block size.
DEFAULT_BLOCK_SIZE = 192
#: The largest grid. It fills an H100, whose 132 multiprocessors hold ten such blocks each.
MAX_BLOCKS = 2048
#: How many capacities lie in constant memory: 8 KiB, the size of its cache on NVIDIA's chips.
CONSTANT_RESOURCES = 1024
#: The kernel works on this many cuts at once.
CUT_BATCH = 4


class Header(IntEnum):
    """The first words of a packed step. layout.h says what they mean."""

    RESOURCES = 0
    CHOICES = 1
    BITS = 2
    GREEDY = 3
    ROWS = 4
    SHIFT = 5
    STAIRS = 6


class State(IntEnum):
    """Places in the state buffer. Only the words before MAXIMA ever come back to the host."""

    LOWER = 0
    UPPER = 1
    WEIGHT = 2
    TRAIL = 3
    SIZE = 4
    MAXIMA = 5
    SUMMARIES = 7


class Summary(IntEnum):
    """What each block records about its stretch of the list."""

    LOWER = 0
    UPPER = 1
    PROFIT = 2
    FIRST = 3
    KEPT = 4


STATE_WORDS = State.SUMMARIES + len(Summary) * MAX_BLOCKS
