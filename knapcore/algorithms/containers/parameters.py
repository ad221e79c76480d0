"""The tuning parameters for several containers. They come from timing generated instances."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class ContainerParameters:
    """A share is of the effort of the branch and price."""

    #: Whether heuristics run. Tests go without, since a lucky solution hides a wrong bound.
    heuristics: bool = True
    #: Whether each of these is used. The ablation switches them off.
    rounding: bool = True
    surrogate_selection: bool = True

    #: Copies are placed one by one only while those that repeat an item, times the containers,
    #: are no more than this.
    most_placements: int = 2_000_000
    #: The subsets that the packer tries for one container. Among many items, one soon fits exactly.
    packer_tries: int = 5000
    #: The packer's moves per knapsack at the root of the assignment tree, and in any other node.
    root_moves: int = 60
    node_moves: int = 2
    #: Its moves in one turn of bin packing.
    bin_moves: int = 200
    #: With no more kinds of item per knapsack than this, the assignment tree seldom gets far.
    few_items: int = 5
    #: Its effort for each unit of the branch and price's is this, times 1 + the excess squared.
    assignment_share: float = 0.1
    #: The same share for the packer, in bin packing.
    packer_share: float = 0.2

    #: The cells of the pricing's table of completion bounds. With several resources, the most
    #: for one item in the surrogate row, and in each other.
    table_cells: int = 1 << 20
    surrogate_cells: int = 2048
    resource_cells: int = 256
    #: Steps of the pricing search, after which it settles for the columns that it has. If it has
    #: none, it goes on up to the second figure, and then hands over to the knapsack solvers.
    quick_steps: int = 50_000
    most_steps: int = 2_000_000
    #: The most columns from one round of pricing for one kind of container.
    columns_per_round: int = 60
    #: The most of them that hold one item. Without it, they all share the most valuable few.
    columns_per_item: int = 3
    #: The pool is halved when it has this many columns per row, and at least the second figure.
    pool_per_row: int = 6
    least_pool: int = 600
    #: A solve of the master that needs more pivots per row than this has lost its way.
    pivots_per_row: int = 100
    #: Rounds of pricing after which a node lets the other search have a turn.
    rounds_per_turn: int = 20
    #: The master's solution is rounded if its fractional parts add up to less than this.
    rounded_rest: float = 3.0
    #: The effort after which bins are also solved over all their patterns, or None for never.
    covering_after: int | None = 100_000_000
