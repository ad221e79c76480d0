"""The OpenCL backend, on PyOpenCL."""

from knapcore_opencl.backend import OpenCLBackend

__all__ = ["OpenCLBackend"]
