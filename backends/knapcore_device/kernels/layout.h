// How lists, plans and the state lie in device memory, and how a list is shared among blocks.
//
// The files of this folder are joined, in the order given by source.py, behind the prelude of a
// dialect. They compile as CUDA C++ and as OpenCL C 1.2. layout.py names the words.
//
// No barrier stands under a condition, because PoCL 3 miscompiles that in a loop. A kernel that
// has nothing to do runs on an empty list instead.

#define LOWEST (-(i64)0x7fffffffffffffff - 1)
#define IS_FIRST_THREAD (BLOCK_INDEX == 0 && THREAD == 0)
// A loop that the whole grid shares.
#define FOR_EACH(index, count) \
    for (i64 index = BLOCK_INDEX * BLOCK + THREAD; index < (count); index += BLOCK_COUNT * BLOCK)

FUNCTION i64 lesser(i64 a, i64 b) { return a < b ? a : b; }
FUNCTION i64 greater(i64 a, i64 b) { return a > b ? a : b; }
FUNCTION i64 bit_length(i64 value) { return 64 - LEADING_ZEROS(value); }

// How many of `count` values that never fall are at most `limit`.
FUNCTION i64 count_up_to(GLOBAL const i64 *values, i64 count, i64 limit) {
    // All threads go round equally often, so a warp does not diverge.
    i64 low = 0;
    while (count > 0) {
        i64 half_count = count >> 1;
        if (READ_ONLY(values, low + half_count) <= limit) low += count - half_count;
        count = half_count;
    }
    return low;
}

// A list of `size` nodes is one array per field, end to end: profit, trail, then a weight for
// each resource. Neighbouring threads take neighbouring nodes, so every access coalesces.
#define PROFIT(list, size) (list)
#define TRAIL(list, size) ((list) + (size))
#define WEIGHT(list, size, resource) ((list) + ((resource) + 2) * (size))

// A step of a plan, as packed by packing.py.
typedef struct {
    GLOBAL const i64 *plan, *row;
    i64 index;
} Step;

#define OF_PLAN(step, word) READ_ONLY((step).plan, PLAN_##word)
#define OF_STEP(step, word) READ_ONLY((step).row, ROW_##word)
#define ARRAY(step, name) ((step).plan + READ_ONLY((step).plan, PLAN_##name##_AT))

FUNCTION Step find_step(GLOBAL const i64 *plan, i64 index) {
    Step step = {plan, plan + READ_ONLY(plan, PLAN_STEPS_AT) + index * ROW_WORDS, index};
    return step;
}

// What a choice adds. Choice 0 adds nothing.
FUNCTION i64 profit_of(Step step, i64 choice) {
    i64 option = OF_STEP(step, FIRST_OPTION) + choice - 1;
    return choice ? READ_ONLY(ARRAY(step, PROFIT), option) : 0;
}

FUNCTION i64 weight_of(Step step, i64 choice, i64 resource) {
    i64 option = OF_STEP(step, FIRST_OPTION) + choice - 1;
    return choice ? READ_ONLY(ARRAY(step, WEIGHT), resource * OF_PLAN(step, OPTIONS) + option) : 0;
}

// A step's ceiling, within its block of staircases.
typedef struct {
    GLOBAL const i64 *weight, *profit, *surplus;
    i64 stairs;
} Ceiling;

FUNCTION Ceiling find_ceiling(Step step, GLOBAL const i64 *block) {
    GLOBAL const i64 *first = block + OF_STEP(step, FIRST_STAIR);
    i64 stride = OF_STEP(step, BLOCK_STAIRS);
    Ceiling ceiling = {first, first + stride, first + 2 * stride, OF_STEP(step, STAIRS)};
    return ceiling;
}

// The grid is only as large as the device needs to be busy. Each block takes one stretch of the
// list, a tile of BLOCK nodes at a time with one thread per node. A block can then afford to
// combine the summaries of all the others itself, which saves a launch per scan.
typedef struct {
    i64 first, end;
} Stretch;

FUNCTION Stretch own_stretch(i64 size) {
    i64 tiles = (size + BLOCK - 1) / BLOCK;
    i64 length = (tiles + BLOCK_COUNT - 1) / BLOCK_COUNT * BLOCK;
    Stretch stretch;
    stretch.first = lesser(BLOCK_INDEX * length, size);
    stretch.end = lesser(stretch.first + length, size);
    return stretch;
}

// The state holds the limits, a log, and what the blocks tell each other from launch to launch.
// The host queues many steps, each with a slot in the log, and does not know their lists' sizes.
#define LOGGED(state, slot, word) ((state)[LOG_AT + (slot) * ENTRY_WORDS + ENTRY_##word])
#define SUMMARY(state, field) ((state) + SUMMARIES_AT + (field) * MAX_BLOCKS)
#define BINS(state) ((GLOBAL int *)((state) + BINS_AT))

// Opens the next entry of the log. Its step runs if this one has, and `Quota.allows` it.
FUNCTION void finish_step(GLOBAL i64 *state, i64 slot, i64 new_size) {
    i64 parents = LOGGED(state, slot, PARENTS), spent = LOGGED(state, slot, SPENT) + parents;
    i64 incumbent = LOGGED(state, slot, TO_BEAT);
    bool goes_on = parents > 0 && incumbent < state[LIMIT_ENOUGH] &&
                   state[LIMIT_MIN_NODES] <= new_size && new_size <= state[LIMIT_MAX_NODES] &&
                   spent + new_size <= state[LIMIT_WORK];
    LOGGED(state, slot + 1, SIZE) = new_size;
    LOGGED(state, slot + 1, PARENTS) = goes_on ? new_size : 0;
    LOGGED(state, slot + 1, INCUMBENT) = incumbent;
    LOGGED(state, slot + 1, SPENT) = spent;
    LOGGED(state, slot + 1, STAIRS) = LOGGED(state, slot, STAIRS);
    LOGGED(state, slot + 1, LOWER) = DEAD;
    LOGGED(state, slot + 1, UPPER) = DEAD;
}
