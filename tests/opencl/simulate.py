"""Runs the kernels on Oclgrind, whose reports go to standard error.

It reads its options when the process starts, so test_oclgrind.py runs this as a program:
`python -m tests.opencl.simulate VARIANT`.
"""

import sys
from dataclasses import replace

import numpy as np

from knapcore import DEAD, INTEGER_LIMIT, Nodes, Quota, RelaxedPass
from knapcore.lockstep import LockStep
from knapcore.testing.cases import CASES
from knapcore_opencl import OpenCLBackend, device, startup

#: Changes to the text: (old, new, how many times the old occurs).
VARIANTS = {
    "shipped": None,
    "no-atomics": ("#define INT64_ATOMICS (1)", "#define INT64_ATOMICS (0)", 1),
    "local-race": ("= value;\n    barrier(CLK_LOCAL_MEM_FENCE);", "= value;", 1),
    "global-race": ("atom_max(address, value)", "*(address) = max(*(address), value)", 1),
    "overrun": ("stretch.first + length, size)", "stretch.first + length, size + 1000)", 1),
}
#: For each kind of step, numbers of parents. Twice these lie around one and two blocks of 192.
#: The simulator's grid is eight blocks, so 769 parents give each block a second tile.
SIZES = {
    "dominance-ceiling": (1, 95, 96, 97, 192, 193, 769),
    "tree-greedy": (96, 97, 769),
    "dominance-options": (64, 65),
    "cuts": (97,),
}


def main(variant):
    if VARIANTS[variant]:
        old, new, count = VARIANTS[variant]
        text = device.opencl_text

        def changed(*arguments):
            assert text(*arguments).count(old) == count
            return text(*arguments).replace(old, new)

        device.opencl_text = changed
    startup.try_out = lambda _: None  # A planted fault must be found by Oclgrind.
    backend = OpenCLBackend("oclgrind")
    # No buffer gets room to spare, which would hide a stray access.
    allocate = backend._memory.allocate
    backend._memory.allocate = lambda words, _wished=0: allocate(words)
    if variant == "shipped":
        check_boundaries(backend)
        check_steps(backend, SIZES)
        check_passes(backend, 290)
    elif variant == "no-atomics":
        check_steps(backend, {"dominance": (97, 193), "tree": (193,)})
        check_passes(backend, 100)
    else:
        plan = CASES["tree"].plan()
        backend.load(CASES["tree"].nodes(plan, 193))
        backend.bound(plan.step(0))
        backend.reduce_max()
    print("finished")


def check_boundaries(backend):
    """Odd sizes too, which no branch gives."""
    checked, case = LockStep({"oclgrind": backend}), CASES["dominance"]
    plan = case.plan()
    for size in (191, 192, 193, 383, 385):
        checked.load(case.nodes(plan, size))
        checked.archive()
        checked.bound(plan.step(0))
        checked.prune(plan.step(0), checked.reduce_max().lower // 2)


def check_steps(backend, sizes_by_kind):
    checked = LockStep({"oclgrind": backend})
    for kind, sizes in sizes_by_kind.items():
        for size in sizes:
            plan = CASES[kind].plan(size)
            checked.load(CASES[kind].nodes(plan, size))
            checked.run_step(plan.step(0), DEAD, lambda: None)


def check_passes(backend, size):
    """Queued steps of a restricted and of a relaxed pass."""
    checked, case = LockStep({"oclgrind": backend}), CASES["dominance-ceiling"]
    plan = replace(case.plan(), width=size - 20, max_width=size)
    rule = RelaxedPass(1, 1, np.full(plan.steps, 1 << 20), np.ones(plan.steps, np.int64))
    nodes = case.nodes(plan, size)
    for kind, relaxation in (("restricted", None), ("relaxed", rule)):
        checked.load(Nodes(nodes.weight, nodes.profit, nodes.profit))
        quota = Quota(3, INTEGER_LIMIT, 1, INTEGER_LIMIT, 3 * size, lambda: None)
        checked.advance(replace(plan, kind=kind, relaxation=relaxation), 0, DEAD, quota)


if __name__ == "__main__":
    main(sys.argv[1])
