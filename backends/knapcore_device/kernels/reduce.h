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

// Leaves the maximum or the sum of one value per thread as a summary of the block.
FUNCTION i64 post(int operation, i64 value, GLOBAL i64 *summary, LOCAL i64 *scratch) {
    i64 total = block_reduce(operation, value, scratch);
    if (THREAD == 0) summary[BLOCK_INDEX] = total;
    return total;
}

// A histogram is counted in the block, and then costs the grid one atomic for each bin in use.
FUNCTION void open_histogram(LOCAL int *counts, int bins) {
    for (int bin = THREAD; bin < bins; bin += BLOCK) counts[bin] = 0;
    BARRIER;
}

FUNCTION void close_histogram(LOCAL int *counts, int bins, GLOBAL int *totals) {
    BARRIER;
    for (int bin = THREAD; bin < bins; bin += BLOCK)
        if (counts[bin]) ATOMIC_ADD(totals + bin, counts[bin]);
}

// What a thread has seen of the nodes that it bounded.
typedef struct {
    i64 lower, upper, profit; // the greatest of each
    i64 first;                // the first node with that lower bound
} Seen;

// Reduces in the block, so that the grid's maxima cost one atomicMax per block. It also clears
// the histograms that the rest of the step will need.
FUNCTION void summarise(Seen seen, GLOBAL i64 *state, i64 slot, LOCAL i64 *scratch) {
    i64 lower = post(MAXIMUM, seen.lower, SUMMARY(state, SUMMARY_LOWER), scratch);
    i64 upper = post(MAXIMUM, seen.upper, SUMMARY(state, SUMMARY_UPPER), scratch);
    post(MAXIMUM, seen.profit, SUMMARY(state, SUMMARY_PROFIT), scratch);
    // Positions are negated, so that the maximum finds the first.
    i64 first = seen.lower == lower ? -seen.first : LOWEST;
    post(MAXIMUM, first, SUMMARY(state, SUMMARY_FIRST), scratch);
#ifdef ATOMIC_MAX
    if (THREAD == 0) {
        ATOMIC_MAX(&LOGGED(state, slot, LOWER), lower);
        ATOMIC_MAX(&LOGGED(state, slot, UPPER), upper);
    }
#endif
    FOR_EACH(bin, state[LIMIT_BINS]) BINS(state)[bin] = 0;
}

// Completes the answer of reduce_max in the log, once `bound` has run with this many blocks.
// Returns the greatest lower bound.
FUNCTION i64 report_peak(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *list, i64 blocks,
                         LOCAL i64 *scratch) {
#ifdef ATOMIC_MAX
    i64 lower = LOGGED(state, slot, LOWER);
#else
    i64 lower = combine_blocks(MAXIMUM, SUMMARY(state, SUMMARY_LOWER), blocks, scratch);
    i64 upper = combine_blocks(MAXIMUM, SUMMARY(state, SUMMARY_UPPER), blocks, scratch);
    if (IS_FIRST_THREAD) {
        LOGGED(state, slot, LOWER) = lower;
        LOGGED(state, slot, UPPER) = upper;
    }
#endif
    i64 size = LOGGED(state, slot, CHILDREN), earliest = -size;
    for (i64 block = THREAD; BLOCK_INDEX == 0 && block < blocks; block += BLOCK)
        if (SUMMARY(state, SUMMARY_LOWER)[block] == lower)
            earliest = greater(earliest, SUMMARY(state, SUMMARY_FIRST)[block]);
    i64 node = -block_reduce(MAXIMUM, earliest, scratch);
    if (IS_FIRST_THREAD) {
        LOGGED(state, slot, WEIGHT) = lower == DEAD ? 0 : WEIGHT(list, size, 0)[node];
        LOGGED(state, slot, TRAIL) = lower == DEAD ? 0 : TRAIL(list, size)[node];
    }
    return lower;
}

// Launched with one block. A whole step needs no launch of it, because `mark` does the same.
KERNEL reduce_max(GLOBAL i64 *state, GLOBAL const i64 *list, i64 blocks) {
    SHARED i64 scratch[SCRATCH];
    report_peak(state, 0, list, blocks, scratch);
}
