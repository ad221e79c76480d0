// The end of a relaxed step. Part 3 of `relax` and all of `merge` join runs of neighbours, so one
// compaction does both.
//
// A node's gap is the bit length of the xor of its profit and the greatest before it, or 0 if it
// is dominated. Once the last b bits of the profits are ignored, the nodes with a gap above b are
// the heads of the runs.

// Stands in for `bound_relaxed` where a list is only to be merged.
KERNEL keep_all(GLOBAL i64 *state, GLOBAL const i64 *RESTRICT list, GLOBAL i64 *RESTRICT uppers) {
    SHARED i64 scratch[SCRATCH];
    i64 size = LOGGED(state, 0, CHILDREN);
    Stretch own = own_stretch(size);
    Seen seen = {DEAD, DEAD, LOWEST, size};
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK) {
        uppers[node] = 0;
        seen.profit = greater(seen.profit, PROFIT(list, size)[node]);
    }
    summarise(seen, state, 0, scratch);
}

// Replaces the upper bound of each node that is not DEAD by its gap, and counts the gaps.
KERNEL measure_gaps(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT list,
                    GLOBAL i64 *RESTRICT gaps) {
    SHARED i64 scratch[SCRATCH];
    SHARED int counts[GAP_BINS];
    i64 size = LOGGED(state, slot, CHILDREN);
    Stretch own = own_stretch(size);
    value_to_beat(state, slot, list, false, scratch);
    i64 richest = combine_blocks(MAXIMUM, SUMMARY(state, SUMMARY_PROFIT), BLOCK_INDEX, scratch);
    open_histogram(counts, GAP_BINS);
    for (i64 tile = own.first; tile < own.end; tile += BLOCK) {
        i64 node = tile + THREAD;
        bool stays = node < own.end && gaps[node] != DEAD;
        i64 profit = stays ? PROFIT(list, size)[node] : LOWEST;
        Scan profits = block_scan(MAXIMUM, profit, scratch);
        // Before the first node stands LOWEST, which gives it the widest gap of all.
        i64 before = greater(richest, profits.before);
        i64 gap = profit > before ? bit_length(profit ^ before) : 0;
        if (stays) gaps[node] = gap;
        if (gap) ATOMIC_ADD(counts + gap - 1, 1);
        richest = greater(richest, profits.total);
    }
    close_histogram(counts, GAP_BINS, BINS(state));
}

// The b of `merge`, or 0 for a list that is short enough.
FUNCTION i64 ignored_bits(GLOBAL i64 *state, i64 width, i64 max_width) {
    i64 runs = 0, bits = 0;
    NO_UNROLL
    for (int bin = 0; bin < GAP_BINS; ++bin) runs += BINS(state)[bin];
    if (runs <= max_width) return 0;
    while (runs > width) runs -= BINS(state)[bits++];
    return bits;
}

// Counts each block's heads, and finds the greatest surplus from its last head on.
KERNEL count_runs(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT list,
                  GLOBAL const i64 *RESTRICT gaps, i64 width, i64 max_width) {
    SHARED i64 scratch[SCRATCH];
    i64 size = LOGGED(state, slot, CHILDREN), bits = ignored_bits(state, width, max_width);
    Stretch own = own_stretch(size);
    i64 heads = 0, last = own.first, surplus = LOWEST;
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK) {
        if (gaps[node] > bits) {
            ++heads;
            last = node;
        }
    }
    post(SUM, heads, SUMMARY(state, SUMMARY_KEPT), scratch);
    last = block_reduce(MAXIMUM, last, scratch);
    for (i64 node = last + THREAD; node < own.end; node += BLOCK)
        if (gaps[node] != DEAD) surplus = greater(surplus, TRAIL(list, size)[node]);
    post(MAXIMUM, surplus, SUMMARY(state, SUMMARY_BEST), scratch);
}

// The greatest surplus so far in the run that is open where this block's stretch starts.
FUNCTION i64 inherited_surplus(GLOBAL i64 *state, LOCAL i64 *scratch) {
    i64 last = 0;
    for (i64 block = THREAD; block < BLOCK_INDEX; block += BLOCK)
        if (SUMMARY(state, SUMMARY_KEPT)[block]) last = block;
    last = block_reduce(MAXIMUM, last, scratch);
    GLOBAL const i64 *surpluses = SUMMARY(state, SUMMARY_BEST) + last;
    return combine_blocks(MAXIMUM, surpluses, BLOCK_INDEX - last, scratch);
}

// The greatest surplus in the run that ends before `head`. `open` stands for all before the tile.
FUNCTION i64 surplus_before(GLOBAL const i64 *trail, GLOBAL const i64 *gaps, i64 bits, i64 tile,
                            i64 head, i64 open) {
    i64 surplus = LOWEST;
    for (i64 node = head - 1; node >= tile; --node) {
        if (gaps[node] != DEAD) surplus = greater(surplus, trail[node]);
        if (gaps[node] > bits) return surplus;
    }
    return greater(surplus, open);
}

// Each head writes its own run's weight, and the profit and surplus of the run before it.
KERNEL join_runs(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT list,
                 GLOBAL const i64 *RESTRICT gaps, GLOBAL i64 *RESTRICT target, i64 width,
                 i64 max_width) {
    SHARED i64 scratch[SCRATCH];
    i64 size = LOGGED(state, slot, CHILDREN), bits = ignored_bits(state, width, max_width);
    Stretch own = own_stretch(size);
    i64 new_size = combine_blocks(SUM, SUMMARY(state, SUMMARY_KEPT), BLOCK_COUNT, scratch);
    i64 written = combine_blocks(SUM, SUMMARY(state, SUMMARY_KEPT), BLOCK_INDEX, scratch);
    i64 richest = combine_blocks(MAXIMUM, SUMMARY(state, SUMMARY_PROFIT), BLOCK_INDEX, scratch);
    i64 open = inherited_surplus(state, scratch);
    for (i64 tile = own.first; tile < own.end; tile += BLOCK) {
        i64 node = tile + THREAD, gap = node < own.end ? gaps[node] : DEAD;
        bool stays = gap != DEAD, head = gap > bits;
        Scan profits = block_scan(MAXIMUM, stays ? PROFIT(list, size)[node] : LOWEST, scratch);
        Scan heads = block_scan(SUM, head, scratch);
        i64 run = written + heads.before;
        if (head) WEIGHT(target, new_size, 0)[run] = WEIGHT(list, size, 0)[node];
        if (head && run > 0) {
            PROFIT(target, new_size)[run - 1] = greater(richest, profits.before);
            TRAIL(target, new_size)[run - 1] =
                surplus_before(TRAIL(list, size), gaps, bits, tile, node, open);
        }
        bool in_last_run = stays && heads.before + head == heads.total;
        i64 last = block_reduce(MAXIMUM, in_last_run ? TRAIL(list, size)[node] : LOWEST, scratch);
        open = heads.total ? last : greater(open, last);
        richest = greater(richest, profits.total);
        written += heads.total;
    }
    if (BLOCK_INDEX == BLOCK_COUNT - 1 && THREAD == 0) {
        if (new_size > 0) {
            PROFIT(target, new_size)[new_size - 1] = richest;
            TRAIL(target, new_size)[new_size - 1] = open;
        }
        finish_step(state, slot, new_size);
    }
}

// Appends the list that a step has left to three rows of staircases, each of `stride` words.
KERNEL keep_stairs(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT list,
                   GLOBAL i64 *RESTRICT stairs, i64 stride) {
    if (LOGGED(state, slot, PARENTS) == 0) return;
    i64 size = LOGGED(state, slot + 1, SIZE), first = LOGGED(state, slot, STAIRS);
    // A staircase starts at weight 0. If no node does, a stair that no solution reaches is added.
    i64 added = size == 0 || WEIGHT(list, size, 0)[0] > 0;
    FOR_EACH(stair, added + size) {
        i64 node = stair - added;
        stairs[first + stair] = node < 0 ? 0 : WEIGHT(list, size, 0)[node];
        stairs[stride + first + stair] = node < 0 ? -INTEGER_LIMIT : PROFIT(list, size)[node];
        stairs[2 * stride + first + stair] = node < 0 ? 0 : TRAIL(list, size)[node];
    }
    if (IS_FIRST_THREAD) LOGGED(state, slot + 1, STAIRS) = first + added + size;
}
