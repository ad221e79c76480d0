"""Compiles a kernel to object files that need nothing of numba."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from llvmlite import binding

from knapcore.runtime.native import loader
from knapcore.runtime.native.annotations import parameters
from knapcore.runtime.native.entry import entry_module, numba_type
from knapcore.runtime.native.numba_internals import lowered

#: What kernels may call in the C library, beside what LLVM itself takes from there.
_C_LIBRARY = ("ceil", "cosh", "exp", "floor", "frexp", "ldexp", "log", "pow", "sqrt")
_SYSTEM = ("sched_yield", "SwitchToThread")
_KNOWN = {*loader.PYTHON_API, *_C_LIBRARY, *_SYSTEM}


def object_files(function: Callable[..., Any], name: str, levels: Iterable[str]) -> Iterator[bytes]:
    """One for each level of CPU, with the entry point `name`."""
    whole = linked_module(function, name)
    for level in levels:
        machine = loader.target_machine(level)
        yield machine.emit_object(optimised(whole.clone(), machine))


def linked_module(function: Callable[..., Any], name: str) -> Any:
    kinds = list(parameters(function).values())
    kernel, description, context = lowered(function, [*map(numba_type, kinds)])
    module = binding.parse_assembly(entry_module(name, kinds, description, context))
    module.link_in(kernel, preserve=True)
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != name:
            symbol.linkage = "internal"
        elif symbol.name in ("numba_frexp", "numba_ldexp"):  # They only pass the call on.
            symbol.name = symbol.name.removeprefix("numba_")
    module.verify()
    return module


def optimised(module: Any, machine: Any) -> Any:
    options = binding.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization, options.slp_vectorization = True, False  # As numba has them.
    passes = binding.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    for symbol in (*module.functions, *module.global_variables):
        # The loader would end the process over a symbol that it cannot find.
        known = symbol.name.startswith("llvm.") or symbol.name in _KNOWN
        if symbol.is_declaration and not known:
            raise TypeError(f"a kernel calls {symbol.name}, which only numba provides")
    return module
