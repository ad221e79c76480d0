"""What the user chose. A preset is a run with defaults of its own for these."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path

from knapcore.readers.options import ReadOptions
from knapcore.runtime.processes import usable_cores


@dataclass(frozen=True, slots=True)
class Settings:
    paths: tuple[Path, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    optima: tuple[Path, ...] = ()
    only: str | None = None
    every: int = 1
    families: tuple[str, ...] = ()
    sizes: tuple[int, ...] = ()
    max_weights: tuple[int, ...] = ()
    seeds: int = 3
    backends: tuple[str, ...] = ("auto",)
    methods: tuple[str, ...] = ("auto",)
    peers: tuple[str, ...] = ()
    release: Path | None = None
    combo: Path | None = None
    published_over: float = math.inf
    threads: int = field(default_factory=usable_cores)
    time_limit: float = 10.0
    memory_limit: str | None = None
    node_cap: int = 5_000_000
    top: int = 150
    max_uses: int | None = None
    journal: Path | None = None
    rounds: int = 3
    each: bool = False
