// The CUDA dialect of the shared kernels. It needs no header, so NVRTC alone compiles it.

typedef long long i64;

// With no least number of blocks, ptxas spills registers to fit one more on sm_80 and sm_90.
#define KERNEL extern "C" __global__ void __launch_bounds__(BLOCK, 1)
#define FUNCTION static __device__ __forceinline__
#define GLOBAL
#define LOCAL
#define SHARED __shared__
#define RESTRICT __restrict__
// Most lists have one resource, and unrolled loops over them would only cost registers.
#define NO_UNROLL _Pragma("unroll 1")

#define THREAD ((int)threadIdx.x)
#define BLOCK_INDEX ((i64)blockIdx.x)
#define BLOCK_COUNT ((i64)gridDim.x)

// Items and bound tables come through the read-only cache, the heir of the paper's texture memory.
#define READ_ONLY(array, index) __ldg((array) + (index))
#define MULTIPLY_HIGH(a, b) ((i64)__umul64hi((unsigned long long)(a), (unsigned long long)(b)))
#define LEADING_ZEROS(value) __clzll(value)

#define BARRIER __syncthreads()
#define ATOMIC_ADD(address, count) atomicAdd(address, count)
#define ATOMIC_MAX(address, value) atomicMax(address, value)

// A warp reads one capacity at a time, which constant memory broadcasts.
__constant__ i64 capacity[CONSTANT_RESOURCES];
#define CAPACITY_PARAMETER
#define CAPACITY_ARGUMENT
