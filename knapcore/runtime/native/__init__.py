"""Machine code for knapcore's own kernels: built by numba, stored, and loaded without it.

A call goes through `linking`, which asks `store` for the object file with the kernel's
`fingerprint` and hands it to `loader`. Only if there is none does `compiler` import numba.
"""
