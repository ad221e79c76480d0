// A scan of one value per work-item. OpenCL 1.2 has no shuffles, so a few work-items each rake
// through one segment of local memory. The work is linear, which also suits a CPU.

#define SEGMENT 16
#define SEGMENTS ((BLOCK + SEGMENT - 1) / SEGMENT)
// One word of padding per segment keeps the rakers out of each other's memory banks.
#define TOTALS (SEGMENTS * (SEGMENT + 1))
#define SCRATCH (TOTALS + SEGMENTS + 1)

// Replaces each value by the combination of those before it, and returns that of all.
FUNCTION i64 rake(int operation, __local i64 *values, int count) {
    i64 running = identity(operation);
    for (int index = 0; index < count; ++index) {
        i64 value = values[index];
        values[index] = running;
        running = combine(operation, running, value);
    }
    return running;
}

FUNCTION Scan block_scan(int operation, i64 value, __local i64 *scratch) {
    int segment = THREAD / SEGMENT, place = THREAD + segment;
    __local i64 *totals = scratch + TOTALS;
    // Until the barrier a slower work-item may still read the last scan, but not from this place.
    scratch[place] = value;
    barrier(CLK_LOCAL_MEM_FENCE);
    if (THREAD < SEGMENTS)
        totals[THREAD] = rake(operation, scratch + THREAD * (SEGMENT + 1),
                              min(SEGMENT, BLOCK - THREAD * SEGMENT));
    barrier(CLK_LOCAL_MEM_FENCE);
    if (THREAD == 0) totals[SEGMENTS] = rake(operation, totals, SEGMENTS);
    barrier(CLK_LOCAL_MEM_FENCE);
    // Unless they are volatile, PoCL 7 repeats these reads where the result is used, which may be
    // after the next scan has overwritten them.
    volatile __local i64 *done = scratch;
    Scan scan = {combine(operation, done[TOTALS + segment], done[place]), done[TOTALS + SEGMENTS]};
    return scan;
}
