"""knapcore: an exact knapsack solver for CPUs and GPUs."""

from knapcore.backend import Advance, Found, NodeListBackend, Quota
from knapcore.cluster import ClusterError
from knapcore.errors import (
    BackendUnavailableError,
    InstanceError,
    KnapcoreError,
    OptionError,
    SolveInterrupted,
    VerificationError,
)
from knapcore.instance import Instance, MultipleInstance, SharingInstance
from knapcore.many import BatchInterrupted, solve_many
from knapcore.nodes import DEAD, INTEGER_LIMIT, Ints, Nodes, Peak, Trails
from knapcore.plan import Plan
from knapcore.readers import read, read_all
from knapcore.result import Result
from knapcore.solver import solve
from knapcore.stats import Progress
from knapcore.step import Ceiling, CutBound, Step, TableBound

__version__ = "0.1.0"

__all__ = [
    "DEAD",
    "INTEGER_LIMIT",
    "Advance",
    "BackendUnavailableError",
    "BatchInterrupted",
    "Ceiling",
    "ClusterError",
    "CutBound",
    "Found",
    "Instance",
    "InstanceError",
    "Ints",
    "KnapcoreError",
    "MultipleInstance",
    "NodeListBackend",
    "Nodes",
    "OptionError",
    "Peak",
    "Plan",
    "Progress",
    "Quota",
    "Result",
    "SharingInstance",
    "SolveInterrupted",
    "Step",
    "TableBound",
    "Trails",
    "VerificationError",
    "read",
    "read_all",
    "solve",
    "solve_many",
]
