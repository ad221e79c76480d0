import numpy as np
import pytest

from knapcore import Cuts, Plan, Quota
from knapcore.interface import operations
from knapcore.interface.nodes import INTEGER_LIMIT, Nodes
from knapcore.interface.step import CutBound, Step
from knapcore.reference import NumpyBackend
from knapcore.search.slices import root_slice
from knapcore_numba import NumbaBackend
from knapcore_numba.cut_steps import cut_bounds, cut_step
from knapcore_numba.cuts import LANES
from knapcore_numba.layout import LOWER, UPPER


@pytest.mark.parametrize("size", [1, LANES - 1, LANES, LANES + 1, 40_000])
@pytest.mark.parametrize(("resources", "options"), [(1, 1), (2, 5), (7, 1)])
@pytest.mark.parametrize(
    ("capacity_bits", "factor_bits"),
    [(4, 3), (24, 23), (24, 25), (26, 26), (51, 0), (28, 28), (58, 0)],
)
def test_the_fused_step_equals_the_reference_on_both_sides_of_the_float_limit(
    size, resources, options, capacity_bits, factor_bits
):
    random = np.random.default_rng(size + resources)
    room, factor = 1 << capacity_bits, 1 << factor_bits
    cuts = CutBound(
        random.integers(-factor // 4, factor + 1, (3, resources)),
        random.integers(0, room * factor, 3),
        shift=int(random.integers(2)),
    )
    capacity = random.integers(room - 3, room, resources)
    weight = random.integers(0, room // 4, (resources, options))
    step = Step(capacity, weight, random.integers(0, 99, options), 3, False, cuts)
    used = random.integers(0, room - 2, (resources, size))
    nodes = Nodes(used, random.integers(0, 999, size), np.arange(size))

    reference, fused = NumpyBackend(), NumbaBackend(threads=2)
    reference.load(nodes)
    reference.branch(step)
    reference.bound(step)
    upper = np.sort(reference.store().upper)
    # A bound that is off by one moves the node across one of the last two incumbents.
    middle = int(upper[len(upper) * 3 // 4])
    for incumbent in (-1, max(middle - 1, -1), middle):
        outcomes = []
        for backend in (reference, fused):
            backend.load(nodes)
            peak, left = backend.run_step(step, incumbent, lambda: None), backend.store()
            found = (peak.lower, peak.weight, peak.trail) if peak.lower > incumbent else None
            fields = np.vstack((left.weight, left.profit, left.trail))
            outcomes.append((found, max(peak.upper, incumbent), fields.tobytes()))
        assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("seed", range(40))
def test_windows_and_collecting_steps_equal_the_reference(seed):
    random, size = np.random.default_rng(seed), 3 * LANES + 5
    resources, options, top = 1 + seed % 3, 1 + seed % 4, [5, 2**20, 2**55][seed % 5 % 3]

    def signed(*shape):
        return random.integers(-top, top + 1, shape)

    window = np.sort(signed(4, resources), axis=0)[[0, 3, 1, 2]] + [[-top], [top], [-1], [top]]
    window[:2, 0] = (-INTEGER_LIMIT, INTEGER_LIMIT) if seed % 2 else window[:2, 0]
    cuts = CutBound(random.integers(-2, 3, (2, resources)), signed(2), shift=seed % 2)
    weight, profit = signed(resources, options), signed(options)
    step = Step(signed(resources), weight, profit, 3, False, cuts, window, collect=seed % 7 == 0)
    nodes = Nodes(signed(resources, size), signed(size), np.arange(size))
    children = operations.bound(operations.branch(nodes, step), step)
    wanted, left = operations.reduce_max(children), operations.prune(children, step, 0)

    out, peak = np.empty((resources + 2, 5 * size + 1), np.int64), np.zeros(4, np.int64)
    fused = cut_step(np.vstack((nodes.weight, nodes.profit, nodes.trail)), size, step)
    survivors = out[:, : fused.run(0, 0, out, 0, peak)]
    assert survivors.tolist() == np.vstack((left.weight, left.profit, left.trail)).tolist()
    assert (peak[LOWER], peak[UPPER]) == (max(wanted.lower, 0), max(wanted.upper, 0))
    if wanted.lower > 0:
        assert peak[2:].tolist() == [wanted.weight, wanted.trail]


@pytest.mark.parametrize("kind", ["exact", "restricted", "collecting"])
@pytest.mark.parametrize("seed", range(12))
def test_steps_back_to_back_equal_the_reference(kind, seed):
    random, steps = np.random.default_rng(seed), 7
    resources, top = 1 + seed % 4, [9, 2**54][seed % 3 == 0]
    first = np.append(0, random.integers(1, 4, steps).cumsum())
    weight, profit = (
        random.integers(0, top, (resources, first[-1])),
        random.integers(0, top, first[-1]),
    )
    capacity, cuts = np.full(resources, 3 * top), []
    for step in range(steps):
        offset = random.integers(0, top * (steps - step), 1 + step % 3)
        cuts.append(CutBound(random.integers(0, 3, (len(offset), resources)), offset, step % 2))
    plan = Plan(capacity, weight, profit, first, 3, False, cuts=Cuts.of(cuts), kind=kind)
    if kind == "restricted":
        plan.width, plan.max_width = 20, 45
    if seed % 2:
        plan.windows = np.array([[0 * capacity, capacity, capacity // 3, capacity]] * steps)

    outcomes = []
    for backend in (NumpyBackend(), NumbaBackend(threads=1)):
        backend.load(root_slice(plan).nodes)
        quota = Quota(steps - 1, INTEGER_LIMIT, 1, INTEGER_LIMIT, INTEGER_LIMIT, lambda: None)
        done, left = backend.advance(plan, 0, 0, quota), backend.store()
        fields = np.vstack((left.weight, left.profit, left.trail)).tolist()
        outcomes.append((list(done.sizes), done.bound, done.found, done.trimmed, fields))
    assert outcomes[0] == outcomes[1]
    assert len(outcomes[0][0]) > 2


@pytest.mark.parametrize("threads", [1, 2])
def test_the_bounds_of_a_list_of_several_blocks_are_those_of_the_formula(threads):
    random, resources, size = np.random.default_rng(0), 30, 40_001
    nodes = random.integers(0, 1000, (resources + 2, size + 5))
    capacity, rule = np.full(resources, 1000), random.integers(0, 50, (3, resources))
    plan = Plan(
        capacity, nodes[:resources, :1].copy(), np.array([1]), np.arange(2), 1, False,
        cuts=Cuts.of([CutBound(rule, np.array([7, 0, 900]), 2)]),
    )  # fmt: skip
    gains = rule @ (1000 - nodes[:resources, :size]) + [[7], [0], [900]]
    expected = nodes[resources, :size] + (gains.min(axis=0) >> 2)
    assert (cut_bounds(nodes, size, plan.step(0), threads) == expected).all()
