// Reductions over a block and over the grid. All the threads of a block must call them together.

// The maximum or the sum of one value per thread.
FUNCTION i64 block_reduce(int operation, i64 value, LOCAL i64 *scratch) {
    return block_scan(operation, value, scratch).total;
}

// The maximum or the sum of the first `count` blocks' summaries.
FUNCTION i64 combine_blocks(int operation, GLOBAL const i64 *summary, i64 count,
                            LOCAL i64 *scratch) {
    i64 own = identity(operation);
    for (i64 block = THREAD; block < count; block += BLOCK)
        own = combine(operation, own, summary[block]);
    return block_reduce(operation, own, scratch);
}

// What a thread has seen of the nodes that it bounded.
typedef struct {
    i64 lower, upper, profit; // the greatest of each
    i64 first;                // the first node with that lower bound
} Seen;

// Reduces in the block, so that the grid's maxima cost one atomicMax per block.
FUNCTION void summarise(Seen seen, GLOBAL i64 *state, LOCAL i64 *scratch) {
    i64 lower = block_reduce(MAXIMUM, seen.lower, scratch);
    i64 upper = block_reduce(MAXIMUM, seen.upper, scratch);
    i64 profit = block_reduce(MAXIMUM, seen.profit, scratch);
    i64 first = -block_reduce(MAXIMUM, seen.lower == lower ? -seen.first : LOWEST, scratch);
    if (THREAD == 0) {
        SUMMARY(state, SUMMARY_LOWER)[BLOCK_INDEX] = lower;
        SUMMARY(state, SUMMARY_UPPER)[BLOCK_INDEX] = upper;
        SUMMARY(state, SUMMARY_PROFIT)[BLOCK_INDEX] = profit;
        SUMMARY(state, SUMMARY_FIRST)[BLOCK_INDEX] = first;
#ifdef ATOMIC_MAX
        ATOMIC_MAX(state + STATE_MAXIMA + SUMMARY_LOWER, lower);
        ATOMIC_MAX(state + STATE_MAXIMA + SUMMARY_UPPER, upper);
#endif
    }
}

// Every launch of `bound` comes after this, or after the same from the host.
FUNCTION void reset_maxima(GLOBAL i64 *state) {
    if (BLOCK_INDEX == 0 && THREAD == 0) {
        state[STATE_MAXIMA + SUMMARY_LOWER] = DEAD;
        state[STATE_MAXIMA + SUMMARY_UPPER] = DEAD;
    }
}

// The greatest lower or upper bound, once `bound` has run with this many blocks.
FUNCTION i64 grid_max(GLOBAL const i64 *state, int field, i64 blocks, LOCAL i64 *scratch) {
#ifdef ATOMIC_MAX
    return state[STATE_MAXIMA + field];
#else
    return combine_blocks(MAXIMUM, SUMMARY(state, field), blocks, scratch);
#endif
}

// Writes the answer of reduce_max where the host reads it. Only block 0 does, but all may call.
FUNCTION i64 report_peak(GLOBAL i64 *state, GLOBAL const i64 *list, i64 size, i64 blocks,
                         LOCAL i64 *scratch) {
    i64 lower = grid_max(state, SUMMARY_LOWER, blocks, scratch);
    i64 upper = grid_max(state, SUMMARY_UPPER, blocks, scratch);
    i64 earliest = -size; // Positions are negated, so that the maximum finds the first.
    for (i64 block = THREAD; BLOCK_INDEX == 0 && block < blocks; block += BLOCK)
        if (SUMMARY(state, SUMMARY_LOWER)[block] == lower)
            earliest = greater(earliest, -SUMMARY(state, SUMMARY_FIRST)[block]);
    i64 node = -block_reduce(MAXIMUM, earliest, scratch);
    if (BLOCK_INDEX == 0 && THREAD == 0) {
        state[STATE_LOWER] = lower;
        state[STATE_UPPER] = upper;
        state[STATE_WEIGHT] = lower == DEAD ? 0 : WEIGHT(list, size, 0)[node];
        state[STATE_TRAIL] = lower == DEAD ? 0 : TRAIL(list, size)[node];
    }
    return lower;
}

// Launched with one block. A whole step needs no launch of it, because `mark` does the same.
KERNEL reduce_max(GLOBAL i64 *state, GLOBAL const i64 *list, i64 size, i64 blocks) {
    SHARED i64 scratch[SCRATCH];
    report_peak(state, list, size, blocks, scratch);
}
