"""The interface between the driver and whatever holds the node list."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from knapcore.interface import operations
from knapcore.interface.compiled_step import CompiledStep
from knapcore.interface.nodes import DEAD, Nodes, Peak, Trails
from knapcore.interface.plan import Ceilings, Plan
from knapcore.interface.step import Ceiling, Step

#: The version of this interface. A backend states the one that it was written for, from 1 on.
INTERFACE_VERSION = 2


@dataclass(slots=True)
class Quota:
    """When `advance` returns. It runs one step, then another for as long as all of these hold:

    - the next step's number is below `stop`;
    - the incumbent is below `enough`;
    - the list holds from `min_nodes` (at least 1) to `max_nodes` nodes;
    - the sizes of the steps run, plus the list's size, add up to no more than `work`.

    `check` raises when the solve must end at once. A backend may call it during the first step.
    """

    stop: int
    enough: int
    min_nodes: int
    max_nodes: int
    work: int
    check: Callable[[], None]

    def allows(self, step: int, incumbent: int, size: int, spent: int) -> bool:
        return (
            step < self.stop
            and incumbent < self.enough
            and self.min_nodes <= size <= self.max_nodes
            and spent + size <= self.work
        )


@dataclass(slots=True)
class Found:
    """A better incumbent: the step that found it, and `lower`, `weight` and `trail` of its Peak."""

    step: int
    value: int
    weight: int
    trail: int


@dataclass(slots=True)
class Advance:
    """What `advance` did.

    Attributes:
        sizes: The list's size at the start of each step that ran.
        bound: The greater of the incumbent and the last step's greatest upper bound.
        found: The last improvement of the incumbent, if there was one.
        trimmed: The greatest upper bound of any node that `trim` dropped, or DEAD.
        ceilings: In a relaxed pass, a row of spans for each step that ran. Where the plan says
            to keep it, that is the list which the step left after any `merge`, trails as
            surpluses. The stair (0, -INTEGER_LIMIT, 0) goes first, unless a node weighs 0.
    """

    sizes: Sequence[int]
    bound: int
    found: Found | None
    trimmed: int = DEAD
    ceilings: Ceilings | None = None


class NodeListBackend(ABC):
    """Holds one list of nodes and runs steps on it: branch, bound, reduce_max, prune.

    The contracts fix every value and the order of the list, so all backends agree bit for bit.
    `knapcore.reference.NumpyBackend` is the contract as code, and `knapcore.testing` checks it.
    Every operation accepts an empty list. One solve uses an object at a time.

    A constructor raises `BackendUnavailableError` if the backend cannot run. `load`, `branch` and
    `archive` raise `MemoryError` when there is no room, and leave the list as it was; the driver
    then goes on on the host. `branch` therefore reserves what the whole step needs. `relax` may
    raise it too, on the same terms, and then reserves for the `merge` that follows.

    Interface 2 adds `trim`, `relax` and `merge`, whose defaults go through `store` and `load`,
    and steps that are not `basic`. A backend of interface 1 never gets such a step, and its own
    `advance` never gets a plan that is not `basic`.
    """

    #: The name in the statistics: that of the entry point.
    name: ClassVar[str]
    #: Subclasses set this to the number of the interface that they implement.
    interface_version: ClassVar[int]
    #: Whether `advance` calls `Quota.check` every few milliseconds, however long the list.
    interruptible: ClassVar[bool] = False
    #: The step for compiled callers. Only the host's is used.
    compiled_step: ClassVar[CompiledStep | None] = None

    #: Running totals that a device backend keeps, for the statistics.
    launches: int = 0
    bytes_to_device: int = 0
    bytes_from_device: int = 0
    blocking_reads: int = 0

    def __init__(self, *, threads: int | None = None) -> None:
        """`threads` is the most CPU threads to use; None means all cores."""
        self.threads = threads

    @property
    def description(self) -> str:
        """One line for `knapcore backends`, such as the device's name."""
        return (type(self).__doc__ or "").strip().partition("\n")[0]

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of nodes in the list."""

    @abstractmethod
    def load(self, nodes: Nodes) -> None:
        """Replace the list with `nodes`, ignoring their bounds. Never write to their arrays."""

    @abstractmethod
    def store(self) -> Nodes:
        """Return the list and keep it. Later operations must not change the returned arrays."""

    @abstractmethod
    def branch(self, step: Step) -> None:
        """Replace each node by `options + 1` children, one per choice.

        Choice 0 takes nothing; choice c adds the weights and the profit of option c - 1. A child's
        trail is `parent.trail << step.bits | c`. Children over capacity stay until `prune`.

        With `step.dominance` the order is by rising weight, then falling profit, then rising
        choice. Without it the order is by parent, then by choice.
        """

    @abstractmethod
    def bound(self, step: Step) -> None:
        """Give each node the bounds that `step.bound` defines, or DEAD if it is over a capacity.

        `step.window` and `step.collect` change that as `Step` says. It may follow `load` as
        well as `branch`.
        """

    @abstractmethod
    def reduce_max(self) -> Peak:
        """After `bound`: the greatest bounds, and the first node with the greatest lower bound."""

    @abstractmethod
    def prune(self, step: Step, incumbent: int) -> None:
        """After `bound`: keep, in order, the nodes with `upper > incumbent` (which is >= DEAD).

        With `step.dominance` a node also goes if any earlier one, kept or not, has as much profit.
        """

    def trim(self, step: Step, width: int) -> int:
        """After `step` has run: keep, in order, the `width` nodes with the greatest upper bounds.

        The bounds are those that `bound(step)` gives. They are compared by the leading six bits
        of their distance d from the greatest, so one histogram of under 2,048 buckets finds the
        cut: with s = max(bit_length(d) - 6, 0), the bucket is `32 * s + (d >> s)`. Within a bucket
        the earlier node stays. Returns the greatest upper bound of a node that goes, or DEAD.
        """
        nodes, trimmed = operations.trim(self.store(), step, width)
        self.load(nodes)
        return trimmed

    def relax(self, step: Step, incumbent: int) -> int:
        """Run a whole step of a relaxed pass, in which each trail is a surplus.

        1. Branch as with dominance, but a child's trail is its parent's plus its option's surplus.
        2. A child's upper bound is the lesser of `step.bound` and `step.surplus`. It stays if that
           is above the incumbent and, where there is a ceiling, some one stair j has all of

               weight[j] <= capacity - child.weight
               profit[j] + child.profit > incumbent
               (surplus[j] + child.trail + multiplier * capacity) >> shift > incumbent

        3. Among those that stay, a child with no more profit than an earlier one is joined to the
           last child that had more than all before it, which takes the greater of their trails.

        Returns the greatest upper bound of a child that stayed in 2, or DEAD.
        """
        nodes, upper = operations.relax(self.store(), step, incumbent)
        self.load(nodes)
        return upper

    def merge(self, width: int) -> None:
        """After `relax`: join each run of nodes with equal `profit >> b` into one node, with the
        run's first weight, last profit and greatest trail. b is the least that leaves at most
        `width` nodes: a histogram of `bit_length(profit[i] ^ profit[i - 1])` gives it.
        """
        self.load(operations.merge(self.store(), width))

    def advance(self, plan: Plan, start: int, incumbent: int, quota: Quota) -> Advance:
        """Run steps from number `start` on. An override must give exactly the same outcome."""
        sizes: list[int] = []
        lists: list[Ceiling | None] = []
        found, bound, trimmed, spent = None, DEAD, DEAD, 0
        while not sizes or quota.allows(start + len(sizes), incumbent, self.size, spent):
            index, size = start + len(sizes), self.size
            step = plan.step(index)
            try:
                peak = self._run_any_step(step, incumbent, _carry_on if sizes else quota.check)
            except MemoryError:
                if not sizes or self.size != size:
                    raise
                break  # Report the finished steps. The next call meets the error again.
            if peak.lower > incumbent:
                incumbent = peak.lower
                found = Found(index, incumbent, peak.weight, peak.trail)
            width, max_width = plan.widths(index)
            if plan.relaxation is not None:
                if self.size > max_width:
                    self.merge(width)
                keep = plan.relaxation.keep[index]
                lists.append(operations.staircase(self.store()) if keep else None)
            elif self.size > max_width:
                trimmed = max(trimmed, self.trim(step, width))
            bound = max(peak.upper, incumbent)
            sizes.append(size)
            spent += size
        return Advance(sizes, bound, found, trimmed, Ceilings.of(lists) if lists else None)

    def _run_any_step(self, step: Step, incumbent: int, check: Callable[[], None]) -> Peak:
        if step.surplus is not None:
            return Peak(DEAD, self.relax(step, incumbent), 0, 0)
        if step.basic or getattr(self, "interface_version", 1) > 1:
            return self.run_step(step, incumbent, check)
        nodes, peak = operations.run_step(self.store(), step, incumbent)
        self.load(nodes)
        return peak

    def run_step(self, step: Step, incumbent: int, check: Callable[[], None]) -> Peak:
        """Run the four operations once. An override may fuse them, and may then report any
        bound that is not above `incumbent` as DEAD."""
        self.branch(step)
        check()
        self.bound(step)
        peak = self.reduce_max()
        check()
        self.prune(step, max(incumbent, peak.lower))
        return peak

    def archive(self) -> Trails:
        """Return the trails, and set each node's trail to its position in the list.

        The driver calls this between steps when the trails are full. A device overrides it so
        that the trails need not cross the bus.
        """
        nodes = self.store()
        self.load(Nodes(nodes.weight, nodes.profit, np.arange(nodes.size, dtype=np.int64)))
        return nodes.trail

    def release(self) -> None:  # noqa: B027 - it is optional
        """The solve is over: the list may be dropped, and memory given back."""

    def max_nodes(self, plan: Plan) -> int | None:
        """The longest list on which the device can start a step, or None with no such limit."""
        return None

    def host_bytes_per_node(self, plan: Plan) -> int:
        """The peak of host memory in a step, per node at its start. The default suits NumPy."""
        return (plan.branching + 1) * (3 * plan.node_bytes + 96)


def advance_on(
    backend: NodeListBackend, plan: Plan, start: int, incumbent: int, quota: Quota
) -> Advance:
    """`backend.advance`, or the default in its place if the plan is newer than the backend."""
    if plan.basic or getattr(backend, "interface_version", 1) > 1:
        return backend.advance(plan, start, incumbent, quota)
    return NodeListBackend.advance(backend, plan, start, incumbent, quota)


def _carry_on() -> None:
    """A check that lets the step finish, so that the steps before it are reported."""
