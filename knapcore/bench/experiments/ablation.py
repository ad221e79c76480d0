"""What each heuristic, special case and second method buys: it is switched off in turn."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any

from knapcore.algorithms.binary.expanding_core import ExpandingParameters
from knapcore.algorithms.binary.heavy import HeavyParameters
from knapcore.algorithms.binary.lagrangian import LagrangianParameters
from knapcore.algorithms.binary.opening import OpeningParameters
from knapcore.algorithms.binary.race import RaceParameters
from knapcore.algorithms.binary.strategy import StrategyParameters
from knapcore.algorithms.containers.parameters import ContainerParameters
from knapcore.algorithms.general.parameters import BeamParameters, CoreParameters, ProofParameters
from knapcore.algorithms.sparse.parameters import BranchAndCutParameters, SparseParameters
from knapcore.algorithms.sparse.reformulation import REFORMULATIONS
from knapcore.bench.cases import Case
from knapcore.bench.comparison import Announce, chosen_cases
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.bench.timing import seconds_of
from knapcore.errors import VerificationError
from knapcore.generate import FAMILIES
from knapcore.model import AnyInstance
from knapcore.model.result import Result
from knapcore.runtime.tuning import Tuning
from knapcore.runtime.waiting import compiling_awaited
from knapcore.solver import solve

DEFAULTS = {"families": (*FAMILIES,), "seeds": 1, "threads": 1, "time_limit": 1.0}
#: Without a part, a solve is cut off at this many times its usual time, plus so many seconds.
SLOWDOWN, ALLOWANCE = 4, 0.02
#: A solve of less than so many seconds is repeated, and its median counts.
SHORT_SOLVE = 0.01
#: More work than any solve does.
NEVER = 10**15

#: For each part, its class of parameters and the values that switch it off.
SWITCHES: Mapping[str, tuple[type, dict[str, Any]]] = {
    "the opening's steps": (OpeningParameters, {"nodes": 0}),
    "pairing in the opening": (OpeningParameters, {"first_pairing": NEVER}),
    "pairing at pauses": (ExpandingParameters, {"pairing": False}),
    "bounds by the count": (StrategyParameters, {"count_bounds": False}),
    "cases solved apart": (StrategyParameters, {"split_share": -1}),
    "bundles of equal items": (StrategyParameters, {"bundling": False}),
    "crowded-out items": (StrategyParameters, {"crowding": False}),
    "fresh start of a 0-1 search": (StrategyParameters, {"fresh_start": 0}),
    "differencing": (StrategyParameters, {"differencing": ()}),
    "easier knapsacks": (LagrangianParameters, {"strong": NEVER, "telling": NEVER}),
    "bound by surpluses": (LagrangianParameters, {"few_surpluses": 0}),
    "heavy-first search": (RaceParameters, {"first_turn": NEVER}),
    "long expanding core": (RaceParameters, {"first_turn": 0, "share": 1e-9, "lumpy_share": 1e-9}),
    "guessed cutoffs": (HeavyParameters, {"guess_after": NEVER}),
    "clusters of weights": (HeavyParameters, {"cluster_gap": NEVER}),
    "smaller heavy-first plans": (HeavyParameters, {"smaller_core": 0}),
    "few items in groups": (CoreParameters, {"few_items": 0}),
    "enumeration": (CoreParameters, {"few_bits": 0}),
    "cores of rising size": (CoreParameters, {"first_size": NEVER}),
    "hyperplanes": (CoreParameters, {"max_split_entries": 0}),
    "step-off table": (CoreParameters, {"cells_per_item": 0}),
    "dominated copies": (CoreParameters, {"dominated_copies": False}),
    "merged equal items": (CoreParameters, {"merging": False}),
    "folded count": (CoreParameters, {"folding": False}),
    "best items of groups": (CoreParameters, {"best_items": False}),
    "perturbed cores": (CoreParameters, {"perturbation": False}),
    "probes": (CoreParameters, {"probes": False}),
    "beams": (BeamParameters, {"max_width": 1}),
    "proof before any beam": (ProofParameters, {"trivial": 0}),
    "second sample": (ProofParameters, {"cheap": NEVER}),
    "rows restated as a knapsack": (SparseParameters, {"restating": False}),
    "quadratic knapsack": (SparseParameters, {"quadratic": False}),
    "covering by all patterns": (ContainerParameters, {"covering_after": None}),
    "learning": (SparseParameters, {"learning": False}),
    **{name: (SparseParameters, {"skipped_reformulations": (name,)}) for name in REFORMULATIONS},
    "list of nodes for rows": (SparseParameters, {"list_items": 0}),
    "small blocks": (SparseParameters, {"small_block": 0}),
    "cliques": (SparseParameters, {"conflict_items": 0}),
    "handing over dense rows": (SparseParameters, {"dense_work": NEVER}),
    "first-order method": (SparseParameters, {"simplex_rows": NEVER}),
    "core of the root": (SparseParameters, {"core_factor": NEVER}),
    "cores of the incumbent": (SparseParameters, {"core_work": NEVER}),
    "restarts": (SparseParameters, {"restart_share": 0}),
    "dive before cuts": (BranchAndCutParameters, {"probe_work": 8}),
    "lifted cuts": (BranchAndCutParameters, {"lifted_cuts": False}),
    "rounded cuts": (BranchAndCutParameters, {"rounded_cuts": False}),
    "tighter coefficients": (BranchAndCutParameters, {"tighter_coefficients": False}),
    "greedy rounding": (BranchAndCutParameters, {"greedy_rounding": False}),
    "strong branching": (BranchAndCutParameters, {"reliability": 0}),
    "copies placed one by one": (ContainerParameters, {"most_placements": -1}),
    "rounding the master": (ContainerParameters, {"rounding": False}),
    "surrogate selections": (ContainerParameters, {"surrogate_selection": False}),
}


@dataclass(frozen=True, slots=True)
class _Trial:
    """One instance without one part. `ratio` is its time over that with every part."""

    ratio: float
    closed: bool


class _Spy(Tuning):
    """The default tuning. It notes the fields that a solve reads: no others can change it."""

    def __init__(self) -> None:
        super().__init__()
        self.read: set[tuple[type, str]] = set()

    def __missing__(self, kind: type[Any]) -> Any:
        read = self.read

        class Noting(kind):  # type: ignore[misc]
            def __getattribute__(self, name: str) -> Any:
                read.add((kind, name))
                return super().__getattribute__(name)

        self[kind] = Noting()
        return self[kind]


def run(settings: Settings, report: Report, announce: Announce) -> None:
    cases = chosen_cases(settings)
    trials: dict[tuple[str, str], list[_Trial]] = defaultdict(list)
    try:
        for done, case in enumerate(cases):
            announce(f"{done} of {len(cases)} instances")
            for part, trial in _trials(case, settings):
                trials[part, case.group].append(trial)
    finally:
        _tabulate(trials, report, each=settings.each)


def _trials(case: Case, settings: Settings) -> Iterator[tuple[str, _Trial]]:
    instance, spy = case.arrays.instance(), _Spy()
    usual = _timed(instance, spy, settings.time_limit, settings)[0]
    if not _is_closed(usual):
        return
    seconds = _timed(instance, Tuning(), SLOWDOWN * settings.time_limit, settings)[1]
    for part, (kind, values) in SWITCHES.items():
        if any((kind, name) in spy.read for name in values):
            limit = SLOWDOWN * seconds + ALLOWANCE
            result, without = _timed(instance, Tuning(kind(**values)), limit, settings)
            if _is_closed(result) and result.value != usual.value:
                raise VerificationError(f"{case.name} has another optimum without {part}")
            yield part, _Trial(without / seconds, _is_closed(result))


def _timed(
    instance: AnyInstance, tuning: Tuning, limit: float, settings: Settings
) -> tuple[Result, float]:
    def call() -> Result:
        return solve(instance, time_limit=limit, threads=settings.threads, _tuning=tuning)

    while True:  # A call that loads or compiles a kernel is warm-up.
        with compiling_awaited() as compiling:
            start = perf_counter()
            result = call()
            seconds = perf_counter() - start
        if not compiling:
            break
    if seconds < SHORT_SOLVE and not isinstance(tuning, _Spy):
        seconds = median(seconds_of(call) for _ in range(settings.rounds))
    return result, seconds


def _is_closed(result: Result) -> bool:
    return result.status in ("optimal", "infeasible")


def _tabulate(
    trials: Mapping[tuple[str, str], Sequence[_Trial]], report: Report, *, each: bool
) -> None:
    rows = report.table(
        "Each part on every set" if each else "Each part on the set where it buys most",
        "A ratio is the time without the part over the time with it, on the instances that close"
        " within the time limit and consult the part. The mean is geometric. `closed` counts those"
        f" that still close within {SLOWDOWN} times as long; the others count with that time.",
    )
    for part in SWITCHES:
        sets = [_row(part, group, found) for (of, group), found in trials.items() if of == part]
        sets.sort(key=lambda row: -row["mean_ratio"])
        rows += sets if each else sets[:1]


def _row(part: str, group: str, trials: Sequence[_Trial]) -> dict[str, Any]:
    ratios = [trial.ratio for trial in trials]
    return {
        "part": part,
        "set": group,
        "instances": len(trials),
        "closed": sum(trial.closed for trial in trials),
        "mean_ratio": geometric_mean(ratios),
        "median_ratio": median(ratios),
        "worst_ratio": max(ratios),
        "best_ratio": min(ratios),
    }
