// The OpenCL C 1.2 dialect of the shared kernels.

typedef long i64;

#define KERNEL __kernel __attribute__((reqd_work_group_size(BLOCK, 1, 1))) void
#define FUNCTION static inline __attribute__((always_inline))
#define GLOBAL __global
#define LOCAL __local
#define SHARED __local
#define RESTRICT restrict
#define NO_UNROLL // OpenCL C 1.2 has no way to say so.

#define THREAD ((int)get_local_id(0))
#define BLOCK_INDEX ((i64)get_group_id(0))
#define BLOCK_COUNT ((i64)get_num_groups(0))

// `const restrict` on a kernel's parameter is what lets a compiler use its read-only cache.
#define READ_ONLY(array, index) ((array)[index])
#define MULTIPLY_HIGH(a, b) ((i64)mul_hi((ulong)(a), (ulong)(b)))
#define LEADING_ZEROS(value) clz(value)

#define BARRIER barrier(CLK_LOCAL_MEM_FENCE)
#define ATOMIC_ADD(address, count) atomic_add(address, count)

// 64-bit atomics are optional. Without them the blocks' maxima are combined by the next launch.
#if INT64_ATOMICS
#pragma OPENCL EXTENSION cl_khr_int64_base_atomics : enable
#pragma OPENCL EXTENSION cl_khr_int64_extended_atomics : enable
#define ATOMIC_MAX(address, value) atom_max(address, value)
#endif

// Constant memory can only be filled through a parameter.
#define CAPACITY_PARAMETER __constant const i64 *capacity,
#define CAPACITY_ARGUMENT capacity,
