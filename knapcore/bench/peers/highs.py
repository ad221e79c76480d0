"""HiGHS on the integer program."""

from __future__ import annotations

from collections.abc import Callable

import highspy
import numpy as np

from knapcore.bench.arrays import Arrays
from knapcore.bench.contenders import Answer, Call, checked, out_of_time
from knapcore.bench.peers.linear import Program, formulate, solution_of


def load(threads: int) -> Call:
    def call(arrays: Arrays, time_limit: float) -> Callable[[], Answer]:
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", threads)
        solver.setOptionValue("time_limit", float(time_limit))
        solver.setOptionValue("mip_rel_gap", 0.0)  # By default it calls 0.01% short optimal.
        program = formulate(arrays)
        solver.passModel(_model(program))
        solver.run()
        status, found = solver.getModelStatus(), solver.getSolution()
        proved = status == highspy.HighsModelStatus.kOptimal
        if not proved and status != highspy.HighsModelStatus.kTimeLimit:
            raise RuntimeError(solver.modelStatusToString(status))
        if not found.value_valid:
            return out_of_time
        values = np.rint(found.col_value).astype(np.int64)
        return checked(arrays, solution_of(arrays, values), int(program.objective @ values), proved)

    return call


def _model(program: Program) -> highspy.HighsLp:
    columns, factors, limits = zip(*program.rows, strict=True)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(program.upper), len(limits)
    model.sense_ = highspy.ObjSense.kMaximize
    model.col_cost_ = program.objective.astype(float)
    model.col_lower_, model.col_upper_ = np.zeros(model.num_col_), program.upper.astype(float)
    model.row_lower_, model.row_upper_ = np.full(len(limits), -np.inf), np.array(limits, float)
    model.integrality_ = [highspy.HighsVarType.kInteger] * model.num_col_
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = np.cumsum([0, *map(len, columns)]).tolist()
    matrix.index_ = np.concatenate(columns).tolist()
    matrix.value_ = np.concatenate(factors).astype(float).tolist()
    return model
