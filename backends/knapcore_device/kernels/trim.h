// Trim: marks more nodes as GONE, between `mark` and `compact`. A histogram finds the bucket in
// which the cut falls, and a scan over that bucket's nodes keeps the earliest.

FUNCTION i64 bucket_of(i64 upper, i64 best) {
    i64 distance = best - upper, shift = greater(bit_length(distance) - 6, 0);
    return 32 * shift + (distance >> shift);
}

FUNCTION i64 best_kept(GLOBAL i64 *state, LOCAL i64 *scratch) {
    return combine_blocks(MAXIMUM, SUMMARY(state, SUMMARY_BEST), BLOCK_COUNT, scratch);
}

// Leaves the histogram empty if the list is short enough.
KERNEL count_buckets(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT uppers,
                     i64 max_width) {
    SHARED i64 scratch[SCRATCH];
    SHARED int counts[TRIM_BINS];
    i64 kept = combine_blocks(SUM, SUMMARY(state, SUMMARY_KEPT), BLOCK_COUNT, scratch);
    i64 best = best_kept(state, scratch);
    Stretch own = own_stretch(kept > max_width ? LOGGED(state, slot, CHILDREN) : 0);
    open_histogram(counts, TRIM_BINS);
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK)
        if (uppers[node] != GONE) ATOMIC_ADD(counts + bucket_of(uppers[node], best), 1);
    close_histogram(counts, TRIM_BINS, BINS(state));
}

// The bucket of the last node that stays, and how many of that bucket do. None, if all stay.
typedef struct {
    i64 bucket, wanted;
} Cut;

FUNCTION Cut find_cut(GLOBAL i64 *state, i64 width, LOCAL i64 *scratch) {
    int share = (TRIM_BINS + BLOCK - 1) / BLOCK;
    int first = THREAD * share, end = lesser(first + share, TRIM_BINS);
    i64 own = 0, answer = 0;
    NO_UNROLL
    for (int bucket = first; bucket < end; ++bucket) own += BINS(state)[bucket];
    i64 wanted = width - block_scan(SUM, own, scratch).before;
    NO_UNROLL
    for (int bucket = first; bucket < end && wanted > 0; ++bucket) {
        if (BINS(state)[bucket] >= wanted) answer = wanted * TRIM_BINS + bucket;
        wanted -= BINS(state)[bucket];
    }
    answer = block_reduce(SUM, answer, scratch); // At most one thread has it.
    Cut cut = {answer % TRIM_BINS, answer / TRIM_BINS};
    return cut;
}

// Counts each block's nodes in the bucket of the cut.
KERNEL count_ties(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT uppers, i64 width) {
    SHARED i64 scratch[SCRATCH];
    Cut cut = find_cut(state, width, scratch);
    i64 best = best_kept(state, scratch), ties = 0;
    Stretch own = own_stretch(cut.wanted ? LOGGED(state, slot, CHILDREN) : 0);
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK)
        ties += uppers[node] != GONE && bucket_of(uppers[node], best) == cut.bucket;
    post(SUM, ties, SUMMARY(state, SUMMARY_TIES), scratch);
}

KERNEL mark_trimmed(GLOBAL i64 *state, i64 slot, GLOBAL i64 *RESTRICT uppers, i64 width) {
    SHARED i64 scratch[SCRATCH];
    Cut cut = find_cut(state, width, scratch);
    i64 best = best_kept(state, scratch), dropped = 0, trimmed = DEAD;
    i64 earlier = combine_blocks(SUM, SUMMARY(state, SUMMARY_TIES), BLOCK_INDEX, scratch);
    Stretch own = own_stretch(cut.wanted ? LOGGED(state, slot, CHILDREN) : 0);
    for (i64 tile = own.first; tile < own.end; tile += BLOCK) {
        i64 node = tile + THREAD, upper = node < own.end ? uppers[node] : GONE;
        i64 bucket = upper == GONE ? -1 : bucket_of(upper, best);
        Scan ties = block_scan(SUM, bucket == cut.bucket, scratch);
        if (bucket > cut.bucket || (bucket == cut.bucket && earlier + ties.before >= cut.wanted)) {
            uppers[node] = GONE;
            trimmed = greater(trimmed, upper);
            ++dropped;
        }
        earlier += ties.total;
    }
    dropped = block_reduce(SUM, dropped, scratch);
    if (THREAD == 0) SUMMARY(state, SUMMARY_KEPT)[BLOCK_INDEX] -= dropped;
    post(MAXIMUM, trimmed, SUMMARY(state, SUMMARY_TRIMMED), scratch);
}
