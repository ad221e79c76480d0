// Bound. The formulas are those of knapcore.TableBound, CutBound and SurplusBound.

typedef struct {
    i64 upper, lower;
} Bounds;

// Constant memory is small, so a problem with very many resources has the others in the plan.
FUNCTION i64 capacity_of(CAPACITY_PARAMETER Step step, i64 resource) {
    if (resource < CONSTANT_RESOURCES) return capacity[resource];
    return READ_ONLY(ARRAY(step, CAPACITY), resource);
}

FUNCTION Bounds table_bounds(Step step, GLOBAL const i64 *table, Ceiling ceiling, i64 residual,
                             i64 earned) {
    Bounds bounds = {DEAD, DEAD};
    if (residual < 0) return bounds;
    i64 rows = OF_PLAN(step, TABLE_ROWS);
    GLOBAL const i64 *profit = TABLE_PROFIT(step, table);
    GLOBAL const i64 *whole = ARRAY(step, RATIOS), *fraction = whole + rows;
    GLOBAL const i64 *lightest = fraction + rows;
    i64 row = count_up_to(table, rows, residual) - 1;
    i64 left = residual - READ_ONLY(table, row), least = READ_ONLY(profit, row);
    i64 most = least + left * READ_ONLY(whole, row) + MULTIPLY_HIGH(left, READ_ONLY(fraction, row));
    if (ceiling.stairs > 0) {
        i64 stair = count_up_to(ceiling.weight, ceiling.stairs, residual) - 1;
        most = lesser(most, READ_ONLY(ceiling.profit, stair));
    }
    // `lightest` counts decided pieces too. That only makes the loop end later, over empty rows.
    while (OF_PLAN(step, GREEDY) && left >= READ_ONLY(lightest, row)) {
        ++row;
        i64 item_weight = READ_ONLY(table, row + 1) - READ_ONLY(table, row);
        if (item_weight <= left) {
            left -= item_weight;
            least += READ_ONLY(profit, row + 1) - READ_ONLY(profit, row);
        }
    }
    bounds.upper = greater(earned + most, DEAD);
    bounds.lower = earned + least;
    return bounds;
}

// Four cuts at a time, so that a node's weights are read a quarter as often. The last cut is
// repeated to fill the last four.
FUNCTION i64 cut_gain(CAPACITY_PARAMETER Step step, GLOBAL const i64 *list, i64 size, i64 node) {
    int resources = OF_PLAN(step, RESOURCES), cuts = OF_STEP(step, CUTS);
    GLOBAL const i64 *offset = ARRAY(step, OFFSETS) + OF_STEP(step, FIRST_CUT);
    GLOBAL const i64 *multiplier = ARRAY(step, MULTIPLIERS) + OF_STEP(step, FIRST_CUT) * resources;
    i64 lowest = -(LOWEST + 1);
    NO_UNROLL
    for (int cut = 0; cut < cuts; cut += 4) {
        int second = lesser(cut + 1, cuts - 1), third = lesser(cut + 2, cuts - 1);
        int fourth = lesser(cut + 3, cuts - 1);
        i64 a = READ_ONLY(offset, cut), b = READ_ONLY(offset, second);
        i64 c = READ_ONLY(offset, third), d = READ_ONLY(offset, fourth);
        NO_UNROLL
        for (int resource = 0; resource < resources; ++resource) {
            i64 residual = capacity_of(CAPACITY_ARGUMENT step, resource) -
                           WEIGHT(list, size, resource)[node];
            a += READ_ONLY(multiplier, (i64)cut * resources + resource) * residual;
            b += READ_ONLY(multiplier, (i64)second * resources + resource) * residual;
            c += READ_ONLY(multiplier, (i64)third * resources + resource) * residual;
            d += READ_ONLY(multiplier, (i64)fourth * resources + resource) * residual;
        }
        lowest = lesser(lowest, lesser(lesser(a, b), lesser(c, d)));
    }
    return lowest >> OF_STEP(step, SHIFT);
}

FUNCTION Bounds cut_bounds(CAPACITY_PARAMETER Step step, GLOBAL const i64 *list, i64 size,
                           i64 node) {
    i64 resources = OF_PLAN(step, RESOURCES);
    bool alive = true, solved = true;
    NO_UNROLL
    for (i64 resource = 0; resource < resources && alive; ++resource) {
        i64 weight = WEIGHT(list, size, resource)[node];
        if (OF_PLAN(step, WINDOWS_AT)) {
            GLOBAL const i64 *window = ARRAY(step, WINDOWS) + 4 * step.index * resources + resource;
            alive = READ_ONLY(window, 0) <= weight && weight <= READ_ONLY(window, resources);
            solved = solved && READ_ONLY(window, 2 * resources) <= weight &&
                     weight <= READ_ONLY(window, 3 * resources);
        } else {
            alive = weight <= capacity_of(CAPACITY_ARGUMENT step, resource);
        }
    }
    Bounds bounds = {DEAD, DEAD};
    if (!alive) return bounds;
    i64 earned = PROFIT(list, size)[node];
    bounds.upper = greater(earned + cut_gain(CAPACITY_ARGUMENT step, list, size, node), DEAD);
    if (solved) bounds.lower = greater(earned, DEAD);
    return bounds;
}

// Bounds every node, and does the part of reduce_max that needs the nodes while they are at hand.
FUNCTION void bound(CAPACITY_PARAMETER bool by_cuts, GLOBAL i64 *state, i64 slot, Step step,
                    GLOBAL const i64 *table, GLOBAL const i64 *stairs, GLOBAL const i64 *list,
                    GLOBAL i64 *uppers, GLOBAL i64 *lowers, LOCAL i64 *scratch) {
    i64 size = LOGGED(state, slot, CHILDREN);
    Stretch own = own_stretch(size);
    Seen seen = {DEAD, DEAD, LOWEST, size};
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK) {
        i64 profit = PROFIT(list, size)[node];
        Bounds bounds;
        if (by_cuts)
            bounds = cut_bounds(CAPACITY_ARGUMENT step, list, size, node);
        else
            bounds = table_bounds(step, table, find_ceiling(step, stairs),
                                  capacity[0] - WEIGHT(list, size, 0)[node], profit);
        if (OF_PLAN(step, COLLECT)) bounds.lower = DEAD;
        uppers[node] = bounds.upper;
        lowers[node] = bounds.lower;
        if (bounds.lower > seen.lower) seen.first = node;
        seen.lower = greater(seen.lower, bounds.lower);
        seen.upper = greater(seen.upper, bounds.upper);
        seen.profit = greater(seen.profit, profit);
    }
    summarise(seen, state, slot, scratch);
}

// A kernel for each kind of bound, so that none pays for another's registers.
#define BOUND_KERNEL(name)                                                                        \
    KERNEL name(CAPACITY_PARAMETER GLOBAL i64 *state, i64 slot, GLOBAL const i64 *RESTRICT plan, \
                i64 index, GLOBAL const i64 *RESTRICT table, GLOBAL const i64 *RESTRICT stairs,   \
                GLOBAL const i64 *RESTRICT list, GLOBAL i64 *RESTRICT uppers,                     \
                GLOBAL i64 *RESTRICT lowers)

BOUND_KERNEL(bound_by_table) {
    SHARED i64 scratch[SCRATCH];
    Step step = find_step(plan, index);
    bound(CAPACITY_ARGUMENT false, state, slot, step, table, stairs, list, uppers, lowers, scratch);
}

BOUND_KERNEL(bound_by_cuts) {
    SHARED i64 scratch[SCRATCH];
    Step step = find_step(plan, index);
    bound(CAPACITY_ARGUMENT true, state, slot, step, table, stairs, list, uppers, lowers, scratch);
}

// Whether some one stair weighs at most `residual`, earns more than `profit`, and has at least
// this surplus. Those that meet the first two demands are a range, since stairs rise in both.
FUNCTION bool has_partner(Ceiling ceiling, GLOBAL const i64 *maxima, i64 residual, i64 profit,
                          i64 surplus) {
    i64 stair = count_up_to(ceiling.profit, ceiling.stairs, profit);
    i64 end = count_up_to(ceiling.weight, ceiling.stairs, residual);
    while (stair < end) {
        bool grouped = stair % STAIR_GROUP == 0 && stair + STAIR_GROUP <= end;
        i64 most = grouped ? READ_ONLY(maxima, stair / STAIR_GROUP)
                           : READ_ONLY(ceiling.surplus, stair);
        if (most >= surplus) return true;
        stair += grouped ? STAIR_GROUP : 1;
    }
    return false;
}

// Part 2 of `relax`. A node that goes gets DEAD, and counts in no summary.
BOUND_KERNEL(bound_relaxed) {
    SHARED i64 scratch[SCRATCH];
    Step step = find_step(plan, index);
    Ceiling ceiling = find_ceiling(step, stairs);
    i64 size = LOGGED(state, slot, CHILDREN), incumbent = LOGGED(state, slot, INCUMBENT);
    i64 shift = OF_PLAN(step, SURPLUS_SHIFT);
    i64 needed = ((incumbent + 1) << shift) - OF_PLAN(step, MULTIPLIER) * capacity[0];
    Stretch own = own_stretch(size);
    Seen seen = {DEAD, DEAD, LOWEST, size};
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK) {
        i64 profit = PROFIT(list, size)[node], surplus = TRAIL(list, size)[node];
        i64 residual = capacity[0] - WEIGHT(list, size, 0)[node];
        i64 upper = lesser(table_bounds(step, table, ceiling, residual, profit).upper,
                           (surplus + OF_STEP(step, SURPLUS_OFFSET)) >> shift);
        bool stays = upper > incumbent &&
                     (ceiling.stairs == 0 || has_partner(ceiling, STAIR_MAXIMA(step, table),
                                                         residual, incumbent - profit,
                                                         needed - surplus));
        uppers[node] = stays ? upper : DEAD;
        if (stays) {
            seen.upper = greater(seen.upper, upper);
            seen.profit = greater(seen.profit, profit);
        }
    }
    summarise(seen, state, slot, scratch);
}
