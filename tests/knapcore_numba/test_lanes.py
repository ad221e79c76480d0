"""Merge and sweep at every vector width, with the CPU's instructions where it has them."""

import subprocess
import sys

import numba
import numpy as np
import pytest

from knapcore import DEAD, INTEGER_LIMIT, Ceiling, Nodes, OptionError, Step, TableBound
from knapcore.interface import operations
from knapcore.kernels import pointer
from knapcore_numba import cpu
from tests.knapcore_numba import paths


def random_step(seed):
    """A list, a step and an incumbent. Strides from 2 make ties; 2**50, long products."""
    random = np.random.default_rng(seed)
    size, stride = int(random.integers(1, 400)), int(random.choice([2, 5, 1000, 2**36, 2**50]))
    slope = int(random.choice([1, 2**33 if stride < 10**4 else 2]))
    weights = random.integers(1, stride + 1, size).cumsum()
    profits = random.integers(1, stride * slope + 1, size).cumsum()
    weight = int(random.integers(0, weights[-1] // random.choice([1, 20]) + 1))
    capacity = int(weights[-1] + random.integers(0, weight + 2))

    pieces = int(random.choice([1, 3, 40]))
    sizes = random.integers(1, 2 * capacity // pieces + 2, pieces).tolist()
    ratios = sorted(
        (int(slope * 2**64 * r) for r in random.uniform(0.9, 1.1, pieces)), reverse=True
    )
    worths = [-(-s * r >> 64) for s, r in zip(sizes, ratios, strict=True)]
    fractions = np.array([r % 2**64 for r in (*ratios, 0)], np.uint64).view(np.int64)
    wholes = np.array([r >> 64 for r in (*ratios, 0)])
    table = TableBound(np.cumsum([0, *sizes]), np.cumsum([0, *worths]), wholes, fractions)
    starts = np.unique([0, *random.integers(0, capacity + 1, seed % 3 * 4)])
    tops = np.append(starts[1:] * slope * 9 // 10, INTEGER_LIMIT)
    table.ceiling = Ceiling(starts, tops)

    profit = max(weight * slope + int(random.integers(-stride, stride)) * slope, 0)
    step = Step(np.array([capacity]), np.array([[weight]]), np.array([profit]), 2, True, table)
    nodes = Nodes(weights[np.newaxis], profits, random.integers(0, 2**60, size))
    upper = operations.bounds(operations.branch(nodes, step), step)[0]
    return nodes, step, max(int(random.choice(upper)) - seed % 2, DEAD)


def arguments_of(nodes, step, best, incumbent):
    table, capacity, weight = step.bound, step.capacity.item(), step.weight.item()
    fitting = int(nodes.weight[0].searchsorted(capacity - weight, "right"))
    return (
        np.vstack((nodes.weight, nodes.profit, nodes.trail)),
        fitting,
        np.array([weight, step.profit.item(), step.bits, 1, best, capacity, incumbent]),
        np.array((table.weight, table.profit, table.whole, table.fraction)),
        np.array((table.ceiling.weight, table.ceiling.profit)),
    )


def expected(nodes, step, best, incumbent):
    """The survivors and the peak, if a lighter node that is not in the list earns `best`."""
    children = operations.branch(nodes, step)
    children = operations.bound(children.select(children.profit > best), step)
    top, left = operations.reduce_max(children), operations.prune(children, step, incumbent)
    peak = [top.lower, max(top.upper, incumbent), top.weight, top.trail]
    if top.lower <= incumbent:
        peak = [incumbent, peak[1], 0, 0]
    return np.vstack((left.weight, left.profit, left.trail)).tolist(), peak


def cases():
    for seed in range(600):
        nodes, step, incumbent = random_step(seed)
        yield nodes, step, int(nodes.profit[nodes.size // 3]) if seed % 5 == 0 else -1, incumbent


@pytest.mark.parametrize("width", sorted(set(cpu.WIDTHS.values())))
def test_every_width_equals_the_reference(width):
    step = numba.extending.register_jitable(paths.step_of_width(width))

    @numba.njit
    def run(nodes, fitting, given, table, stairs, out, peak):
        return step(
            pointer(nodes, 0), nodes.shape[1], fitting, pointer(given, 0), pointer(table, 0),
            table.shape[1], pointer(stairs, 0), stairs.shape[1], pointer(out, 0), pointer(peak, 0),
        )  # fmt: skip

    for case in cases():
        arguments = arguments_of(*case)
        # The last row shows any write past the room that the children need.
        out, peak = np.zeros((4, case[0].size + arguments[1]), np.int64), np.zeros(4, np.int64)
        size = run(*arguments, out, peak)
        assert (out[:3, :size].tolist(), peak.tolist()) == expected(*case)
        assert not out[3].any()


@pytest.mark.parametrize(
    ("path", "signs"), [("avx512", ["vpermq", "zmm"]), ("neon", ["tbl", "cmgt"])]
)
def test_the_code_for_other_cpus_compiles(path, signs):
    done = subprocess.run([sys.executable, paths.__file__, path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(sign in done.stdout for sign in signs)


def test_the_setting_names_a_path():
    assert [cpu.chosen_widths(name) for name in ("scalar", "AVX2")] == [(1, 1), (4, 4)]
    assert cpu.chosen_widths("")[1] == cpu.WIDTHS[cpu.native_paths()[0]]
    with pytest.raises(OptionError, match="KNAPCORE_VECTOR must be one of avx512"):
        cpu.chosen_widths("sse")
