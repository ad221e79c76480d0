"""Merge and sweep for any vector path. As a script, it prints their code for another CPU."""

import importlib.util
import sys
from unittest import mock

import numba
from llvmlite import binding

from knapcore.kernels import shifted
from knapcore.runtime.native.numba_internals import lowered
from knapcore_numba import cpu

TARGETS = {
    "avx512": ("x86_64-unknown-linux-gnu", "skylake-avx512"),
    "neon": ("aarch64-unknown-linux-gnu", "generic"),
}


def step_of_width(width):
    """A function for numba that merges and sweeps, from fresh copies of their modules."""
    merge, sweep = (_fresh(name, width) for name in ("merge", "sweep"))

    def step(nodes, size, fitting, given, table, rows, stairs, count, out, peak):
        weight, profit, bits, choice = given[0], given[1], given[2], given[3]
        best, capacity, incumbent = given[4], given[5], given[6]
        merged = merge(
            nodes, size, size, bits, nodes, size, fitting, weight, profit, bits, choice,
            best, out, size + fitting,
        )  # fmt: skip
        return sweep(
            out, size + fitting, merged, capacity, table, rows, rows,
            stairs, shifted(stairs, count), count, incumbent, peak,
        )  # fmt: skip

    return step


def _fresh(name, width):
    origin = importlib.util.find_spec(f"knapcore_numba.{name}").origin
    spec = importlib.util.spec_from_file_location(f"{name}_of_{width}", origin)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    with mock.patch.multiple(cpu, MERGE_WIDTH=width, SWEEP_WIDTH=width):
        spec.loader.exec_module(module)
    return getattr(module, name)


def assembly(path):
    """This leaves the process unable to run a kernel, so it needs one of its own."""
    cpu.native_paths = lambda: [path]
    word, address = numba.int64, numba.types.CPointer(numba.int64)
    kinds = address, word, word, address, address, word, address, word, address, address
    module, _, _ = lowered(step_of_width(cpu.WIDTHS[path]), kinds)

    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    triple, name = TARGETS[path]
    machine = binding.Target.from_triple(triple).create_target_machine(
        name, reloc="pic", codemodel="small"
    )
    module.triple, module.data_layout = triple, str(machine.target_data)
    return machine.emit_assembly(module)


if __name__ == "__main__":
    print(assembly(sys.argv[1]))
