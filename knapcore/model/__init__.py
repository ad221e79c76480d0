"""What users state and what they get back: instances, rules, results and their check."""

from typing import TypeAlias

from knapcore.model.allocations import AssignmentInstance, PartitionInstance
from knapcore.model.containers import BinPackingInstance, MultipleInstance
from knapcore.model.instance import Instance, SharingInstance

AnyInstance: TypeAlias = (
    Instance
    | MultipleInstance
    | BinPackingInstance
    | SharingInstance
    | PartitionInstance
    | AssignmentInstance
)
