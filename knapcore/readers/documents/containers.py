"""The keys of JSON for containers: "containers", "spacing", "parts" and "assignment"."""

from __future__ import annotations

from dataclasses import fields as fields_of
from typing import Any

from knapcore.errors import InstanceError
from knapcore.model.allocations import AssignmentInstance
from knapcore.model.container import Container
from knapcore.readers.cells.columns import ValueColumn, cell_text
from knapcore.readers.drafts.draft import Draft, Settings, Table
from knapcore.readers.drafts.items import Items
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.roles import Roles
from knapcore.readers.rules.building import build_rule
from knapcore.readers.rules.documents import numbers, rule_drafts, take_rules

_KEYS = [field.name for field in fields_of(Container)]
_ASSIGNMENT_KEYS = (
    "assignment",
    "profits",
    "costs",
    "weights",
    "capacities",
    "minimize",
    "names",
    "copies",
    "rules",
)


def take_containers(fields: dict[str, Any], place: str) -> Settings:
    """Take those keys out of an instance's fields. Lists of other things may be columns."""
    settings = Settings()
    for key in ("containers", "stock"):
        given = fields.get(key)
        if (
            type(given) is list
            and given
            and all(type(c) is dict and "capacity" in c for c in given)
        ):
            settings.containers = [
                _container(c, f"{place}, {key}[{k}]") for k, c in enumerate(fields.pop(key))
            ]
            settings.bin_packing = key == "stock"
    for key in ("spacing", "kerf"):
        if key in fields and (key == "spacing" or type(fields[key]) is not list):
            settings.spacing = numbers(fields.pop(key), f"{place}, {key}")
    if type(fields.get("parts")) is int:
        settings.parts, settings.bin_packing = fields.pop("parts"), True
    return settings


def _container(given: dict[str, Any], place: str) -> Container:
    for key in given.keys() - _KEYS:
        raise InstanceError(f"{place}: {quoted(key)} is not among the keys {listed(_KEYS)}")
    given = {k: v for k, v in given.items() if v is not None and (k, v) != ("copies", "unlimited")}
    arguments = {k: cell_text(v) if k == "name" else numbers(v, place) for k, v in given.items()}
    try:
        return Container(**{"capacity": None} | arguments)  # type: ignore[arg-type]
    except InstanceError as error:
        raise InstanceError(f"{place}: {error}") from None


def assignment_draft(
    fields: dict[str, Any], settings: Settings, place: str, options: Options
) -> Draft:
    """Its profits or costs and its weights have a row for each container."""
    for key in fields.keys() - _ASSIGNMENT_KEYS:
        raise InstanceError(
            f"{place}: {quoted(key)} is not among the keys {listed(_ASSIGNMENT_KEYS)}"
        )
    gains, weights, capacities, copies = (
        numbers(fields.get(key), f"{place}, {key}")
        for key in ("costs" if "costs" in fields else "profits", "weights", "capacities", "copies")
    )
    names = [*map(cell_text, fields["names"])] if type(fields.get("names")) is list else None
    minimize = fields.get("minimize", "costs" in fields) or options.minimize
    try:
        instance = AssignmentInstance(
            gains, weights, settings.containers or capacities, minimize,
            names=names, copies=copies, spacing=settings.spacing,
        )  # fmt: skip
    except InstanceError as error:
        raise InstanceError(f"{place}: {error}") from None
    if rules := take_rules(fields, place):
        size = len(instance._profit)
        labels = ValueColumn("name", names or [""] * size, lambda _: place)
        roles = Roles(Table(place, ["names"], lambda *_: labels), options)
        roles.take(0, "name")
        ones = ValueColumn("profit", [1] * size, lambda _: place)
        draft = Draft(
            place, "JSON", ones, (), Settings(), True, rules=rule_drafts(rules, roles, size)
        )
        items = Items(draft, options)
        instance = instance.replace(
            rules=[r for each in draft.rules for r in build_rule(each, items)]
        )
    return Draft.ready(place, "JSON", instance, (), takes=("minimize",))
