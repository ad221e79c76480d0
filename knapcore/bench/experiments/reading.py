"""The time and memory of reading each format, against plain CSV."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from knapcore.bench.comparison import Announce
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings
from knapcore.bench.timing import MemoryGauge, seconds_of
from knapcore.errors import VerificationError
from knapcore.readers import read
from knapcore.runtime.processes import Child

DEFAULTS = {"sizes": (100_000, 1_000_000)}

#: A name, a price with cents, and a weight.
Items = list[tuple[str, float, int]]
_HEADINGS = ("name", "value", "weight")


def _table(template: str, items: Items) -> str:
    return "\n".join(template.format(*row) for row in (_HEADINGS, *items))


def _columns(items: Items) -> str:
    return json.dumps(dict(zip(_HEADINGS, zip(*items, strict=True), strict=True)))


def _objects(items: Items) -> str:
    return json.dumps([dict(zip(_HEADINGS, item, strict=True)) for item in items])


#: The first is the baseline.
_FORMATS: dict[str, Callable[[Items], str]] = {
    "plain CSV": partial(_table, "{},{},{}"),
    "CSV, names quoted": partial(_table, '"{}",{},{}'),
    "CSV, all quoted": partial(_table, '"{}","{}","{}"'),
    "JSON, a list per field": _columns,
    "JSON, an object per item": _objects,
}


def run(settings: Settings, report: Report, announce: Announce) -> None:
    rows = report.table(
        "Reading",
        f"`read` on items with a name, a price and a weight. Medians of {settings.rounds} runs."
        " The ratio is to plain CSV.",
    )
    with TemporaryDirectory() as folder, closing(Child()) as child:
        path = Path(folder, "items")
        for size in settings.sizes:
            items, plain = list(_draw(size)), None
            for name, write in _FORMATS.items():
                announce(f"{name}, {size:,} items")
                path.write_text(write(items))
                seconds, peak, weight = child.call(_time_reading, path, settings.rounds)
                if weight != sum(item[2] for item in items):
                    raise VerificationError(f"{name} was read with other weights")
                plain = plain or seconds
                rows.append(
                    {
                        "format": name,
                        "items": size,
                        "file_bytes": path.stat().st_size,
                        "seconds": seconds,
                        "peak_bytes": peak,
                        "ratio": seconds / plain,
                    }
                )


def _draw(size: int) -> Iterator[tuple[str, float, int]]:
    cents, weights = np.random.default_rng(0).integers(1, 100_000, (2, size)).tolist()
    return ((f"item {n}", cents[n] / 100, weights[n]) for n in range(size))


def _time_reading(path: Path, rounds: int) -> tuple[float, int | None, int]:
    """The time, the peak memory and the total weight."""
    call = partial(read, path, capacity=1000)
    weight = int(call().weights.sum())  # It may import and compile.
    gauge = MemoryGauge()
    seconds = median(seconds_of(call) for _ in range(rounds))
    return seconds, gauge.peak_bytes(), weight
