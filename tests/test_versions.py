"""One use of each dependency. `.ci/run` repeats these at both ends of the declared versions."""

import io
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

from knapcore import read, solve, solve_many
from knapcore.generate import generate
from knapcore.interface.registry import backend_names
from tests.cluster.conftest import local_client
from tests.oracles import best_value_by_table

PROJECTS = Path(__file__).parents[1] / "docs" / "examples" / "projects.csv"
KNAPSACK = generate("circle", 60, max_weight=300)
OPTIMUM = best_value_by_table(KNAPSACK.profits, KNAPSACK.weights, KNAPSACK.capacity)


def knapcore(*arguments):
    command = [sys.executable, "-m", "knapcore", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_numba_and_stevedore():
    assert {"cuda", "numba", "numpy", "opencl"} <= set(backend_names())
    assert [result.value for result in solve_many([KNAPSACK] * 2, backend="numba")] == [OPTIMUM] * 2


def test_click_rich_and_openpyxl(tmp_path):
    chosen = tmp_path / "chosen.xlsx"
    assert "4035.60" in knapcore("solve", PROJECTS, "--capacity", "2500.50", "--output", chosen)
    assert read(chosen, capacity=1).names == ("Solar roof", "Triple glazing", "Loft insulation")


@pytest.mark.extras
def test_pyopencl():
    from tests.backends import make_backend

    result = solve(KNAPSACK, backend=make_backend("opencl"), threshold=0)
    assert (result.value, result.stats.launches > 0) == (OPTIMUM, True)


@pytest.mark.extras
def test_matplotlib(tmp_path):
    knapcore("solve", PROJECTS, "--capacity", "2500.50", "--plot", tmp_path / "search.png")
    assert (tmp_path / "search.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.extras
def test_highs_and_ortools_as_peers():
    peers = "--peer", "highs", "--peer", "cp-sat"
    rows = knapcore("bench", "--family", "paper", "--size", 20, "--seeds", 1, *peers).splitlines()
    proved = {row.split()[2]: row.split()[4] for row in rows[:7] if row.startswith("paper n=20")}
    assert proved == {"knapcore": "1", "highs": "1", "cp-sat": "1"}


@pytest.mark.extras
def test_dask():
    with local_client(1) as client:
        assert solve_many([KNAPSACK], client=client)[0].value == OPTIMUM


def test_msgspec():
    records = '{"capacity": 3, "items": [{"value": 1.10, "weight": 2}, {"value": 2, "weight": 2}]}'
    assert read(io.StringIO(records)).profits.tolist() == [Decimal("1.10"), 2]


def test_polars(tmp_path):
    pl.DataFrame({"value": [3, 4], "weight": [2, 2]}).write_parquet(tmp_path / "items.parquet")
    assert solve(read(tmp_path / "items.parquet", capacity=3)).value == 4
