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
    #: The items in the first core, and the factor from one core to the next.
    first_size: int = 32
    growth: float = 2.0
    #: The same factor with several resources, where a beam's width limits what it can use.
    beam_growth: float = 1.25
    #: The most options for the leading digit of a count, where no dominance merges equal counts.
    digits: int = 7
    #: An item that shares its group and has more counts than this is branched on, not listed.
    max_listed_counts: int = 32
    #: Up to this many copies, the steps that probing could save cost less than the probing.
    few_copies: int = 64
    #: The search is split by the number of items if no more numbers than this are possible.
    max_hyperplanes: int = 10
    #: The longest table of the unbounded problem, for each item in doubt. Reading so many cells
    #: takes about as long as the node list's steps for that item.
    cells_per_item: int = 1 << 13


@dataclass(frozen=True, slots=True)
class BeamParameters:
    """How beam searches and the proof share the time, with several resources."""

    #: The width of the first beam, the factor from one to the next, and the greatest.
    first_width: int = 256
    widening: int = 4
    max_width: int = 1 << 18
    #: A beam's cuts are chosen for a list this many times as long, which its nodes are the best of.
    sampled_widths: int = 8
    #: A beam costs as much as this many node steps of the proof for each unit of its width.
    cost_per_width: int = 100
    #: The proof starts once its estimated cost is that of this many beams, plus `cheap_proof`.
    beams_per_proof: int = 10
    #: On a cluster the proof is shared and the beams are not, so the proof starts sooner.
    beams_per_shared_proof: int = 60
    #: So many node steps take less time than choosing their cuts with care.
    cheap_proof: int = 200_000
    #: The integers in the children of a slice: on a CPU few enough for its cache, on a device
    #: enough to keep it busy.
    host_slice_words: int = 1 << 20
    device_slice_words: int = 1 << 26


@dataclass(frozen=True, slots=True)
class SamplingParameters:
    """How much is spent on choosing the cuts of a step whose list has n nodes."""

    #: The sample has `size_factor * sqrt(n)` nodes, within these limits.
    size_factor: float = 2.0
    min_size: int = 128
    max_size: int = 2048
    #: The step solves `sqrt(n / nodes_per_program)` linear programs, and no more than the most.
    nodes_per_program: int = 500
    max_programs: int = 64
    #: A list this short gets none: its step costs less than one.
    short_list: int = 50
    #: A cut is used if it alone prunes one child in this many. A node costs about as much as that.
    payback: int = 400
    #: The most cuts that one step uses, and the most idle ones that are kept for later steps.
    max_cuts: int = 128
    idle_cuts: int = 24
