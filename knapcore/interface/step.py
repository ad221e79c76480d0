"""Everything that a backend needs to run one step. All arrays are contiguous int64."""

from __future__ import annotations

from dataclasses import dataclass

from knapcore.interface.nodes import Ints

#: The rows of `Step.window`.
LOW, HIGH, SOLUTION_LOW, SOLUTION_HIGH = range(4)


@dataclass(slots=True, eq=False)
class Ceiling:
    """A staircase over the residual capacity r that caps what the later steps can add.

    Its value is `profit[j]` for the last j with `weight[j] <= r`. Weights rise strictly from 0.
    Profits never fall, and may be as low as -INTEGER_LIMIT. Only `relax` reads `surplus`.
    """

    weight: Ints
    profit: Ints
    surplus: Ints | None = None


@dataclass(slots=True, eq=False)
class TableBound:
    """Dantzig's bound over the undecided items, for one resource.

    Row j holds the sums of the first j undecided items in ratio order, and the ratio of the next
    one as `whole + fraction / 2**64`, rounded up (`fraction` is unsigned). Weights rise strictly
    from 0, and the last row has ratio 0. For a node with residual capacity r >= 0:

        j     = the last row with weight[j] <= r
        d     = r - weight[j]
        gain  = profit[j] + d * whole[j] + (d * fraction[j] >> 64)     # a 128-bit product
        upper = max(DEAD, node.profit + min(gain, ceiling(r)))         # if there is a ceiling
        lower = node.profit + profit[j]

    With `greedy`, `lower` goes on as in the paper: for each later row i but the last, in order,
    if `weight[i + 1] - weight[i] <= d`, take that from d and add `profit[i + 1] - profit[i]`.
    `lightest[j]` is the least of those weights after row j (INTEGER_LIMIT with none), so the
    loop may end as soon as `d < lightest[i]`. It is None unless `greedy`.
    """

    weight: Ints
    profit: Ints
    whole: Ints
    fraction: Ints
    lightest: Ints | None = None
    ceiling: Ceiling | None = None

    @property
    def greedy(self) -> bool:
        return self.lightest is not None


@dataclass(slots=True, eq=False)
class CutBound:
    """Linear bounds over several resources. For a node with residual capacities r >= 0:

        gain  = min over t of (offset[t] + sum over i of multiplier[t, i] * r[i]) >> shift
        upper = max(DEAD, node.profit + gain)
        lower = node.profit

    There is at least one cut. Terms may be negative, the shift rounds down, and no partial sum
    reaches INTEGER_LIMIT in size. Under a `Step.window`, r may be negative too.
    """

    multiplier: Ints
    offset: Ints
    shift: int


@dataclass(slots=True, eq=False)
class SurplusBound:
    """The Lagrangian bound of a relaxed step, with the multiplier `multiplier / 2**shift`.

    A set of options has the surplus `(profit << shift) - multiplier * weight`. A node of a relaxed
    pass stands for many sets, and its trail is the greatest surplus of any. Merging inflates a
    node's profit but not its surplus, so this bound stays sharp where Dantzig's has drifted:

        upper <= (node.trail + offset) >> shift

    No sum of surpluses, `offset` and `multiplier * capacity` reaches INTEGER_LIMIT in size, nor
    does `(incumbent + 1) << shift`.
    """

    multiplier: int
    shift: int
    offset: int


@dataclass(slots=True, eq=False)
class Step:
    """One decision: take one of a few options, or none. In a 0-1 problem the option is an item.

    Attributes:
        capacity: Shape (resources,). It is the same in every step of a search.
        weight: Shape (resources, options). None is negative or above its capacity.
        profit: Shape (options,), at least one. None is negative.
        bits: How many bits of the trail this step takes; enough for choices 0 to `options`.
        dominance: Whether the list is kept in order of weight and cleared of dominated nodes.
            Then there is one resource, the bound is a `TableBound` that is not greedy, and
            before the step weights and profits both rise strictly along the list.
        bound: What the steps after this one can add.
        window: Shape (4, resources): the rows LOW, HIGH, SOLUTION_LOW and SOLUTION_HIGH. With it
            the bound is a `CutBound`, weights and profits may have any sign, and the capacity
            only serves to define r. A node is dead unless LOW <= weight <= HIGH in each resource.
            A live node's lower bound is `max(DEAD, profit)` if its weights lie within the other
            two rows as well, and else DEAD.
        collect: Whether every lower bound is DEAD, so that the incumbent stays as it is.
        surplus: Set in the steps that go to `relax`, and in no other.

    The last three belong to interface 2. A backend of interface 1 gets only `basic` steps.
    """

    capacity: Ints
    weight: Ints
    profit: Ints
    bits: int
    dominance: bool
    bound: TableBound | CutBound
    window: Ints | None = None
    collect: bool = False
    surplus: SurplusBound | None = None

    @property
    def basic(self) -> bool:
        """Whether interface 1 defines this step."""
        return self.window is None and not self.collect and self.surplus is None
