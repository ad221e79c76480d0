"""Decides what of one solve runs where.

A list without dominance splits at almost no cost in nodes, so its slices go to all workers. With
dominance a part cannot use the others' nodes to drop its own, and splitting multiplies the work
(`knapcore bench --preset split`). Such an instance goes whole to one worker.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from time import perf_counter

from knapcore.cluster.job import Job
from knapcore.cluster.link import Link
from knapcore.cluster.parameters import ClusterParameters
from knapcore.cluster.split import Splitter, deal
from knapcore.cluster.task import Part, Prepare, Whole, WorkerOptions
from knapcore.search.driver import Search
from knapcore.search.run import LimitReached, Run
from knapcore.search.slices import Slice


def solve_on_one_worker(
    link: Link, options: WorkerOptions, prepare: Prepare, search: Callable[[Run], None], run: Run
) -> None:
    """An easy instance never travels, and a hard one takes along what has been found."""
    deadline = run.deadline
    run.deadline = min(deadline, perf_counter() + run.tuning[ClusterParameters].head_start)
    try:
        return search(run)
    except LimitReached as limit:
        if limit.status == "gap_limit":
            raise
    finally:
        run.deadline = deadline
    run.check()
    whole = Whole(prepare, run.record.best(), run.record.bound)
    return Job(link, options, run, run.record, None).finish([whole])


def solve_in_parts(
    link: Link, options: WorkerOptions, search: Callable[[Run], None], run: Run
) -> None:
    run.delegate = Splitter(partial(_share_out, link, options))
    search(run)


def _share_out(link: Link, options: WorkerOptions, search: Search) -> None:
    split = partial(_parts, search)
    parts = split(search.slices, link.slots)
    search.slices.clear()
    Job(link, options, search.run, search.record, split).finish(parts)


def _parts(search: Search, slices: list[Slice], most: int) -> list[Prepare]:
    plan, record, size = search.plan, search.record, search.slice_nodes
    search.run.slices += most > 1
    return [Part(plan, hand, size, record.value, record.bound) for hand in deal(plan, slices, most)]
