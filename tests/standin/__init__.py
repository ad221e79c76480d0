"""A stand-in for CuPy that runs CUDA kernel text on the CPU. It is for tests alone."""
