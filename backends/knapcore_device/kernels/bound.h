// Bound. The formulas are those of knapcore.TableBound and knapcore.CutBound.

// What the later steps can add to a node: at most, and for certain.
typedef struct {
    i64 most, least;
} Gain;

// Constant memory is small, so a problem with very many resources has the others in the step.
FUNCTION i64 capacity_of(CAPACITY_PARAMETER Step step, i64 resource) {
    return resource < CONSTANT_RESOURCES ? capacity[resource] : READ_ONLY(step.capacity, resource);
}

// The last of `count` rising weights, the first of which is 0, that is at most `residual`.
FUNCTION i64 last_within(GLOBAL const i64 *weight, i64 count, i64 residual) {
    // All threads take the same number of turns, so a warp does not diverge.
    i64 row = 0;
    while (count > 1) {
        i64 half_count = count >> 1;
        if (READ_ONLY(weight, row + half_count) <= residual) row += half_count;
        count -= half_count;
    }
    return row;
}

FUNCTION Gain table_gain(Step step, GLOBAL const i64 *ceiling, i64 residual) {
    GLOBAL const i64 *weight = step.bound;
    GLOBAL const i64 *profit = weight + step.rows;
    GLOBAL const i64 *whole = profit + step.rows;
    GLOBAL const i64 *fraction = whole + step.rows;
    GLOBAL const i64 *lightest = fraction + step.rows;
    i64 row = last_within(weight, step.rows, residual);
    i64 left = residual - READ_ONLY(weight, row);
    Gain gain;
    gain.least = READ_ONLY(profit, row);
    gain.most = gain.least + left * READ_ONLY(whole, row) +
                MULTIPLY_HIGH(left, READ_ONLY(fraction, row));
    if (step.stairs > 0) {
        i64 stair = last_within(ceiling, step.stairs, residual);
        gain.most = lesser(gain.most, READ_ONLY(ceiling, step.stairs + stair));
    }
    while (step.greedy && left >= READ_ONLY(lightest, row)) {
        ++row;
        i64 item_weight = READ_ONLY(weight, row + 1) - READ_ONLY(weight, row);
        if (item_weight <= left) {
            left -= item_weight;
            gain.least += READ_ONLY(profit, row + 1) - READ_ONLY(profit, row);
        }
    }
    return gain;
}

// Four cuts at a time, so that a node's weights are read a quarter as often. The host repeats the
// last cut to fill the last four.
FUNCTION Gain cut_gain(CAPACITY_PARAMETER Step step, GLOBAL const i64 *list, i64 size, i64 node) {
    GLOBAL const i64 *offset = step.bound;
    i64 lowest = -(LOWEST + 1);
    NO_UNROLL
    for (i64 cut = 0; cut < step.rows; cut += 4) {
        i64 a = READ_ONLY(offset, cut), b = READ_ONLY(offset, cut + 1);
        i64 c = READ_ONLY(offset, cut + 2), d = READ_ONLY(offset, cut + 3);
        NO_UNROLL
        for (i64 resource = 0; resource < step.resources; ++resource) {
            GLOBAL const i64 *multiplier = offset + (resource + 1) * step.rows + cut;
            i64 residual = capacity_of(CAPACITY_ARGUMENT step, resource) -
                           WEIGHT(list, size, resource)[node];
            a += READ_ONLY(multiplier, 0) * residual;
            b += READ_ONLY(multiplier, 1) * residual;
            c += READ_ONLY(multiplier, 2) * residual;
            d += READ_ONLY(multiplier, 3) * residual;
        }
        lowest = lesser(lowest, lesser(lesser(a, b), lesser(c, d)));
    }
    Gain gain = {lowest >> step.shift, 0};
    return gain;
}

// Bounds every node, and does the part of reduce_max that needs the nodes while they are at hand.
FUNCTION void bound(CAPACITY_PARAMETER bool by_cuts, GLOBAL i64 *state, Step step,
                    GLOBAL const i64 *ceiling, GLOBAL const i64 *list, i64 size,
                    GLOBAL i64 *uppers, GLOBAL i64 *lowers, LOCAL i64 *scratch) {
    Stretch own = own_stretch(size);
    Seen seen = {DEAD, DEAD, LOWEST, size};
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK) {
        i64 profit = PROFIT(list, size)[node];
        i64 residual = 0, upper = DEAD, lower = DEAD;
        NO_UNROLL
        for (i64 resource = 0; resource < step.resources && residual >= 0; ++resource)
            residual = capacity_of(CAPACITY_ARGUMENT step, resource) -
                       WEIGHT(list, size, resource)[node];
        if (residual >= 0) {
            Gain gain;
            if (by_cuts)
                gain = cut_gain(CAPACITY_ARGUMENT step, list, size, node);
            else
                gain = table_gain(step, ceiling, residual);
            upper = greater(profit + gain.most, DEAD);
            lower = profit + gain.least;
        }
        uppers[node] = upper;
        lowers[node] = lower;
        if (lower > seen.lower) seen.first = node;
        seen.lower = greater(seen.lower, lower);
        seen.upper = greater(seen.upper, upper);
        seen.profit = greater(seen.profit, profit);
    }
    summarise(seen, state, scratch);
}

// A kernel for each kind of bound, so that neither pays for the other's registers.
KERNEL bound_by_table(CAPACITY_PARAMETER GLOBAL i64 *state, GLOBAL const i64 *RESTRICT data,
                      GLOBAL const i64 *RESTRICT ceiling, GLOBAL const i64 *RESTRICT list, i64 size,
                      GLOBAL i64 *RESTRICT uppers, GLOBAL i64 *RESTRICT lowers) {
    SHARED i64 scratch[SCRATCH];
    bound(CAPACITY_ARGUMENT false, state, read_step(data), ceiling, list, size, uppers, lowers,
          scratch);
}

KERNEL bound_by_cuts(CAPACITY_PARAMETER GLOBAL i64 *state, GLOBAL const i64 *RESTRICT data,
                     GLOBAL const i64 *RESTRICT list, i64 size, GLOBAL i64 *RESTRICT uppers,
                     GLOBAL i64 *RESTRICT lowers) {
    SHARED i64 scratch[SCRATCH];
    bound(CAPACITY_ARGUMENT true, state, read_step(data), 0, list, size, uppers, lowers, scratch);
}
