"""Prints the ends of the declared range: `lowest` as pip constraints, or the newest `python`."""

import re
import sys
import tomllib
from importlib.metadata import metadata
from pathlib import Path


def lowest() -> str:
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"].values()
    declared = [*project["dependencies"], *(line for extra in extras for line in extra)]
    bounds = (re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", line) for line in declared)
    return "\n".join(sorted({f"{bound[1]}=={bound[2]}" for bound in bounds if bound}))


def python() -> str:
    """The newest that the installed numba supports."""
    classifiers = "\n".join(metadata("numba").get_all("Classifier", []))
    return f"3.{max(map(int, re.findall(r'Python :: 3[.]([0-9]+)', classifiers)))}"


if __name__ == "__main__":
    print({"lowest": lowest, "python": python}[sys.argv[1]]())
