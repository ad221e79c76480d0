"""Solves every kind of problem in every way, and prints the values. It needs no numba."""

import json
import sys

from knapcore import Instance, frontier, solve, solve_many, solve_top
from knapcore.generate import FAMILIES, generate


def values():
    found = {family: solve(generate(family, 20)).value for family in FAMILIES}
    for family, size, top in [
        ("hard", 200, 10**8),
        ("circle", 500, 10**5),
        ("subset-sum", 60, 10**9),
    ]:
        found[f"long {family}"] = solve(generate(family, size, max_weight=top)).value
    found["dense"] = solve(generate("multidimensional-correlated", 60)).value
    found["paper's"] = solve(generate("paper", 100), method="paper").value
    small = generate("uncorrelated", 30)
    found["floats"] = solve(Instance(small.profits / 7, small.weights / 7, 1000)).value
    found["top"] = [result.value for result in solve_top(generate("lineup", 60), 5)]
    found["frontier"] = [result.value for result in frontier(small, 0, 1000)]
    return found


def in_other_processes():
    from distributed import Client

    batch = [generate("hard", 300, seed=seed) for seed in range(40)]
    expected = [solve(instance).value for instance in batch]
    assert [result.value for result in solve_many(batch)] == expected
    with Client(n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        assert [result.value for result in solve_many(batch, client=client)] == expected
        assert solve(batch[0], client=client).value == expected[0]


if __name__ == "__main__":
    found = values()
    if sys.argv[1:]:
        in_other_processes()
    from knapcore_numba import cpu

    print(json.dumps({"values": found, "widths": [cpu.MERGE_WIDTH, cpu.SWEEP_WIDTH]}))
