"""Own kernels: how they are called, and that no stale, foreign or damaged code is ever loaded."""

import importlib
import logging
import mmap
import sys
from unittest import mock

import numpy as np
import pytest

from knapcore.runtime import compiled
from knapcore.runtime.native import compiler, fingerprint, linking, store, targets

SOURCES = {
    "numbers": "OFFSET = 1\nSCALE = 0.5\nTABLE = (1, 2)\n",
    "records": """
from typing import NamedTuple
from knapcore import Ints
class Pair(NamedTuple):
    first: int
    rest: Ints
""",
    "helpers": """
from knapcore.kernels import helper
from sample.numbers import SCALE
from sample import numbers
@helper
def inner(x):
    return x * SCALE + numbers.OFFSET + numbers.TABLE[1]
""",
    "kernels": """
from knapcore import Ints
from knapcore.kernels import kernel
from knapcore.runtime.arrays import IntMatrix
from sample.helpers import inner
from sample.records import Pair
@kernel
def mixed(pair: Pair, x: float, flag: bool = True) -> tuple:
    return pair.first + pair.rest.sum(), inner(x), not flag
@kernel
def number_cells(cells: IntMatrix, start: int) -> None:
    if start < 0:
        raise ValueError
    for row in range(cells.shape[0]):
        for column in range(cells.shape[1]):
            cells[row, column] = start + 10 * row + column
""",
}


@pytest.fixture
def session(tmp_path, monkeypatch):
    """Imports the sample package afresh, as a new process would."""
    (tmp_path / "sample").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / "sample" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiled, "OWN_PACKAGES", (*compiled.OWN_PACKAGES, "sample"))
    monkeypatch.setattr(compiler, "object_files", mock.Mock(wraps=compiler.object_files))

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
            del sys.modules[name]

    def begin():
        forget()
        compiler.object_files.reset_mock()
        monkeypatch.setattr(fingerprint, "_files", {})
        monkeypatch.setattr(linking, "_announced", mmap.mmap(-1, 1))
        return importlib.import_module("sample.kernels")

    yield begin
    forget()


def answer(kernels):
    """What `mixed` returns, and whether it had to be compiled."""
    pair = kernels.Pair(first=1, rest=np.array([2, 3]))
    return kernels.mixed(pair, 8, False), compiler.object_files.called


def test_numbers_records_and_keywords_go_in_and_tuples_come_out(session):
    kernels = session()
    pair = kernels.Pair(np.int32(1), np.arange(10)[::3])
    assert kernels.mixed(pair, x=np.float32(2)) == (19, 4.0, False)
    total, _, flag = kernels.mixed(kernels.Pair(-(2**63), np.arange(2)), 0, np.False_)
    assert (total, type(total), flag) == (1 - 2**63, int, True)
    assert flag is True


def test_an_array_that_is_not_contiguous_is_written_through(session):
    cells = np.zeros((3, 4), np.int64)
    session().number_cells(cells.T[::2], 100)
    assert cells.T.tolist() == [[100, 101, 102], [0, 0, 0], [110, 111, 112], [0, 0, 0]]


def test_what_does_not_fit_the_annotations_is_refused(session):
    number_cells, cells = session().number_cells, np.zeros((2, 2), np.int64)
    unfit = [cells.astype(kind) for kind in (np.int32, np.uint64, float, ">i8")]
    for wrong in (*unfit, cells[0], cells.tolist(), None):
        with pytest.raises(TypeError, match="number_cells"):
            number_cells(wrong, 0)
    for arguments, error in [((1.5,), TypeError), ((), TypeError), ((2**63,), TypeError)]:
        with pytest.raises(error):
            number_cells(cells, *arguments)
    with pytest.raises(RuntimeError, match="number_cells"):
        number_cells(cells, -1)
    assert not cells.any()


def test_a_call_leaks_no_reference(session):
    kernels = session()
    pair = kernels.Pair(1, np.arange(3))
    kernels.mixed(pair, 1.0, True)
    before = [*map(sys.getrefcount, (pair, pair.rest))]
    results = [kernels.mixed(pair, 1.0, True) for _ in range(100)]
    assert [*map(sys.getrefcount, (pair, pair.rest))] == before
    assert sys.getrefcount(results.pop()) <= 2


@pytest.mark.parametrize(
    ("module", "old", "new", "expected"),
    [
        ("numbers", "OFFSET = 1", "OFFSET = 3", 9.0),
        ("numbers", "0.5", "0.25", 5.0),
        ("numbers", "(1, 2)", "(1, 4)", 9.0),
        ("helpers", "x * SCALE", "x / SCALE", 19.0),
        ("records", "first: int\n    rest: Ints", "rest: Ints\n    first: int", 7.0),
    ],
)
def test_a_change_anywhere_is_compiled(session, tmp_path, module, old, new, expected):
    assert answer(session()) == ((6, 7.0, True), True)
    assert answer(session()) == ((6, 7.0, True), False)
    (tmp_path / "sample" / f"{module}.py").write_text(SOURCES[module].replace(old, new))
    assert answer(session()) == ((6, expected, True), True)


def test_code_for_a_file_that_changed_after_its_import_is_not_kept(session, tmp_path):
    kernels = session()
    (tmp_path / "sample" / "helpers.py").write_text(SOURCES["helpers"] + "# Edited.")
    assert answer(kernels) == ((6, 7.0, True), True)
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-1], lambda b: b"", lambda b: b[:99] + b"!" + b[100:]]
)
def test_a_damaged_file_is_compiled_again_and_that_is_said_once(session, tmp_path, caplog, damage):
    answer(session())
    [file] = (tmp_path / "cache" / "knapcore").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    caplog.clear()
    with caplog.at_level(logging.WARNING):
        kernels = session()
        assert answer(kernels) == ((6, 7.0, True), True)
        kernels.number_cells(np.zeros((1, 1), np.int64), 0)
    assert ["compiling" in message for message in caplog.messages] == [True]
    assert answer(session())[1] is False


def test_another_platform_or_loader_finds_nothing(session, monkeypatch):
    function = session().mixed.py_func
    names = {linking.code_name(function)}
    for changed in [
        mock.patch.object(linking.llvmlite, "__version__", "0.1.0"),
        mock.patch.object(
            linking.binding, "get_process_triple", return_value="riscv64-unknown-elf"
        ),
    ]:
        with changed, mock.patch.object(linking, "_environment", linking._environment.__wrapped__):
            names.add(linking.code_name(function))
    assert len(names) == 3


def test_code_is_found_only_under_its_own_name_and_level(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert store.keep("f-1", "new", b"code")
    assert store.find("f-1", ["newer", "new"]) == b"code"
    assert store.find("f-1", ["old"]) is None
    (tmp_path / "knapcore" / "f-1.new").rename(tmp_path / "knapcore" / "f-1.old")
    assert store.find("f-1", ["old"]) is None


@pytest.mark.skipif(not targets.is_x86(), reason="only x86-64 has levels")
def test_a_cpu_that_lacks_one_feature_of_a_level_does_not_get_it():
    every = " ".join(targets.X86_LEVELS.values()).split()
    for place, needs in enumerate(targets.X86_LEVELS.values()):
        for missing in needs.split():
            found = {feature: feature != missing for feature in every}
            with mock.patch.object(targets.binding, "get_host_cpu_features", return_value=found):
                assert targets._host.__wrapped__().levels == (*targets.X86_LEVELS,)[:place][::-1]
