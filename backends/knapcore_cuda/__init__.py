"""The CUDA backend, on CuPy."""

from knapcore_cuda.backend import CudaBackend

__all__ = ["CudaBackend"]
