import numpy as np
import pytest

from knapcore.interface.nodes import Nodes
from knapcore.interface.step import CutBound, Step
from knapcore.reference import NumpyBackend
from knapcore_numba import NumbaBackend
from knapcore_numba.lanes import LANES


@pytest.mark.parametrize("size", [1, LANES - 1, LANES, LANES + 1, 40_000])
@pytest.mark.parametrize(("resources", "options"), [(1, 1), (2, 5), (7, 1)])
@pytest.mark.parametrize(
    ("capacity_bits", "factor_bits"), [(4, 3), (24, 23), (26, 26), (28, 28), (58, 0)]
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
