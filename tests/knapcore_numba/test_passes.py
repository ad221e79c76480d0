"""Passes by a team of threads, in blocks of a few nodes, against the reference."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from knapcore import DEAD, INTEGER_LIMIT, Quota
from knapcore.lockstep import LockStep
from knapcore.testing.cases import CASES, NEW_STEPS, RELAXED, RESTRICTED
from knapcore_numba import NumbaBackend
from knapcore_numba.stretch import Division

ALL = CASES | NEW_STEPS | RESTRICTED | RELAXED
SHARED = {name: case for name, case in ALL.items() if case.dominance and case.options == 1}


class Crowd(Division):
    """Three members, whatever the machine and the work."""

    def members(self, threads, work):
        return 3


def run_in_lock_step(case, size, block_parents, seed):
    backend = NumbaBackend()
    backend.division = Crowd(team_nodes=1, block_parents=block_parents)
    checked, plan = LockStep({"team": backend}), case.plan(seed)
    nodes = case.nodes(plan, size, seed)
    checked.load(nodes if case.kind == "relaxed" else replace(nodes, trail=np.arange(nodes.size)))
    quota = Quota(6, INTEGER_LIMIT, 1, INTEGER_LIMIT, INTEGER_LIMIT, lambda: None)
    return checked.advance(plan, 0, DEAD, quota)


@pytest.mark.parametrize("case", SHARED.values(), ids=SHARED)
def test_blocks_and_threads_change_nothing(case):
    before = threading.active_count()
    for seed, (size, block_parents) in enumerate([(5, 1), (40, 1), (200, 7), (3000, 300)]):
        run_in_lock_step(replace(case, width=max(case.width, size // 2)), size, block_parents, seed)
        run_in_lock_step(case, size, block_parents, seed)
    assert threading.active_count() == before


def test_the_leader_does_all_if_no_thread_can_start(monkeypatch):
    def refuse(_thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert len(run_in_lock_step(replace(RELAXED["relax"], width=100), 200, 7, 0).sizes) == 6
