"""Compiles all of knapcore's own kernels, in one process for each core.

The wheel's build does so for every kind of CPU, and `knapcore compile` for the one at hand.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from knapcore.errors import KnapcoreError
from knapcore.runtime.compiled import OWN_PACKAGES, Kernel
from knapcore.runtime.native import store, targets
from knapcore.runtime.native.linking import code_name
from knapcore.runtime.processes import usable_cores

#: The package whose source depends on the CPU. The others' is compiled once for all levels.
_VECTOR_PACKAGE = "knapcore_numba"


class Job(NamedTuple):
    """The work of one process. Kernels that share helpers compile them once if they share a job.

    Attributes:
        processor: A position in `targets.processors()`, or None for the CPU at hand.
        folder: Where the code goes, or "" for the cache.
    """

    modules: list[str]
    processor: int | None = None
    levels: tuple[str, ...] = ()
    folder: str = ""


def jobs_for_a_wheel(folder: Path) -> list[Job]:
    kinds, jobs = targets.processors(), []
    for package, modules in _modules_by_package().items():
        if package == _VECTOR_PACKAGE:
            jobs += [Job(modules, n, kind.levels[:1], str(folder)) for n, kind in enumerate(kinds)]
        else:
            jobs.append(Job(modules, 0, kinds[0].levels, str(folder)))
    return jobs


def jobs_for_this_machine() -> list[Job]:
    """Those that have anything left to compile."""
    jobs = [Job(modules) for modules in _modules_by_package().values()]
    return [job for job in jobs if any(_missing(job))]


def run_jobs(jobs: list[Job], advance: Callable[[], object] = lambda: None) -> None:
    with ThreadPoolExecutor(usable_cores()) as pool:
        try:
            for done in as_completed([pool.submit(_in_a_process, job) for job in jobs]):
                done.result()
                advance()
        finally:
            pool.shutdown(cancel_futures=True)


def _modules_by_package() -> dict[str, list[str]]:
    """The modules that have kernels. The longest jobs come first."""
    found: dict[str, list[str]] = {}
    for top in reversed(OWN_PACKAGES):
        root = Path(getattr(find_spec(top), "origin", "")).parent
        for path in sorted(root.rglob("*.py")):
            if "\n@kernel\n" in path.read_text(encoding="utf-8"):
                parts = path.relative_to(root.parent).with_suffix("").parts
                package = ".".join(parts[:-1]) if "algorithms" in parts else top
                found.setdefault(package, []).append(".".join(parts))
    return dict(sorted(found.items(), key=lambda item: item[0] == "knapcore"))


def _missing(job: Job) -> Iterator[tuple[Kernel, str]]:
    for module in job.modules:
        for value in list(vars(import_module(module)).values()):
            if isinstance(value, Kernel) and value.py_func.__module__ == module:
                name = code_name(value.py_func)
                if job.folder:
                    is_done = all(store.read(Path(job.folder), name, n) for n in job.levels)
                else:
                    is_done = store.find(name, targets.processor().levels) is not None
                if not is_done:
                    yield value, name


def _in_a_process(job: Job) -> None:
    script = f"from {__name__} import Job, work; work({job!r})"
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    if job.folder:  # A wheel is the same whoever builds it.
        settings = ("NUMBA_", "KNAPCORE_VECTOR")
        variables = {name: v for name, v in variables.items() if not name.startswith(settings)}
    command = [sys.executable, "-P", "-c", script]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    if done.returncode:
        raise KnapcoreError(f"compiling {job.modules[0]} failed:\n{done.stderr.strip()}")


def work(job: Job) -> None:
    from knapcore.runtime.native.compiler import object_files

    if job.processor is not None:
        targets.pretend(targets.processors()[job.processor])
    levels = job.levels or targets.processor().levels[:1]
    for compiled, name in _missing(job):
        for level, code in zip(levels, object_files(compiled.py_func, name, levels), strict=True):
            if job.folder:
                store.write(Path(job.folder), name, level, code)
            elif not store.keep(name, level, code):
                sys.exit("no cache folder is writable: set NUMBA_CACHE_DIR to one")
