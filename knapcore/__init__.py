"""knapcore: an exact knapsack solver for CPUs and GPUs."""

from knapcore import _moved, rules
from knapcore._version import __version__ as __version__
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
from knapcore.interface.nodes import DEAD, INTEGER_LIMIT, Ints, Nodes, Peak, Stairs, Trails
from knapcore.interface.plan import Ceilings, Cuts, Plan, RelaxedPass
from knapcore.interface.step import Ceiling, CutBound, Step, SurplusBound, TableBound
from knapcore.many import BatchInterrupted, solve_many
from knapcore.model.containers import BinPackingInstance, MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.patterns import Pattern
from knapcore.model.result import Result, RuleTotal
from knapcore.model.source import Source
from knapcore.model.stats import Progress
from knapcore.readers import read, read_all
from knapcore.solver import frontier, solve, solve_top

_moved.register()

__all__ = [
    "DEAD",
    "INTEGER_LIMIT",
    "Advance",
    "BackendError",
    "BackendUnavailableError",
    "BatchInterrupted",
    "BinPackingInstance",
    "Ceiling",
    "Ceilings",
    "ClusterError",
    "CutBound",
    "Cuts",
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
    "Pattern",
    "Peak",
    "Plan",
    "Progress",
    "Quota",
    "RelaxedPass",
    "Result",
    "RuleTotal",
    "SharingInstance",
    "SolveInterrupted",
    "Source",
    "Stairs",
    "Step",
    "SurplusBound",
    "TableBound",
    "Trails",
    "VerificationError",
    "frontier",
    "read",
    "read_all",
    "rules",
    "solve",
    "solve_many",
    "solve_top",
]
