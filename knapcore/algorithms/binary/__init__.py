"""The 0-1 problem in machine integers. Every other kind reduces to it or shares its driver."""

from knapcore.algorithms.binary.strategy import resume_binary, solve_binary

__all__ = ["resume_binary", "solve_binary"]
