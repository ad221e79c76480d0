"""The kernels' shortcuts hold for any shape of step: the narrowed search of the merge, its passes,
the scans across tiles and blocks, the batches of cuts, the table that loses its pieces one by one,
and the quota that the device applies to its queued steps."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import DEAD, INTEGER_LIMIT, Ceiling, Ceilings, Nodes, Quota, RelaxedPass
from knapcore.interface.segments import build_segments
from knapcore.lockstep import LockStep
from knapcore.reference import NumpyBackend
from knapcore.testing.cases import Case
from tests.backends import DEVICES, make_backend

bits = st.sampled_from([3, 7, 11, 33, 50])
shared = {"options": st.integers(1, 9), "steps": st.integers(4, 12)}
tables = {"ceiling": st.booleans(), "weight_bits": bits, "profit_bits": bits, **shared}
cases = st.one_of(
    st.builds(Case, dominance=st.just(True), **tables),
    st.builds(Case, greedy=st.booleans(), **tables),
    st.builds(Case, resources=st.integers(1, 6), cuts=st.integers(1, 9), **shared),
)
sizes, seeds = st.integers(1, 2500), st.integers(0, 99)
widths = st.tuples(st.integers(1, 900), st.integers(0, 300))


@pytest.mark.parametrize("name", DEVICES)
@settings(max_examples=60)
@given(case=cases, size=st.integers(0, 2500), seed=seeds)
def test_a_step_equals_the_reference(name, case, size, seed):
    checked, plan = LockStep({name: make_backend(name)}), case.plan(seed)
    checked.load(case.nodes(plan, size, seed))
    checked.run_step(plan.step(seed % plan.steps), DEAD, lambda: None)
    assert checked.steps == 1


def outcome(backend, plan, nodes, start, incumbent, quota):
    """All that two stretches in a row report and leave."""
    backend.load(nodes)
    facts = []
    for _ in range(2):
        done = backend.advance(plan, start, incumbent, quota)
        kept = [done.ceilings and done.ceilings[step] for step in range(len(done.sizes))]
        arrays = [astuple(backend.store())[:3], *(each and astuple(each) for each in kept)]
        facts += [list(done.sizes), done.bound, done.found, done.trimmed]
        facts += [each and [array.tolist() for array in each] for each in arrays]
        start, incumbent = start + len(done.sizes), done.found.value if done.found else incumbent
        if start == plan.steps or backend.size > quota.max_nodes:
            break
    return facts


def assert_advances_alike(name, plan, nodes, seed, incumbent=DEAD):
    least, work = 1 + seed % 3 * nodes.size // 4, nodes.size * (1 + seed % 7) ** 2
    quota = Quota(plan.steps, INTEGER_LIMIT, least, 2500, work, lambda: None)
    arguments = plan, nodes, seed % 3, incumbent, quota
    assert outcome(make_backend(name), *arguments) == outcome(NumpyBackend(), *arguments)


@pytest.mark.parametrize("name", DEVICES)
@settings(max_examples=60)
@given(
    case=cases,
    size=sizes,
    seed=seeds,
    kind=st.sampled_from(["exact", "restricted", "restricted", "collecting"]),
    widths=widths,
)
def test_queued_steps_equal_the_reference(name, case, size, seed, kind, widths):
    plan = replace(case.plan(seed), kind=kind)
    if kind == "restricted":
        plan = replace(plan, width=widths[0], max_width=sum(widths))
    if plan.cuts is None:  # Every option is a piece, so that a step removes several.
        steps = np.repeat(np.arange(plan.steps), np.diff(plan.first_option))
        plan.segments = build_segments(plan.profit, plan.weight[0], steps, np.ones_like(steps))
    elif seed % 2:
        edges = np.array([[1], [7], [2], [6]]) * plan.capacity // 8
        plan.windows = edges - np.arange(plan.steps)[:, None, None]
        plan.weight, plan.profit = plan.weight - plan.weight[:, :1] // 2, plan.profit - 9
    nodes = case.nodes(plan, size, seed)
    assert_advances_alike(name, plan, Nodes(nodes.weight, nodes.profit, nodes.trail >> 50), seed)


@pytest.mark.parametrize("name", DEVICES)
@settings(max_examples=40)
@given(bits=st.sampled_from([7, 11, 33]), size=sizes, seed=seeds, widths=widths)
def test_relaxed_steps_equal_the_reference(name, bits, size, seed, widths):
    case, random = Case(True, weight_bits=bits, profit_bits=bits), np.random.default_rng(seed)
    plan, unit = case.plan(seed), 1 << bits
    keep = random.integers(0, 2, plan.steps)
    rule = RelaxedPass(7, 3, random.integers(0, 16 * unit, plan.steps) + 24 * unit, keep)
    plan = replace(plan, kind="relaxed", width=widths[0], max_width=sum(widths), relaxation=rule)

    def ceiling():  # Few stairs have much surplus, so that partners lie far apart.
        stairs = case.nodes(plan, 300, int(random.integers(99)))
        surplus = (unit * (40 * random.random(stairs.size) ** 30 - 30)).astype(np.int64)
        return Ceiling(stairs.weight[0] - stairs.weight[0, 0], stairs.profit + unit, surplus)

    plan.ceilings = Ceilings.of([ceiling() if step % 3 else None for step in range(plan.steps)])
    nodes = case.nodes(plan, size, seed)
    nodes = Nodes(nodes.weight, nodes.profit, random.integers(-8 * unit, 8 * unit, nodes.size))
    assert_advances_alike(name, plan, nodes, seed, incumbent=2 * unit)
