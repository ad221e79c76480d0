// Branch. One thread makes one child, so that the writes coalesce.

// What a step's first launch does beside the children: it readies the log and the table.
FUNCTION void begin_step(GLOBAL i64 *state, i64 slot, Step step, GLOBAL i64 *table, i64 children) {
    if (IS_FIRST_THREAD) LOGGED(state, slot, CHILDREN) = children;
    if (children > 0) decide_pieces(step, table);
}

// Without dominance: the children in order of parent, then of choice.
KERNEL branch(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT plan, i64 index,
              GLOBAL i64 *RESTRICT table, GLOBAL const i64 *RESTRICT parents,
              GLOBAL i64 *RESTRICT children) {
    Step step = find_step(plan, index);
    i64 parent_count = LOGGED(state, slot, PARENTS), choices = OF_STEP(step, OPTIONS) + 1;
    i64 size = parent_count * choices;
    Stretch own = own_stretch(size);
    begin_step(state, slot, step, table, size);
    for (i64 child = own.first + THREAD; child < own.end; child += BLOCK) {
        i64 parent = choices == 2 ? child >> 1 : child / choices;
        i64 choice = child - parent * choices;
        PROFIT(children, size)[child] =
            PROFIT(parents, parent_count)[parent] + profit_of(step, choice);
        TRAIL(children, size)[child] =
            TRAIL(parents, parent_count)[parent] << OF_PLAN(step, BITS) | choice;
        NO_UNROLL
        for (i64 resource = 0; resource < OF_PLAN(step, RESOURCES); ++resource)
            WEIGHT(children, size, resource)[child] =
                WEIGHT(parents, parent_count, resource)[parent] + weight_of(step, choice, resource);
    }
}

// Sorted nodes that are read from a list, with a choice applied on the way.
typedef struct {
    i64 start, length;
    i64 weight, profit;
} Run;

// Run number `index` of a pass. The first pass makes its runs from the parents, one per choice.
// Later passes find theirs one after another in the list of children.
FUNCTION Run find_run(Step step, i64 parent_count, i64 width, i64 index) {
    Run run = {0, 0, 0, 0};
    run.length = lesser(width, OF_STEP(step, OPTIONS) + 1 - index * width) * parent_count;
    if (run.length <= 0) {
        run.length = 0;
    } else if (width > 1) {
        run.start = index * width * parent_count;
    } else {
        run.weight = weight_of(step, index, 0);
        run.profit = profit_of(step, index);
    }
    return run;
}

// Whether node i of the left run comes before node j of the right one. It does on a full tie,
// because its choice is the lower.
FUNCTION bool precedes(GLOBAL const i64 *list, i64 size, Run left, i64 i, Run right, i64 j) {
    i64 left_weight = WEIGHT(list, size, 0)[left.start + i] + left.weight;
    i64 right_weight = WEIGHT(list, size, 0)[right.start + j] + right.weight;
    if (left_weight != right_weight) return left_weight < right_weight;
    return PROFIT(list, size)[left.start + i] + left.profit >=
           PROFIT(list, size)[right.start + j] + right.profit;
}

// A plan whose steps take no bits is a relaxed one, and its trails are surpluses.
FUNCTION i64 child_trail(Step step, i64 trail, Run run, i64 choice) {
    if (OF_PLAN(step, BITS)) return trail << OF_PLAN(step, BITS) | choice;
    i64 surplus = run.profit << OF_PLAN(step, SURPLUS_SHIFT);
    return trail + (surplus - OF_PLAN(step, MULTIPLIER) * run.weight);
}

// With dominance: one pass of a merge sort by merge path. It joins pairs of runs of `width`
// choices each, so a 0-1 step takes one pass, and a step with k choices takes log2(k).
KERNEL branch_sorted(GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT plan, i64 index,
                     GLOBAL i64 *RESTRICT table, GLOBAL const i64 *RESTRICT stairs,
                     GLOBAL const i64 *RESTRICT source, GLOBAL i64 *RESTRICT target, i64 width) {
    Step step = find_step(plan, index);
    i64 parent_count = LOGGED(state, slot, PARENTS);
    i64 size = parent_count * (OF_STEP(step, OPTIONS) + 1);
    if (width == 1) begin_step(state, slot, step, table, size);
    if (size > 0 && !OF_PLAN(step, BITS))
        group_stairs(find_ceiling(step, stairs), STAIR_MAXIMA(step, table));
    i64 source_size = width == 1 ? parent_count : size;
    i64 span = 2 * width * parent_count;
    Stretch own = own_stretch(size);
    i64 taken = -1; // How many nodes of the left run came before this thread's last child.
    for (i64 child = own.first + THREAD; child < own.end; child += BLOCK) {
        i64 pair = child < span ? 0 : child / span;
        i64 rank = child - pair * span;
        Run left = find_run(step, parent_count, width, 2 * pair);
        Run right = find_run(step, parent_count, width, 2 * pair + 1);
        i64 low = greater(rank - right.length, 0), high = lesser(rank, left.length);
        if (taken >= 0 && rank >= BLOCK) {
            // The last child lies BLOCK places back on the same path, which narrows the search.
            low = greater(low, taken);
            high = lesser(high, taken + BLOCK);
        }
        while (low < high) {
            i64 middle = (low + high) >> 1;
            if (precedes(source, source_size, left, middle, right, rank - 1 - middle))
                low = middle + 1;
            else
                high = middle;
        }
        taken = low;
        i64 other = rank - taken;
        bool from_left = other == right.length ||
                         (taken < left.length &&
                          precedes(source, source_size, left, taken, right, other));
        Run run = left;
        if (!from_left) run = right;
        i64 node = run.start + (from_left ? taken : other);
        i64 trail = TRAIL(source, source_size)[node];
        if (width == 1) trail = child_trail(step, trail, run, 2 * pair + !from_left);
        PROFIT(target, size)[child] = PROFIT(source, source_size)[node] + run.profit;
        TRAIL(target, size)[child] = trail;
        WEIGHT(target, size, 0)[child] = WEIGHT(source, source_size, 0)[node] + run.weight;
    }
}
