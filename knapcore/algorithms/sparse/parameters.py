"""The tuning of the solver for sparse rows. The figures come from timing generated models."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class BranchAndCutParameters:
    """Work is in multiplications, of which a core does about 500 million a second."""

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
    trial_pivots: int = 12
    #: The work of the first dive and of the longest. A dive takes a share of all work so far.
    first_dive: int = 100_000
    longest_dive: int = 10_000_000
    dive_share: float = 0.03
    #: The share of the work that goes to searching around the incumbent.
    neighbourhood_share: float = 0.15
    #: The search starts afresh once no more than this share of the items is free at the root.
    restart_share: float = 0.6
    #: Up to this many items are never worth a fresh start.
    restart_items: int = 40
    #: The most tight rows. The inverse and its copy take 16 bytes times the square of this.
    tight_rows: int = 3000
