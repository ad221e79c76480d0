// Prune: a stream compaction in two launches, both with the grid that `bound` had.

// The upper bound that marks a node which must go.
#define GONE LOWEST

// The value that a node must beat. With `improve`, the step's own greatest lower bound raises the
// incumbent, which spares the host a round trip.
FUNCTION i64 value_to_beat(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *list, i64 improve,
                           LOCAL i64 *scratch) {
    i64 lower = report_peak(state, slot, list, BLOCK_COUNT, scratch);
    i64 incumbent = LOGGED(state, slot, INCUMBENT);
    if (improve) incumbent = greater(incumbent, lower);
    if (IS_FIRST_THREAD) LOGGED(state, slot, TO_BEAT) = incumbent;
    return incumbent;
}

// Sets the upper bound of each node that must go to GONE, and counts the others per block.
KERNEL mark(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT list,
            GLOBAL i64 *RESTRICT uppers, i64 improve) {
    SHARED i64 scratch[SCRATCH];
    Stretch own = own_stretch(LOGGED(state, slot, CHILDREN));
    i64 to_beat = value_to_beat(state, slot, list, improve, scratch), kept = 0, best = GONE;
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK) {
        if (uppers[node] > to_beat) {
            best = greater(best, uppers[node]);
            ++kept;
        } else {
            uppers[node] = GONE;
        }
    }
    post(SUM, kept, SUMMARY(state, SUMMARY_KEPT), scratch);
    post(MAXIMUM, best, SUMMARY(state, SUMMARY_BEST), scratch);
}

// The same with dominance: a node also goes unless it raises the running maximum of profit.
KERNEL mark_dominated(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT list,
                      GLOBAL i64 *RESTRICT uppers, i64 improve) {
    SHARED i64 scratch[SCRATCH];
    i64 size = LOGGED(state, slot, CHILDREN);
    Stretch own = own_stretch(size);
    i64 to_beat = value_to_beat(state, slot, list, improve, scratch), kept = 0, best = GONE;
    i64 richest = combine_blocks(MAXIMUM, SUMMARY(state, SUMMARY_PROFIT), BLOCK_INDEX, scratch);
    for (i64 tile = own.first; tile < own.end; tile += BLOCK) {
        i64 node = tile + THREAD;
        i64 profit = node < own.end ? PROFIT(list, size)[node] : LOWEST;
        Scan profits = block_scan(MAXIMUM, profit, scratch);
        if (profit > greater(richest, profits.before) && uppers[node] > to_beat) {
            best = greater(best, uppers[node]);
            ++kept;
        } else if (node < own.end) {
            uppers[node] = GONE;
        }
        richest = greater(richest, profits.total);
    }
    post(SUM, kept, SUMMARY(state, SUMMARY_KEPT), scratch);
    post(MAXIMUM, best, SUMMARY(state, SUMMARY_BEST), scratch);
}

// Copies the nodes that are not GONE to the target, in order. With `trims` it follows trim.h.
KERNEL compact(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT list, i64 resources,
               GLOBAL const i64 *RESTRICT uppers, GLOBAL i64 *RESTRICT target, i64 trims) {
    SHARED i64 scratch[SCRATCH];
    i64 size = LOGGED(state, slot, CHILDREN);
    Stretch own = own_stretch(size);
    i64 new_size = combine_blocks(SUM, SUMMARY(state, SUMMARY_KEPT), BLOCK_COUNT, scratch);
    i64 written = combine_blocks(SUM, SUMMARY(state, SUMMARY_KEPT), BLOCK_INDEX, scratch);
    i64 trimmed = combine_blocks(MAXIMUM, SUMMARY(state, SUMMARY_TRIMMED),
                                 trims && BLOCK_INDEX == 0 ? BLOCK_COUNT : 0, scratch);
    if (IS_FIRST_THREAD) {
        LOGGED(state, slot, TRIMMED) = greater(trimmed, DEAD);
        finish_step(state, slot, new_size);
    }
    for (i64 tile = own.first; tile < own.end; tile += BLOCK) {
        i64 node = tile + THREAD;
        bool keep = node < own.end && uppers[node] != GONE;
        Scan kept = block_scan(SUM, keep, scratch);
        NO_UNROLL
        for (i64 field = 0; keep && field < resources + 2; ++field)
            target[field * new_size + written + kept.before] = list[field * size + node];
        written += kept.total;
    }
}
