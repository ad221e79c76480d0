"""The tuning of this package. The defaults come from generated problems of each kind."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class CoreParameters:
    """How a problem is cut down to the choices that are in doubt."""

    #: So few items in groups are searched in less time than it takes to choose a core of them.
    few_items: int = 128
    #: Up to 2 to this power solutions are listed in less time than it takes to choose cuts.
    few_bits: int = 14
    #: The items in the first core, with one resource. Each later core has twice as many.
    first_size: int = 32
    #: The most options for the leading digit of a count, where no dominance merges equal counts.
    digits: int = 7
    #: An item that shares its group and has more counts than this is branched on, not listed.
    max_listed_counts: int = 32
    #: Up to this many copies, the steps that probing could save cost less than the probing.
    few_copies: int = 64
    #: The search is split by the number of items if no more numbers than this are possible.
    max_hyperplanes: int = 10
    #: With more weights than this, the linear programs of the hyperplanes take too long.
    max_split_entries: int = 200_000
    #: The longest table of the unbounded problem, for each item in doubt. Reading so many cells
    #: takes about as long as the node list's steps for that item.
    cells_per_item: int = 1 << 13
    #: Whether each of these is used. The ablation switches them off.
    dominated_copies: bool = True
    merging: bool = True
    folding: bool = True
    best_items: bool = True
    perturbation: bool = True
    probes: bool = True


@dataclass(frozen=True, slots=True)
class BeamParameters:
    """The beam searches over several resources, round after round."""

    #: The width of the first beam, the factor from one round to the next, and the greatest.
    first_width: int = 128
    widening: int = 4
    max_width: int = 1 << 17
    #: The most weights in a beam. A limit cannot end its trimming, so that must stay short.
    max_weights: int = 3 << 19
    #: A beam that cannot widen mostly finds the same again, so it runs once in so many rounds.
    widest_period: int = 3
    #: The items in the first core, beside one for each resource, and how many each round adds.
    first_core: int = 22
    core_growth: int = 8
    #: A hyperplane is one round behind for each so many temperatures that its bound is lower.
    lag: float = 1.5
    #: The temperature is the gap over this many changes, and so many more for each resource.
    changes: float = 8.0
    changes_per_resource: float = 0.6
    #: It is lower if more items than this, beside the basic ones, cost less.
    cheap_changes: int = 40
    #: The pairs of opposite tangents in a step, and how many more for each resource.
    directions: int = 3
    directions_per_resource: float = 0.5
    #: The distance at which they touch, as a multiple of that of a random node.
    radius: float = 1.6


@dataclass(frozen=True, slots=True)
class ProofParameters:
    """When and how the proof runs, with several resources. Work is in node steps."""

    #: So much work takes less time than the first beam.
    trivial: int = 20_000
    #: After a beam, the proof starts if its estimate is within this many times the beam's width.
    per_width: int = 3000
    #: On a cluster the proof is shared and the beams are not, so the proof starts sooner.
    per_width_on_cluster: int = 20_000
    #: The estimate takes no more pains with a step than for a list this long.
    forecast_effort: int = 2000
    #: A core of more weights than this is estimated again once it has shrunk to this share, or
    #: the budget has grown by this factor.
    large_core: int = 2500
    retry_share: float = 0.8
    retry_factor: int = 50
    #: Up to this much work, better cuts than those of the estimate do not pay.
    cheap: int = 300_000
    #: The order of the steps expects a solution to spend the gap on this many changes.
    changes: float = 6.0
    #: The integers in the children of a slice: on a CPU few enough for its cache, on a device
    #: enough to keep it busy.
    host_slice_words: int = 1 << 20
    device_slice_words: int = 1 << 26


@dataclass(frozen=True, slots=True)
class SamplingParameters:
    """How much is spent on choosing the cuts of a step whose list has n nodes."""

    #: The sample has `size_factor * sqrt(n)` nodes, within these limits.
    size_factor: float = 3.0
    min_size: int = 160
    max_size: int = 2048
    #: The step solves `sqrt(n / nodes_per_program)` linear programs, and no more than the most.
    nodes_per_program: int = 150
    max_programs: int = 64
    #: A list this short gets none: its step costs less than one.
    short_list: int = 50
    #: A cut is used if it alone prunes one child in this many. A node costs about as much as that.
    payback: int = 400
    #: The most cuts that one step uses, and the most idle ones that are kept for later steps.
    max_cuts: int = 128
    idle_cuts: int = 24
