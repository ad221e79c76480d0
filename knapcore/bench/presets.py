"""The runs that have a name: the file `experiments/paper_table.py` is the preset "paper-table".

The first line of a file's docstring describes it. The file may have `DEFAULTS`, a dict of fields
of `Settings`, and `run(settings, report, announce)`, in place of the ordinary comparison.
"""

from __future__ import annotations

import ast
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module, resources
from typing import Any

from knapcore.bench import experiments
from knapcore.bench.comparison import Announce, compare
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings


@dataclass(frozen=True, slots=True)
class Preset:
    run: Callable[[Settings, Report, Announce], None]
    defaults: dict[str, Any]


def preset_descriptions() -> dict[str, str]:
    """By name. No preset is imported for this."""
    descriptions = {}
    for module in pkgutil.iter_modules(experiments.__path__):
        source = (resources.files(experiments) / f"{module.name}.py").read_text(encoding="utf-8")
        docstring = ast.get_docstring(ast.parse(source)) or ""
        descriptions[module.name.replace("_", "-")] = docstring.partition("\n")[0]
    return descriptions


def load_preset(name: str | None) -> Preset:
    if name is None:
        return Preset(compare, {})
    module = import_module(f"{experiments.__name__}.{name.replace('-', '_')}")
    return Preset(getattr(module, "run", compare), getattr(module, "DEFAULTS", {}))
