// Enough of CUDA C++ to run kernels on one CPU thread, with a fibre for each CUDA thread.
//
// Blocks run one after another. Within a block each warp runs alone until it reaches
// __syncthreads, so warps drift as far apart as CUDA allows and a missing barrier gives a wrong
// answer. The orders of blocks, warps and lanes are reversed from one launch to the next.
// Only C headers are used: the C++ library takes minutes to build with ziglang.

#undef _FORTIFY_SOURCE // Its longjmp refuses to change stacks.
#include <setjmp.h>
#include <stdlib.h>
#include <ucontext.h>

#define __global__
#define __device__
#define __constant__
#define __shared__ static
#define __forceinline__ inline __attribute__((always_inline))
#define __launch_bounds__(...)

static struct {
    unsigned x;
} threadIdx, blockIdx, blockDim, gridDim;

namespace standin {

enum { LANES = 32, MOST_THREADS = 1024, STACK_BYTES = 64 << 10 };
enum Wait { AT_SHUFFLE, AT_BARRIER, FINISHED };

struct Fibre {
    jmp_buf resume;
    bool started;
    Wait wait;
    int line;     // of the barrier or shuffle at which it waits
    int shuffles; // how many it has made in this block
    long long offered[2];
};

static Fibre fibres[MOST_THREADS];
static jmp_buf scheduler;
static void (*body)(const long long *);
static const long long *arguments;
static const char *fault;

__attribute__((noinline)) static void pause(Wait wait, int line) {
    Fibre &fibre = fibres[threadIdx.x];
    fibre.wait = wait;
    fibre.line = line;
    if (!_setjmp(fibre.resume)) _longjmp(scheduler, 1);
}

static void fibre_main() {
    for (;;) {
        body(arguments);
        pause(FINISHED, 0);
    }
}

// ucontext makes a system call at each switch, so it only provides the stack.
__attribute__((noinline)) static void resume(unsigned thread) {
    static char *stacks[MOST_THREADS];
    static ucontext_t context;
    threadIdx.x = thread;
    if (_setjmp(scheduler)) return;
    if (fibres[thread].started) _longjmp(fibres[thread].resume, 1);
    fibres[thread].started = true;
    if (!stacks[thread]) stacks[thread] = (char *)malloc(STACK_BYTES);
    getcontext(&context);
    context.uc_stack.ss_sp = stacks[thread];
    context.uc_stack.ss_size = STACK_BYTES;
    makecontext(&context, fibre_main, 0);
    setcontext(&context);
}

static bool wait_together(unsigned first, unsigned count) {
    for (unsigned other = first; other < first + count; ++other)
        if (fibres[other].wait != fibres[first].wait || fibres[other].line != fibres[first].line)
            return false;
    return true;
}

static unsigned in_order(unsigned index, unsigned count, bool backwards) {
    return backwards ? count - 1 - index : index;
}

static void run_warp(unsigned first, bool backwards) {
    do {
        for (unsigned lane = 0; lane < LANES; ++lane)
            resume(first + in_order(lane, LANES, backwards));
        if (!wait_together(first, LANES)) fault = "the lanes of a warp diverge at a wait";
    } while (!fault && fibres[first].wait == AT_SHUFFLE);
}

static void run_block(bool backwards) {
    unsigned warps = blockDim.x / LANES;
    for (unsigned thread = 0; thread < blockDim.x; ++thread) fibres[thread].shuffles = 0;
    do {
        for (unsigned warp = 0; warp < warps && !fault; ++warp)
            run_warp(in_order(warp, warps, backwards) * LANES, backwards);
        if (!fault && !wait_together(0, blockDim.x)) fault = "a barrier is not reached by all";
    } while (!fault && fibres[0].wait == AT_BARRIER);
}

// Two slots are enough: no lane can be two shuffles ahead of another in its warp.
static long long shuffle_up(unsigned mask, long long value, unsigned distance, int line) {
    unsigned thread = threadIdx.x;
    int slot = fibres[thread].shuffles++ & 1;
    if (mask != 0xffffffffu) fault = "only shuffles of a whole warp are provided";
    fibres[thread].offered[slot] = value;
    pause(AT_SHUFFLE, line);
    return thread % LANES >= distance ? fibres[thread - distance].offered[slot] : value;
}

} // namespace standin

// Returns null, or what the kernel did wrong.
extern "C" const char *standin_launch(void (*body)(const long long *), const long long *arguments,
                                      unsigned blocks, unsigned threads, bool backwards) {
    standin::body = body;
    standin::arguments = arguments;
    standin::fault = 0;
    gridDim.x = blocks;
    blockDim.x = threads;
    for (unsigned block = 0; block < blocks && !standin::fault; ++block) {
        blockIdx.x = standin::in_order(block, blocks, backwards);
        standin::run_block(backwards);
    }
    if (standin::fault) // Some fibres are stuck in mid-kernel.
        for (standin::Fibre &fibre : standin::fibres) fibre.started = false;
    return standin::fault;
}

#define __syncthreads() standin::pause(standin::AT_BARRIER, __LINE__)
#define __shfl_up_sync(mask, value, distance) standin::shuffle_up(mask, value, distance, __LINE__)

static inline long long __ldg(const long long *address) { return *address; }

static inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return (unsigned long long)((unsigned __int128)a * b >> 64);
}

static inline int __clzll(long long value) { return value ? __builtin_clzll(value) : 64; }

// Fibres switch only where they wait, so these are atomic.
static inline int atomicAdd(int *address, int value) { return (*address += value) - value; }

static inline long long atomicMax(long long *address, long long value) {
    long long old = *address;
    if (value > old) *address = value;
    return old;
}
