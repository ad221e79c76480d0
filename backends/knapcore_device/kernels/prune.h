// Prune: a stream compaction in two launches, both with the grid that `bound` had.

// The value that a node must beat. With `improve`, the step's own greatest lower bound raises the
// incumbent, which spares the host a round trip.
FUNCTION i64 value_to_beat(GLOBAL i64 *state, GLOBAL const i64 *list, i64 size, i64 incumbent,
                           i64 improve, LOCAL i64 *scratch) {
    i64 lower = report_peak(state, list, size, BLOCK_COUNT, scratch);
    return improve ? greater(incumbent, lower) : incumbent;
}

FUNCTION void count_kept(GLOBAL i64 *state, i64 kept, LOCAL i64 *scratch) {
    i64 total = block_reduce(SUM, kept, scratch);
    if (THREAD == 0) SUMMARY(state, SUMMARY_KEPT)[BLOCK_INDEX] = total;
}

// Sets the upper bound of each node that must go to DEAD, and counts the others per block.
KERNEL mark(GLOBAL i64 *state, GLOBAL const i64 *RESTRICT list, i64 size,
            GLOBAL i64 *RESTRICT uppers, i64 incumbent, i64 improve) {
    SHARED i64 scratch[SCRATCH];
    Stretch own = own_stretch(size);
    i64 to_beat = value_to_beat(state, list, size, incumbent, improve, scratch);
    i64 kept = 0;
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK) {
        if (uppers[node] > to_beat)
            ++kept;
        else
            uppers[node] = DEAD;
    }
    count_kept(state, kept, scratch);
}

// The same with dominance: a node also goes unless it raises the running maximum of profit.
// It is a kernel of its own because PoCL 3 miscompiles a barrier under a condition in a loop.
KERNEL mark_dominated(GLOBAL i64 *state, GLOBAL const i64 *RESTRICT list, i64 size,
                      GLOBAL i64 *RESTRICT uppers, i64 incumbent, i64 improve) {
    SHARED i64 scratch[SCRATCH];
    Stretch own = own_stretch(size);
    i64 to_beat = value_to_beat(state, list, size, incumbent, improve, scratch);
    i64 richest = combine_blocks(MAXIMUM, SUMMARY(state, SUMMARY_PROFIT), BLOCK_INDEX, scratch);
    i64 kept = 0;
    for (i64 tile = own.first; tile < own.end; tile += BLOCK) {
        i64 node = tile + THREAD;
        i64 profit = node < own.end ? PROFIT(list, size)[node] : LOWEST;
        Scan profits = block_scan(MAXIMUM, profit, scratch);
        if (profit > greater(richest, profits.before) && uppers[node] > to_beat)
            ++kept;
        else if (node < own.end)
            uppers[node] = DEAD;
        richest = greater(richest, profits.total);
    }
    count_kept(state, kept, scratch);
}

// Copies the nodes that `mark` left alive to the target, in order.
KERNEL compact(GLOBAL i64 *state, GLOBAL const i64 *RESTRICT list, i64 size, i64 resources,
               GLOBAL const i64 *RESTRICT uppers, GLOBAL i64 *RESTRICT target) {
    SHARED i64 scratch[SCRATCH];
    Stretch own = own_stretch(size);
    i64 new_size = combine_blocks(SUM, SUMMARY(state, SUMMARY_KEPT), BLOCK_COUNT, scratch);
    i64 written = combine_blocks(SUM, SUMMARY(state, SUMMARY_KEPT), BLOCK_INDEX, scratch);
    for (i64 tile = own.first; tile < own.end; tile += BLOCK) {
        i64 node = tile + THREAD;
        bool keep = node < own.end && uppers[node] != DEAD;
        Scan kept = block_scan(SUM, keep, scratch);
        NO_UNROLL
        for (i64 field = 0; keep && field < resources + 2; ++field)
            target[field * new_size + written + kept.before] = list[field * size + node];
        written += kept.total;
    }
    if (BLOCK_INDEX == 0 && THREAD == 0) state[STATE_SIZE] = new_size;
}
