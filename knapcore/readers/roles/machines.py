"""A table of jobs with columns for each machine, such as "cost A" and "hours A"."""

from __future__ import annotations

from typing import Any

from knapcore.errors import InstanceError
from knapcore.model.allocations import AssignmentInstance
from knapcore.readers.cells.amounts import read_with_gaps
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Options
from knapcore.readers.roles import optional_roles
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.totals import named_totals
from knapcore.readers.roles.vocabulary import phrase

_COSTS, _PROFITS = {"cost", "costs", "price"}, {"profit", "value", "score", "gain"}


def machines_draft(roles: Roles, options: Options) -> Draft:
    """A machine with one column has its profits there, and the weight is that of the job alone.
    An empty cell forbids the pair."""
    names = [phrase(str(machine.name or "")) for machine in options.containers]
    headings, gains, weights = [*map(phrase, roles.headings)], [], []
    for name, machine in zip(names, options.containers, strict=True):
        own = [k for k, heading in enumerate(headings) if name and _owner(heading, names) == name]
        priced = [
            k for k in own if headings[k] == name or {*headings[k].split()} & (_COSTS | _PROFITS)
        ]
        if len(priced) != 1 or len(own) > 2:
            raise roles.error(
                f"the machine {quoted(str(machine))} needs a column of its costs or profits, and "
                f'may have one of its weights: "cost {machine.name}" and "hours {machine.name}"'
            )
        gains += priced
        weights.append(next((k for k in own if k not in priced), None))
    for index in gains + weights:
        if index is not None:
            roles.take(index, "profit" if index in gains else "weight")
    demand = optional_roles.copies_column(roles, demand=True)
    if None in weights:
        rest = [
            k
            for k in roles.free()
            if not roles.holds_codes(k)
            and not roles.table.column(k, "weight").numerals.faulty.any()
        ]
        rest = [
            roles.locate("--weight-column", key) for key in options.columns.get("weight", ())
        ] or rest
        if len(rest) != 1:
            raise roles.error(
                f"which of {listed(roles.headings)} is a job's weight? Give --weight-column"
            )
        weights = [rest[0] if k is None else k for k in weights]
    tables = _numbers(roles, options, gains, "profit"), _numbers(roles, options, weights, "weight")
    is_cost = all({*headings[k].split()} & _COSTS for k in gains)
    labels = optional_roles.name_column(roles)
    copies = (
        None if demand is None else _numbers(roles, options, roles.taken["copies"], "copies")[0]
    )
    if labels is not None and (totals := named_totals(labels.labels, labels.place, options)):
        copies = [0 if row in totals else n for row, n in enumerate(copies or [1] * len(labels))]
    try:
        instance = AssignmentInstance(
            *tables,
            options.containers,
            options.minimize or is_cost,
            names=labels.labels if labels else None,
            copies=copies,
        )
    except InstanceError as error:
        raise roles.error(str(error)) from None
    return Draft.ready(
        roles.table.place, roles.table.format, instance, (), takes=("machines", "minimize")
    )


def _owner(heading: str, names: list[str]) -> str:
    """The longest name in the heading, so that "M1 large" is not taken for "M1"."""
    return max((name for name in names if f" {name} " in f" {heading} "), key=len, default="")


def _numbers(roles: Roles, options: Options, indexes: list[Any], role: str) -> list[list[Any]]:
    given = [roles.take(index, role) for index in indexes]
    return read_with_gaps(given, ("", "-"), options.decimal, trust_point=roles.table.trust_point)
