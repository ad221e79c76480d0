"""The tuned CPU backend."""

from knapcore.reference import NumpyBackend


class NumbaBackend(NumpyBackend):
    name = "numba"
