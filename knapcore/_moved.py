"""Lets pickles of format version 1 find their classes, under the module names that they hold."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_HOMES = {
    "knapcore.instance": "knapcore",
    "knapcore.result": "knapcore",
    "knapcore.packing": "knapcore.model.packing",
    "knapcore.stats": "knapcore.model.stats",
    "knapcore.cluster.errors": "knapcore.errors",
}


class _Finder:
    """Makes, on demand, a module with the contents of the one that took its place."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _HOMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(_HOMES[module.__name__])
        vars(module).update((n, getattr(home, n)) for n in dir(home) if not n.startswith("_"))


def register() -> None:
    sys.meta_path.append(_Finder())
