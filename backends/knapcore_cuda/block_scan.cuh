// A scan of one value per thread: by shuffles within each warp, by shared memory between them.

#define WARP 32
#define ALL_LANES 0xffffffffu
#define SCRATCH (BLOCK / WARP)

FUNCTION Scan block_scan(int operation, i64 value, i64 *scratch) {
    int lane = THREAD % WARP, warp = THREAD / WARP;
#pragma unroll
    for (int distance = 1; distance < WARP; distance *= 2) {
        i64 earlier = __shfl_up_sync(ALL_LANES, value, distance);
        if (lane >= distance) value = combine(operation, earlier, value);
    }
    i64 previous = __shfl_up_sync(ALL_LANES, value, 1);
    __syncthreads(); // A slower warp may still be reading the last scan's totals.
    if (lane == WARP - 1) scratch[warp] = value;
    __syncthreads();
    Scan scan = {lane == 0 ? identity(operation) : previous, identity(operation)};
#pragma unroll 6 // All of the default block. Unrolling 32 warps would spill registers.
    for (int other = 0; other < SCRATCH; ++other) {
        if (other < warp) scan.before = combine(operation, scan.before, scratch[other]);
        scan.total = combine(operation, scan.total, scratch[other]);
    }
    return scan;
}
