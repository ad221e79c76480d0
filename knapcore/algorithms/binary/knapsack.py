"""The former name of `relaxation`."""

from knapcore.algorithms.binary.relaxation import Relaxation as Knapsack

__all__ = ["Knapsack"]
