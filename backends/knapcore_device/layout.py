"""The numbers that the kernels and the host must agree on. source.py hands them to the compiler."""

from enum import IntEnum, auto

#: Bytes in a word. Everything on a device is a 64-bit integer, but for the counts of histograms.
WORD = 8
#: The paper's block size.
DEFAULT_BLOCK_SIZE = 192
#: The largest grid. It fills an H100, whose 132 multiprocessors hold ten such blocks each.
MAX_BLOCKS = 2048
#: The most children of a step: histograms count in 32 bits.
MAX_CHILDREN = (1 << 31) - 1
#: How many capacities lie in constant memory: 8 KiB, the size of its cache on NVIDIA's chips.
CONSTANT_RESOURCES = 1024
#: The most steps that are queued before the host reads what became of them.
MAX_QUEUED = 64
#: The bins of the histograms of `trim` and of `merge`.
TRIM_BINS, GAP_BINS = 2048, 64
#: A relaxed step notes the greatest surplus of each group of this many stairs.
STAIR_GROUP = 32


class _Words(IntEnum):
    """Names for consecutive words, from 0 on."""

    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[int]) -> int:
        return count


class Header(_Words):
    """The first words of a packed plan. Those that end in _AT say where an array starts."""

    RESOURCES = auto()
    OPTIONS = auto()
    BITS = auto()
    GREEDY = auto()
    COLLECT = auto()
    TABLE_ROWS = auto()
    MULTIPLIER = auto()
    SURPLUS_SHIFT = auto()
    STEPS_AT = auto()
    CAPACITY_AT = auto()
    PROFIT_AT = auto()
    WEIGHT_AT = auto()
    RATIOS_AT = auto()
    SEGMENTS_AT = auto()
    REMOVALS_AT = auto()
    OFFSETS_AT = auto()
    MULTIPLIERS_AT = auto()
    WINDOWS_AT = auto()


class Row(_Words):
    """What a packed plan says of each step: where its share of each array starts, and its size."""

    FIRST_OPTION = auto()
    OPTIONS = auto()
    FIRST_PIECE = auto()
    PIECES = auto()
    FIRST_CUT = auto()
    CUTS = auto()
    SHIFT = auto()
    FIRST_STAIR = auto()
    STAIRS = auto()
    BLOCK_STAIRS = auto()
    SURPLUS_OFFSET = auto()


class Limit(_Words):
    """The first words of the state: the quota, and the bins to clear."""

    ENOUGH = auto()
    MIN_NODES = auto()
    MAX_NODES = auto()
    WORK = auto()
    BINS = auto()


class Entry(_Words):
    """The log has an entry for each queued step. The step before it fills in the first words.

    PARENTS is SIZE if the step runs and 0 if it does not. STAIRS counts those kept so far.
    """

    SIZE = auto()
    PARENTS = auto()
    INCUMBENT = auto()
    SPENT = auto()
    STAIRS = auto()
    CHILDREN = auto()
    LOWER = auto()
    UPPER = auto()
    WEIGHT = auto()
    TRAIL = auto()
    TRIMMED = auto()
    TO_BEAT = auto()


class Summary(_Words):
    """What each block records about its stretch of the list."""

    LOWER = auto()
    UPPER = auto()
    PROFIT = auto()
    FIRST = auto()
    KEPT = auto()
    BEST = auto()  # Of the kept nodes' bounds, or in a relaxed step of the last run's surpluses.
    TIES = auto()
    TRIMMED = auto()


#: Where the parts of the state start. A word holds two bins.
LOG_AT = len(Limit)
SUMMARIES_AT = LOG_AT + len(Entry) * (MAX_QUEUED + 1)
BINS_AT = SUMMARIES_AT + len(Summary) * MAX_BLOCKS
STATE_WORDS = BINS_AT + TRIM_BINS // 2
