"""What the general solvers share: each gets the same integer program, and is called alike."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

from knapcore.bench.arrays import Arrays
from knapcore.bench.check import value_of
from knapcore.bench.contenders import Answer, Call
from knapcore.interface.nodes import Ints
from knapcore.writers.linear import Block, LinearModel


class Solver(Protocol):
    """A general solver that holds a model, whose blocks are in integers."""

    def __init__(self, model: LinearModel, threads: int) -> None: ...

    def add(self, block: Block) -> None: ...

    def run(self, time_limit: float) -> tuple[str, Ints | None]:
        """The status as knapcore names it, and the variables' values if there is a solution."""


def load_solver(solver: type[Solver], **options: Any) -> Call:
    def call(arrays: Arrays, time_limit: float) -> Callable[[], Answer]:
        assert arrays.model is not None
        status, values = solver(arrays.model, **options).run(time_limit)
        return lambda: Answer(status) if values is None else _answer(arrays, status, values)

    return call


def _answer(arrays: Arrays, status: str, values: Ints) -> Answer:
    model = arrays.model
    assert model is not None
    earned = model.unit * (model.joined("gain").astype(object) @ values.astype(object))
    if arrays.stated is not None:
        # A peer rounds within its tolerance, so its solution may break a row.
        return (
            Answer(status, int(earned * arrays.scale)) if model.allows(values) else Answer("wrong")
        )
    solution, value = model.solution_of(values), int(earned)
    if status != "optimal" and arrays.classes is not None:
        # Short of the optimum, the variable for the least share may lie below that share.
        value = max(value, value_of(arrays, solution) or 0)
    return Answer(status, value, solution)
