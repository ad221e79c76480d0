"""`knapcore compile`."""

from __future__ import annotations

from time import perf_counter

import click

from knapcore import solve
from knapcore.cli.live import batch_progress
from knapcore.cli.terminal import show
from knapcore.generate import generate
from knapcore.interface.registry import backend_reports
from knapcore.runtime.building import jobs_for_this_machine, run_jobs


@click.command()
def compile() -> None:
    """Compile whatever is not built yet, so that no solve waits for it.

    An install from a wheel has its kernels. This is for an editable one, for plugins and for
    the GPU backends, each of which solves a sample. The code is kept beside the installation, or
    in NUMBA_CACHE_DIR.
    """
    start, jobs = perf_counter(), jobs_for_this_machine()
    with batch_progress(len(jobs), "compiling") as advance:
        run_jobs(jobs, advance)
    ready = [report.name for report in backend_reports() if report.available]
    for name in ready:
        for method in ("auto", "paper"):
            solve(generate("paper", 30), backend=name, method=method, threshold=0)
        solve(generate("multidimensional-correlated", 20), backend=name, threshold=0)
    show([f"Ready after {perf_counter() - start:.0f} s, with the backends {', '.join(ready)}."])
