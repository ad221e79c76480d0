"""knapcore from another checkout, such as an earlier release, through its public names alone."""

from __future__ import annotations

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from knapcore.bench.contenders import Call, load_knapcore
from knapcore.errors import OptionError

#: The modules of this checkout in which the messages to this process are written.
_KEPT = ("knapcore.bench", "knapcore.writers")


def load(folder: str, **options: Any) -> Call:
    """From here on, `import knapcore` gives the other checkout in this process."""
    if not Path(folder, "knapcore", "__init__.py").is_file():
        raise OptionError(f"--release needs a checkout of knapcore, and {folder} is none")
    for name in list(sys.modules):
        if name.startswith("knapcore") and not name.startswith(_KEPT):
            del sys.modules[name]
    sys.path[:0] = [folder, str(Path(folder, "backends"))]
    return load_knapcore(import_module("knapcore"), **options)
