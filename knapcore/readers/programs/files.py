"""MPS and LP files. HiGHS reads them, and their numbers are then taken as the file spells them."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from knapcore.errors import InstanceError
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.options import Options

_MPS = re.compile(rb"^[ \t]*+ROWS\s++(?:\*.*+\s++)*+[NLGE][ \t]++\S", re.M)
_LP = re.compile(
    rb"\A(?:\s*+\\[^\n]*+\n)*+\s*+(?:max|min)(?:imi[sz]e|imum)?\s.*?"
    rb"^[ \t]*+(?:subject +to|such +that|s\.?t\.?|bounds?|generals?|binar(?:y|ies)|bin|gen|end)"
    rb"(?:\s|\Z)",
    re.M | re.S | re.I,
)
_LONG_NUMBER = re.compile(rb"(?<![\w.])(?=[\d.]{16})\d*\.?\d*(?:[eE][-+]?\d+)?")
#: HiGHS drops entries of this size and less.
_LEAST_ENTRY = 1e-12


def program_format(data: bytes) -> str | None:
    if _MPS.search(data[:65536]) and b"COLUMNS" in data:
        return "MPS"
    return "LP" if _LP.match(data) else None


def program_drafts(data: bytes, form: str, label: str, options: Options) -> list[Draft]:
    from knapcore.readers.programs.program import CONSTANT, IntegerProgram, Restated

    model, number = _read(data, form, label), _Spelling(data, label)
    lp, matrix = model.lp_, model.lp_.a_matrix_
    if model.hessian_.dim_:
        raise InstanceError(f"{label}: the objective is quadratic; state its pairs with Bonus")
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * lp.num_col_
    program = IntegerProgram(
        lp.col_names_, number.all(lp.col_cost_),
        number.all(lp.col_lower_), number.all(lp.col_upper_),
        [kind == "kInteger" for kind in kinds], list(matrix.index_),
        np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_)).tolist(),
        number.all(matrix.value_),
        number.all(lp.row_lower_), number.all(lp.row_upper_), lp.sense_.name == "kMinimize",
        number.all([lp.offset_])[0],
    )  # fmt: skip
    try:
        restated = Restated(program)
    except InstanceError as error:
        raise InstanceError(f"{label}: {error}") from None
    notes = [
        f"{name} is {at} {'+' if sign > 0 else '-'} its count."
        for name, at, sign in zip(program.names, restated.origin, restated.sign, strict=True)
        if at or sign < 0
    ]
    if CONSTANT in (restated.instance.names or ()):
        notes.append(f"The item {CONSTANT} carries the constant of the objective.")
    return [Draft.ready(label, form, restated.instance, notes)]


def _read(data: bytes, form: str, label: str) -> Any:
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    limits = ("infinite_cost", "large_matrix_value")
    settings = {"log_to_console": False, "small_matrix_value": _LEAST_ENTRY, "infinite_bound": 1e30}
    with TemporaryDirectory() as folder:
        path, log = Path(folder, f"model.{form.lower()}"), Path(folder, "log")
        path.write_bytes(data)
        for name, value in (
            settings | dict.fromkeys(limits, math.inf) | {"log_file": str(log)}
        ).items():
            highs.setOptionValue(name, value)
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
        faults = re.findall(r"(?:ERROR|WARNING): +(.*)", log.read_text(errors="replace"))
    # It warns, and goes on without them, of entries that are tiny, repeated or for unknown names.
    lost = [fault for fault in faults if re.search("ignor|duplicate", fault, re.I)]
    if status == highspy.HighsStatus.kError or lost or not highs.getNumCol():
        reason = next(iter(lost or faults), "it has no variables").replace(str(path), "the file")
        raise InstanceError(f"{label}: this is no sound {form} file: {reason}")
    return highs.getModel()


class _Spelling:
    """Up to 15 digits, a float's shortest form is the number in the file. Others are looked up."""

    def __init__(self, data: bytes, label: str) -> None:
        self._long: dict[float, Decimal] = {}
        for text in set(_LONG_NUMBER.findall(data)):
            number = Decimal(text.decode())
            if self._long.setdefault(float(number), number) != number:
                raise InstanceError(
                    f"{label}: {number} and {self._long[float(number)]} differ only beyond the "
                    "digits that this format is read with. State the model as JSON"
                )

    def all(self, values: Any) -> list[Any]:
        floats = np.asarray(values, float).tolist()
        known = {value: self._one(value) for value in set(floats)}
        return [known[value] for value in floats]

    def _one(self, value: float) -> Any:
        if not math.isfinite(value):
            return value
        number = self._long.get(abs(value), Decimal(repr(abs(value)))).copy_sign(Decimal(value))
        return int(number) if number == number.to_integral_value() else number
