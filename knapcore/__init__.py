"""knapcore: an exact knapsack solver for CPUs and GPUs."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from knapcore import _moved
from knapcore._version import __version__ as __version__

#: A name's module is imported at its first use, so that a program loads only what it needs.
_HOMES = {
    "errors": "BackendError BackendUnavailableError ClusterError InstanceError KnapcoreError"
    " KnapcoreWarning OptionError SolveInterrupted VerificationError",
    "interface.backend": "Advance Found NodeListBackend Quota",
    "interface.nodes": "DEAD INTEGER_LIMIT Ints Nodes Peak Stairs Trails",
    "interface.plan": "Ceilings Cuts Plan RelaxedPass",
    "interface.step": "Ceiling CutBound Step SurplusBound TableBound",
    "many": "BatchInterrupted solve_many",
    "model.allocations": "AssignmentInstance PartitionInstance",
    "model.container": "Container",
    "model.containers": "BinPackingInstance MultipleInstance",
    "model.instance": "Instance SharingInstance",
    "model.patterns": "Pattern",
    "model.result": "Result RuleTotal",
    "model.source": "Source",
    "model.stats": "Progress",
    "readers": "read read_all",
    "solver": "frontier sensitivity solve solve_top",
}

if TYPE_CHECKING:
    from knapcore import rules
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
    from knapcore.model.allocations import AssignmentInstance, PartitionInstance
    from knapcore.model.container import Container
    from knapcore.model.containers import BinPackingInstance, MultipleInstance
    from knapcore.model.instance import Instance, SharingInstance
    from knapcore.model.patterns import Pattern
    from knapcore.model.result import Result, RuleTotal
    from knapcore.model.source import Source
    from knapcore.model.stats import Progress
    from knapcore.readers import read, read_all
    from knapcore.solver import frontier, sensitivity, solve, solve_top
else:

    def __getattr__(name: str) -> object:
        if name == "rules" or name in _HOMES:
            return _import_module(f"{__name__}.{name}")
        for home, names in _HOMES.items():
            if name in names.split():
                return globals().setdefault(
                    name, getattr(_import_module(f"{__name__}.{home}"), name)
                )
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


_moved.register()

__all__ = [
    "DEAD",
    "INTEGER_LIMIT",
    "Advance",
    "AssignmentInstance",
    "BackendError",
    "BackendUnavailableError",
    "BatchInterrupted",
    "BinPackingInstance",
    "Ceiling",
    "Ceilings",
    "ClusterError",
    "Container",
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
    "PartitionInstance",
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
    "sensitivity",
    "solve",
    "solve_many",
    "solve_top",
]
