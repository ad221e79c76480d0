"""The instances of a run: from files and folders, or from the generators."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from knapcore.bench.arrays import Arrays, to_arrays
from knapcore.bench.known import Known, read_known
from knapcore.generate import generate, usual_size
from knapcore.readers.formats import InstanceFile
from knapcore.readers.options import ReadOptions

#: Files of known values, which may lie among the instances.
_VALUE_FILES = ("optima.csv", "targets.csv")


@dataclass(slots=True, eq=False)
class Case:
    """One instance. The report has a row for each `group`. `known` is in the units of `arrays`."""

    name: str
    group: str
    arrays: Arrays
    known: Known = Known()  # noqa: RUF009 - it is frozen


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


def file_cases(
    paths: Sequence[Path],
    optima: Sequence[Path],
    reading: ReadOptions,
    wanted: Callable[[Known], bool],
) -> Iterator[Case]:
    """Each folder is a group. So is each file that is named by itself."""
    listed = read_known(optima)
    for path in paths:
        for file in _instance_files(path):
            instances = InstanceFile(file, reading)
            name = str(file.relative_to(path.parent))
            for index in range(len(instances)):
                if not wanted(known := listed.get((file.resolve(), index), Known())):
                    continue
                arrays = to_arrays(instances.instance(index))
                if known.value is not None:
                    known = replace(known, value=known.value * arrays.scale)
                label = f"{name}[{index}]" if len(instances) > 1 else name
                yield Case(label, path.resolve().name, arrays, known)


def _instance_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.rglob("*")
        if file.is_file()
        and file.name not in _VALUE_FILES
        and not file.name.upper().startswith(("README", "LICEN"))
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    )
