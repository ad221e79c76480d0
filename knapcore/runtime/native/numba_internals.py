"""Every use of numba's private modules and names. `pyproject.toml` caps numba for this file."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numba
from numba import extending
from numba.core import codegen, compiler, compiler_lock, registry
from numba.core.typing.templates import AttributeTemplate

from knapcore.runtime.native.fingerprint import fingerprint
from knapcore.runtime.waiting import compile_aside

__all__ = ["AttributeTemplate", "dispatcher", "helper_type", "intrinsic_type", "lowered"]

# Kernels never allocate, so they need no reference counting, which is slow to compile and to run.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "forceinline": False}


def helper_type(function: Callable[..., Any], inline: bool) -> Any:
    return _type_of(extending.register_jitable(**_OPTIONS | {"forceinline": inline})(function))


def intrinsic_type(typer: Callable[..., Any]) -> Any:
    return _type_of(extending.intrinsic(typer))


def _type_of(function: object) -> Any:
    """It was registered in the middle of a compile, after numba had read its registries."""
    with compiler_lock.global_compiler_lock:
        typing, _ = _refreshed_contexts()
        return typing.resolve_value_type(function)


def _refreshed_contexts() -> tuple[Any, Any]:
    typing, target = registry.cpu_target.typing_context, registry.cpu_target.target_context
    typing.refresh()
    target.refresh()
    return typing, target


def dispatcher(function: Callable[..., Any]) -> Any:
    """A plugin's kernel, which numba compiles for the types of each call and caches itself."""
    # numba renews its cache only when the kernel's own file changes. The name is part of the key,
    # so a digest in it keeps an upgrade of a helper elsewhere from running stale code.
    function.__qualname__ += f"_{fingerprint(function, str(_OPTIONS))}"
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # No cache folder is writable: compile in each process.
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if (compile_for := getattr(compiled, "_compile_for_args", None)) is not None:
        compiled._compile_for_args = partial(compile_aside, compile_for)
    return compiled


def lowered(function: Callable[..., Any], types: Sequence[Any]) -> tuple[Any, Any, Any]:
    """The function and its helpers as one LLVM module, not optimised and for no CPU yet.

    With it come numba's description of the function, and its context.
    """
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.nrt = "numpy", False
    with compiler_lock.global_compiler_lock:
        typing, target = _refreshed_contexts()
        with _nothing_generated(target.codegen()):
            result = compiler.compile_extra(typing, target, function, tuple(types), None, flags, {})
            result.library.finalize()
        return result.library._final_module, result.fndesc, result.target_context


class _Unoptimised(codegen.JITCodeLibrary):  # type: ignore[misc]
    """numba would optimise each helper and generate code for it, and again within each caller."""

    def _optimize_functions(self, _module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@contextmanager
def _nothing_generated(generator: Any) -> Iterator[None]:
    """Under the compiler's lock, so that no other function is compiled this way."""
    generator._library_class, generator.set_env = _Unoptimised, lambda *_: None
    try:
        yield
    finally:
        del generator._library_class, generator.set_env
