"""What a step on a device costs the host: time, launches, blocking reads and bytes."""

from __future__ import annotations

from typing import Any

from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.errors import OptionError
from knapcore.generate import generate
from knapcore.interface import registry
from knapcore.solver import solve

DEFAULTS = {"backends": ("opencl",), "time_limit": 3.0}

#: The family, its size, its greatest weight and the method. Together they have every kind of pass.
WORKS = (
    ("circle", 10_000, None, "auto"),
    ("hard", 400, 10**10, "auto"),
    ("multidimensional-correlated", 100, None, "auto"),
    ("paper", 100, None, "paper"),
)


def run(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        "A step on a device",
        "Means over whole solves with every step on the device. The host's time is its CPU time in"
        " the backend's stretches, packing the plans included, less that in launches, copies and"
        " allocations. None of this depends on the device's speed, but for the stretches' length.",
    )
    for name in settings.backends:
        backend: Any = registry.create_backend(
            registry.automatic_choice() if name == "auto" else name
        )
        if not hasattr(backend, "timing_host"):
            raise OptionError(f'this preset is for the backends "cuda" and "opencl", not "{name}"')
        for family, size, max_weight, method in WORKS:
            announce(f"{family} on {name}")
            instance = generate(
                family, settings.sizes[0] if settings.sizes else size, max_weight=max_weight
            )
            options = {"method": method, "threshold": 0, "time_limit": settings.time_limit}
            rows.append({"family": family, "backend": name} | _costs(instance, backend, options))


def _costs(instance: Any, backend: Any, options: dict[str, Any]) -> dict[str, Any]:
    solve(instance, backend=backend, **options)  # Loads the kernels.
    with backend.timing_host() as watch:
        stats = solve(instance, backend=backend, **options).stats
    steps = sum(step.backend == backend.name for step in stats.steps)
    totals = {
        "nodes": stats.nodes,
        "host_seconds": watch.seconds,
        "launches": stats.launches,
        "blocking_reads": stats.blocking_reads,
        "bytes_up": stats.bytes_to_device,
        "bytes_down": stats.bytes_from_device,
    }
    return {"steps": steps} | {name: total / max(steps, 1) for name, total in totals.items()}
