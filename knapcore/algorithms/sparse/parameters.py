"""The tuning of the solver for sparse rows. The figures come from timing generated models."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class BranchAndCutParameters:
    """Work is in multiplications, of which a core does about 300 million a second."""

    #: The most rounds of cuts at the root, and the share of the gap that three in a row must close.
    cut_rounds: int = 30
    cut_progress: float = 0.03
    #: The most Gomory cuts in a round, and the most entries of one.
    gomory_cuts: int = 20
    gomory_length: int = 200
    #: A slack cut of up to `short_cut` entries is kept for `cut_patience` rounds.
    short_cut: int = 30
    cut_patience: int = 4
    #: The trials after which a pseudocost is trusted, the candidates tried beyond the best so far,
    #: and the pivots of a trial.
    reliability: int = 2
    lookahead: int = 4
    trial_pivots: int = 8
    #: The work of a dive before any cut. It settles many problems in less time than cuts take.
    #: With more weighted rows than `probe_knapsacks` it seldom does, and gets an eighth of that.
    probe_work: int = 700_000
    probe_knapsacks: int = 5
    #: Up to so many tight rows the inverse counts as small: it may fill up, and trials copy it.
    copied_rows: int = 250
    #: The work of the first dive and of the longest. A dive takes a share of all work so far.
    first_dive: int = 100_000
    longest_dive: int = 10_000_000
    dive_share: float = 0.03
    #: The most tight rows. The inverse takes 8 bytes times the square of this.
    tight_rows: int = 3000
    #: Whether each of these is used. The ablation switches them off.
    lifted_cuts: bool = True
    rounded_cuts: bool = True
    tighter_coefficients: bool = True
    greedy_rounding: bool = True


@dataclass(frozen=True, slots=True)
class SparseParameters:
    """Which method gets which problem."""

    #: Up to so many entries, a problem is searched as stated for this effort before it is restated.
    restated_entries: int = 5000
    first_effort: int = 3_000_000
    #: The effort of the learning search, or another helper, per unit of the main one's once there
    #: is a solution.
    helper_share: float = 0.1
    #: If at most this share of the items has a profit, the helpers begin, and else the main search.
    logical_share: float = 0.125
    head_start: int = 20_000_000
    #: The ablation switches these off.
    learning: bool = True
    quadratic: bool = True
    skipped_reformulations: tuple[str, ...] = ()

    #: A list of nodes is tried, for `list_work` node steps, up to these items, copies, rows and
    #: logarithm of the leaves. That takes less time than setting up branch and cut.
    list_items: int = 64
    list_copies: int = 8
    list_rows: int = 40
    list_bits: float = 24
    list_work: int = 30_000
    #: Blocks of up to so many items are enumerated together, each for at most so many steps.
    small_block: int = 24
    small_block_steps: int = 4000
    #: The most blocks that take turns.
    open_blocks: int = 64
    #: Bitsets serve up to so many items, if at least this share of all pairs is in conflict.
    conflict_items: int = 5000
    conflict_density: float = 0.07
    #: Dense rows go to `algorithms.general` once branch and cut has done this much work, unless
    #: there are more rows or copies than these.
    dense_work: int = 3_000_000
    dense_rows: int = 100
    dense_copies: int = 8
    #: A problem with more entries than this starts with a greedy solution.
    greedy_entries: int = 30_000
    #: With more rows and items than this, rounds of a first-order method come first. The first
    #: round has so many iterations, and each further one twice as many.
    simplex_rows: int = 3000
    first_order_rounds: int = 8
    first_iterations: int = 25
    #: A problem of `core_factor` times the items of its core gets a solution from that first.
    core_items: int = 40
    core_factor: int = 20
    core_pauses: int = 20
    #: A core around the incumbent is searched after this much work in the tree, and again each time
    #: that has grown by as much and by `core_growth` of itself.
    core_work: int = 10_000_000
    core_growth: float = 0.05
    #: The search starts afresh once no more than this share of the items is free at the root,
    #: unless there are `restart_items` or fewer.
    restart_share: float = 0.4
    restart_items: int = 100
    #: It also does whenever counts of a greater range than this have been narrowed much.
    restart_range: int = 1 << 24
    #: Whether a block with one row beside its groups goes to the solvers of knapsacks.
    restating: bool = True
