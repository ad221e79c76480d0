"""The instances of a run: from files and folders, or from the generators."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path

import knapcore
from knapcore.bench.arrays import Arrays, to_arrays
from knapcore.errors import InstanceError
from knapcore.generate import generate, usual_size

OPTIMA_FILE = "optima.csv"


@dataclass(slots=True, eq=False)
class Case:
    """One instance. The report has a row for each `group`.

    Attributes:
        optimum: In the units of `arrays`, if it is known.
        published_seconds: The time that the instance's authors give for COMBO.
    """

    name: str
    group: str
    arrays: Arrays
    optimum: Fraction | None = None
    published_seconds: float | None = None


def generated_cases(
    families: Sequence[str], sizes: Sequence[int], max_weights: Sequence[int], seeds: int
) -> Iterator[Case]:
    for max_weight, family in product([*max_weights] if max_weights else [None], families):
        for size in sizes or [usual_size(family)]:
            group = f"{family} n={size}" + (f" R={_short(max_weight)}" if max_weight else "")
            for seed in range(seeds):
                instance = generate(family, size, seed=seed, max_weight=max_weight)
                yield Case(f"{group} seed={seed}", group, to_arrays(instance))


def _short(number: int) -> str:
    zeros = len(str(number)) - 1
    return f"1e{zeros}" if zeros > 3 and number == 10**zeros else str(number)


def file_cases(paths: Sequence[Path], optima: Path | None) -> Iterator[Case]:
    """Each folder is a group. So is each file that is named by itself."""
    known = {} if optima is None else _read_optima(optima)
    for path in paths:
        for file in _instance_files(path):
            instances = list(knapcore.read_all(file))
            name = str(file.relative_to(path.parent))
            for index, instance in enumerate(instances):
                arrays = to_arrays(instance)
                optimum, seconds = known.get((file.resolve(), index), (None, None))
                yield Case(
                    f"{name}[{index}]" if len(instances) > 1 else name,
                    path.resolve().name,
                    arrays,
                    None if optimum is None else optimum * arrays.scale,
                    seconds,
                )


def _instance_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.rglob("*")
        if file.is_file()
        and file.name != OPTIMA_FILE
        and not file.name.upper().startswith(("README", "LICEN"))
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    )


def _read_optima(path: Path) -> dict[tuple[Path, int], tuple[Fraction | None, float | None]]:
    """The optimum and COMBO's published time, by file and place in the file."""
    known = {}
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
        rows = csv.DictReader(file, restval="")
        try:
            for row in rows:
                optimum, seconds = row["optimum"], row.get("combo_published_seconds")
                known[(path.parent / row["file"]).resolve(), int(row.get("index") or 0)] = (
                    Fraction(optimum) if optimum else None,
                    float(seconds) if seconds else None,
                )
        except KeyError as error:
            raise InstanceError(f"{path}: there is no column {error}") from None
        except (ValueError, ZeroDivisionError, csv.Error) as error:
            raise InstanceError(f"{path}, line {rows.line_num}: {error}") from None
    return known
