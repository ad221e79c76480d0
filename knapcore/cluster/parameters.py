"""When work goes to a cluster, and how it is shared there."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class ClusterParameters:
    #: Seconds in which the caller tries an instance itself: a few round trips to a worker.
    head_start: float = 0.1
    #: Node steps after which a search is split. They take longer than a round trip to the
    #: workers, and leave few slices to send.
    splitting_work: int = 500_000
    #: While a worker is idle, a part that has run for this many seconds returns its unsearched
    #: slices, to be split again. That is ten times what returning them costs.
    rebalance_after: float = 0.5
    #: Every part returns them after this long, so that a lost worker costs no more work.
    checkpoint_after: float = 30.0
    #: Seconds between two looks of the caller at its limits and at the tasks' reports.
    poll_interval: float = 0.02
    #: The caller repeats its latest order this often, for tasks that have started since.
    order_interval: float = 0.5
    #: Seconds between two reports of a task, and the same once it has a better solution.
    report_interval: float = 0.1
    solution_interval: float = 0.01
    #: A part's longest list. Short ones keep what it returns small, but a GPU needs more.
    host_slice_nodes: int = 1 << 18
    device_slice_nodes: int = 1 << 21
