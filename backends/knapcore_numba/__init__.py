"""The tuned CPU backend, which is also the host for lists below the threshold."""

from knapcore_numba.backend import NumbaBackend

__all__ = ["NumbaBackend"]
