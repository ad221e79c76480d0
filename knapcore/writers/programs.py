"""A linear model as an LP file or a free MPS file, in the user's own numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import NamedTuple

from knapcore.exact.units import EXACT, Rational
from knapcore.model import AnyInstance
from knapcore.writers.formulation import linear_model
from knapcore.writers.linear import LinearModel
from knapcore.writers.text import printable

#: Some readers of LP files take no line over 255 characters.
_LINE = 100
_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}


class _Row(NamedTuple):
    name: str
    variables: Sequence[int]
    coefficients: Sequence[str]
    sense: str
    limit: str


def lp_lines(instance: AnyInstance) -> Iterator[str]:
    model = _with_a_variable(linear_model(instance))
    names = model.names()
    yield from (f"\\ {line}" for line in _legend(instance, model))
    yield "Minimize" if model.minimize else "Maximize"
    yield from _wrapped(["value:", *_terms(_gains(model), names)])
    yield "Subject To"
    for row in _rows(model):
        terms = _terms(row.coefficients, [names[variable] for variable in row.variables])
        yield from _wrapped([f"{row.name}:", *terms, f"{row.sense} {row.limit}"])
    yield "Bounds"
    for name, lower, upper in zip(names, *_bounds(model), strict=True):
        yield f" {lower} <= {name} <= {upper}"
    yield "General"
    yield from _wrapped(names)
    yield "End"


def mps_lines(instance: AnyInstance) -> Iterator[str]:
    model = _with_a_variable(linear_model(instance))
    names, rows = model.names(), list(_rows(model))
    yield from (f"* {line}" for line in _legend(instance, model))
    yield "NAME knapcore"
    yield from () if model.minimize else ("OBJSENSE", " MAX")
    yield from ("ROWS", " N value")
    yield from (f" {_MPS_SENSES[row.sense]} {row.name}" for row in rows)
    columns = [[f"value {gain}"] for gain in _gains(model)]
    for row in rows:
        for variable, coefficient in zip(row.variables, row.coefficients, strict=True):
            columns[variable].append(f"{row.name} {coefficient}")
    yield from ("COLUMNS", " MARKER 'MARKER' 'INTORG'")
    for name, entries in zip(names, columns, strict=True):
        yield from (f" {name} {entry}" for entry in entries)
    yield from (" MARKER 'MARKER' 'INTEND'", "RHS")
    yield from (f" RHS {row.name} {row.limit}" for row in rows)
    yield "BOUNDS"
    for name, lower, upper in zip(names, *_bounds(model), strict=True):
        yield from (f" LO BOUND {name} {lower}", f" UP BOUND {name} {upper}")
    yield "ENDATA"


PROGRAM_WRITERS: dict[str, Callable[[AnyInstance], Iterator[str]]] = {
    "lp": lp_lines,
    "mps": mps_lines,
}


def _with_a_variable(model: LinearModel) -> LinearModel:
    if not model.names():
        model.add("nothing", "0, since the formats need a variable", [""], upper=0)
    return model


def _bounds(model: LinearModel) -> tuple[list[int], list[int]]:
    return model.joined("lower").tolist(), model.joined("upper").tolist()


def _legend(instance: AnyInstance, model: LinearModel) -> Iterator[str]:
    """Names stand only in comments, since each solver has its own rules for them."""
    yield "Written by knapcore. Solve it with a relative gap of 0."
    if not _is_decimal(model.unit):
        yield f"The value is the objective times {model.unit}."
    for part in model.variables:
        if part.labels:
            yield f"{part.prefix}{'N' * (part.labels[0] != '')}: {part.meaning}"
    rules = (f"rule{number}: {rule}" for number, rule in enumerate(getattr(instance, "rules", ())))
    items = (f"item {item}: {name}" for item, name in enumerate(instance.names or ()))
    yield from (printable(line)[:_LINE] for line in chain(rules, items))


def _gains(model: LinearModel) -> list[str]:
    unit = model.unit if _is_decimal(model.unit) else 1
    return [*map(partial(_scaled, _decimal(unit)), model.joined("gain").tolist())]


def _rows(model: LinearModel) -> Iterator[_Row]:
    """Rows with one limit each. Where thirds or the like have no decimals, they are made whole."""
    for block in model.blocks:
        numbers = {block.unit, *block.low, *block.high}
        if not all(number is None or _is_decimal(number) for number in numbers):
            block = block.in_integers()
        scaled = partial(_scaled, _decimal(block.unit))
        for row, (variables, coefficients) in enumerate(block.rows()):
            low, high = block.low[row], block.high[row]
            sides = {"=": low} if low == high else {">=": low, "<=": high}
            limits = {sense: limit for sense, limit in sides.items() if limit is not None}
            texts = [*map(scaled, coefficients or [0])]
            for sense, limit in limits.items():
                side = "" if len(limits) == 1 else "_least" if sense == ">=" else "_most"
                name = block.name + f"_{row}" * (len(block.low) > 1) + side
                yield _Row(name, variables or [0], texts, sense, f"{_decimal(limit):f}")


def _is_decimal(number: Rational) -> bool:
    return pow(10, number.denominator.bit_length(), number.denominator) == 0


def _decimal(number: Rational) -> Decimal:
    places = number.denominator.bit_length() - 1
    exact = EXACT.scaleb(number.numerator * 10**places // number.denominator, -places)
    return EXACT.normalize(exact) if places else exact


def _scaled(unit: Decimal, integer: int) -> str:
    return f"{EXACT.multiply(unit, integer):f}"


def _terms(coefficients: Iterable[str], names: Iterable[str]) -> Iterator[str]:
    for coefficient, name in zip(coefficients, names, strict=True):
        yield f"- {coefficient[1:]} {name}" if coefficient[0] == "-" else f"+ {coefficient} {name}"


def _wrapped(parts: Iterable[str]) -> Iterator[str]:
    line = ""
    for part in parts:
        if line and len(line) + len(part) >= _LINE:
            yield line
            line = " "
        line += f" {part}"
    yield line
