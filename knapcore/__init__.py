"""knapcore: an exact knapsack solver for CPUs and GPUs."""

from knapcore import _moved, rules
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
from knapcore.interface.plan import Plan, Ceilings, Cuts, RelaxedPass
from knapcore.interface.nodes import Stairs
from knapcore.interface.step import SurplusBound
from knapcore.model.source import Source
from knapcore.interface.step import Ceiling, CutBound, Step, TableBound
from knapcore.many import BatchInterrupted, solve_many
from knapcore.model.containers import BinPackingInstance, MultipleInstance
from knapcore.model.instance import Instance, SharingInstance
from knapcore.model.patterns import Pattern
from knapcore.model.result import Result, RuleTotal
from knapcore.model.stats import Progress
from knapcore.readers import read, read_all
from knapcore.solver import frontier, solve, solve_top

_moved.register()

__version__ = "0.1.0"

__all__ = [
    "DEAD",
    "INTEGER_LIMIT",
    "Advance",
    "BackendError",
    "BackendUnavailableError",
    "BatchInterrupted",
    "BinPackingInstance",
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
    "Pattern",
    "Peak",
    "Plan", "Ceilings", "Cuts", "RelaxedPass", "Stairs", "SurplusBound", "Source",
    "Progress",
    "Quota",
    "Result",
    "RuleTotal",
    "SharingInstance",
    "SolveInterrupted",
    "Step",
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
