"""knapcore: an exact knapsack solver for CPUs and GPUs."""

from knapcore import _moved
from knapcore.errors import (
    BackendError,
    BackendUnavailableError,
    ClusterError,
    InstanceError,
    KnapcoreError,
    KnapcoreWarning,
    OptionError,
    SolveInterrupted,
    VerificationError,
)
from knapcore.interface.backend import Advance, Found, NodeListBackend, Quota
from knapcore.interface.nodes import DEAD, INTEGER_LIMIT, Ints, Nodes, Peak, Trails
from knapcore.interface.plan import Plan
from knapcore.interface.step import Ceiling, CutBound, Step, TableBound
from knapcore.many import BatchInterrupted, solve_many
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.result import Result
from knapcore.model.stats import Progress
from knapcore.readers import read, read_all
from knapcore.solver import solve

_moved.register()

__version__ = "0.1.0"

__all__ = [
    "DEAD",
    "INTEGER_LIMIT",
    "Advance",
    "BackendError",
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
    "KnapcoreWarning",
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
