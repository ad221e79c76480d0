// How lists and steps lie in device memory, and how a list is shared among blocks.
//
// The files of this folder are joined, in the order given by source.py, behind the prelude of a
// dialect. They compile as CUDA C++ and as OpenCL C 1.2. Every word is a 64-bit integer.

#define LOWEST (-(i64)0x7fffffffffffffff - 1)

FUNCTION i64 lesser(i64 a, i64 b) { return a < b ? a : b; }
FUNCTION i64 greater(i64 a, i64 b) { return a > b ? a : b; }

// A list of `size` nodes is one array per field, end to end: profit, trail, then a weight for
// each resource. Neighbouring threads take neighbouring nodes, so every access coalesces.
#define PROFIT(list, size) (list)
#define TRAIL(list, size) ((list) + (size))
#define WEIGHT(list, size, resource) ((list) + ((resource) + 2) * (size))

// A step, as packed by step_data.py. Choice 0 adds nothing.
typedef struct {
    i64 resources, choices, bits;
    i64 greedy; // whether the lower bound packs on past the slack item
    i64 rows;   // of the table, or the number of cuts
    i64 shift;  // of the cuts
    i64 stairs; // of the ceiling, or 0 with none
    GLOBAL const i64 *capacity;
    GLOBAL const i64 *profit; // [choice]
    GLOBAL const i64 *weight; // [resource][choice]
    GLOBAL const i64 *bound;
} Step;

FUNCTION Step read_step(GLOBAL const i64 *data) {
    Step step;
    step.resources = READ_ONLY(data, STEP_RESOURCES);
    step.choices = READ_ONLY(data, STEP_CHOICES);
    step.bits = READ_ONLY(data, STEP_BITS);
    step.greedy = READ_ONLY(data, STEP_GREEDY);
    step.rows = READ_ONLY(data, STEP_ROWS);
    step.shift = READ_ONLY(data, STEP_SHIFT);
    step.stairs = READ_ONLY(data, STEP_STAIRS);
    step.capacity = data + STEP_HEADER;
    step.profit = step.capacity + step.resources;
    step.weight = step.profit + step.choices;
    step.bound = step.weight + step.resources * step.choices;
    return step;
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

// The state holds the scalars that the host reads, two cells for atomics, and what each block
// has to say about its stretch.
#define SUMMARY(state, field) ((state) + STATE_SUMMARIES + (field) * MAX_BLOCKS)
