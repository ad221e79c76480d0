// The table of Dantzig's bound, which is built and kept up to date on the device.
//
// It has a row for every piece of the plan, and a decided piece counts as weight and profit 0.
// Of rows with equal weights the last is followed by an undecided piece, or ends the table, and a
// search finds that one. So the bounds are those of knapcore.TableBound, and no row ever moves.
//
// The buffer holds the rows' weights, their profits, and the maxima of `group_stairs`.
#define TABLE_PROFIT(step, table) ((table) + OF_PLAN(step, TABLE_ROWS))
#define STAIR_MAXIMA(step, table) ((table) + 2 * OF_PLAN(step, TABLE_ROWS))

// Sums the pieces of the steps from `first` on. Launched with one block, where a search starts.
KERNEL tabulate(GLOBAL const i64 *RESTRICT plan, i64 first, GLOBAL i64 *RESTRICT table) {
    SHARED i64 scratch[SCRATCH];
    Step step = find_step(plan, 0);
    i64 rows = OF_PLAN(step, TABLE_ROWS), pieces = rows - 1, weight = 0, profit = 0;
    GLOBAL const i64 *segments = ARRAY(step, SEGMENTS); // weights, profits, steps
    for (i64 tile = 0; tile < rows; tile += BLOCK) {
        i64 row = tile + THREAD;
        bool open = row < pieces && segments[2 * pieces + row] >= first;
        Scan weights = block_scan(SUM, open ? segments[row] : 0, scratch);
        Scan profits = block_scan(SUM, open ? segments[pieces + row] : 0, scratch);
        if (row < rows) {
            table[row] = weight + weights.before;
            table[rows + row] = profit + profits.before;
        }
        weight += weights.total;
        profit += profits.total;
    }
}

// Takes the step's own pieces out of the rows that follow them.
FUNCTION void decide_pieces(Step step, GLOBAL i64 *table) {
    i64 rows = OF_PLAN(step, TABLE_ROWS), pieces = OF_STEP(step, PIECES);
    // The pieces by step: their positions, and the running sums of their weights and profits.
    GLOBAL const i64 *position = ARRAY(step, REMOVALS) + OF_STEP(step, FIRST_PIECE);
    GLOBAL const i64 *weight = position + rows, *profit = weight + rows;
    FOR_EACH(row, pieces ? rows : 0) {
        i64 before = count_up_to(position, pieces, row - 1);
        table[row] -= READ_ONLY(weight, before) - READ_ONLY(weight, 0);
        table[rows + row] -= READ_ONLY(profit, before) - READ_ONLY(profit, 0);
    }
}

// Notes the greatest surplus in each whole group of stairs, so that a search can skip groups.
FUNCTION void group_stairs(Ceiling ceiling, GLOBAL i64 *maxima) {
    FOR_EACH(group, ceiling.stairs / STAIR_GROUP) {
        i64 most = LOWEST;
        NO_UNROLL
        for (int stair = 0; stair < STAIR_GROUP; ++stair)
            most = greater(most, READ_ONLY(ceiling.surplus, group * STAIR_GROUP + stair));
        maxima[group] = most;
    }
}
