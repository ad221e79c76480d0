"""knapcore: an exact knapsack solver for CPUs and GPUs."""

from knapcore.backend import NodeListBackend
from knapcore.errors import (
    BackendUnavailableError,
    InstanceError,
    KnapcoreError,
    OptionError,
    SolveInterrupted,
    VerificationError,
)
from knapcore.instance import Instance, MultipleInstance, SharingInstance
from knapcore.result import Result
from knapcore.solver import solve
from knapcore.stats import Progress

__version__ = "0.1.0"

__all__ = [
    "BackendUnavailableError",
    "Instance",
    "InstanceError",
    "KnapcoreError",
    "MultipleInstance",
    "NodeListBackend",
    "OptionError",
    "Progress",
    "Result",
    "SharingInstance",
    "SolveInterrupted",
    "VerificationError",
    "solve",
]
