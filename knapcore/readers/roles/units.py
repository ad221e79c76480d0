"""The units that headings state. Nothing is converted, so a capacity in another unit is refused."""

from __future__ import annotations

import re

from knapcore.readers.messages import quoted
from knapcore.readers.roles.roles import Roles

#: For each thing that a unit may state, its values, each with its spellings.
_ASPECTS = {
    "measure": (
        "mg, g gram grams, kg kgs kilo kilos kilogram kilograms, t ton tons tonne tonnes, "
        "lb lbs, oz, mm, cm, m metre metres meter meters, km, ft, ml, l litre litres liter liters, "
        "min mins minutes, h hr hrs hours, days, weeks, bytes, kb, mb, gb, tb"
    ),
    "currency": "$ usd dollars, € eur euro euros, £ gbp, chf, cents",
    "factor": "k thousand thousands 000 000s, mn mio million millions, bn billion billions",
}
_SPELLINGS = {
    word: (aspect, value.split()[0])
    for aspect, values in _ASPECTS.items()
    for value in values.split(",")
    for word in value.split()
}
_TOKEN = re.compile(r"[$€£]|000s?|[^\W\d_]+")


def unit_of(label: str) -> dict[str, str]:
    """Such as {"currency": "$", "factor": "k"}, from "Cost ($k)"."""
    tokens = _TOKEN.findall(label.casefold().partition(":")[0])
    unit = dict(_SPELLINGS[token] for token in tokens if token in _SPELLINGS)
    if "currency" in unit and unit.get("measure") == "m":  # "$m" is no length.
        unit["factor"] = "mn"
        del unit["measure"]
    return unit


def refuse_other_unit(roles: Roles, label: str) -> None:
    """Stop if the label of the file's capacity and the weight's heading state different units."""
    weights = roles.taken.get("weight", [])
    if len(weights) != 1:
        return
    stated, weighed = unit_of(label), unit_of(roles.headings[weights[0]])
    differs = any(stated[aspect] != weighed[aspect] for aspect in stated.keys() & weighed.keys())
    if differs or (stated and weighed and stated.get("factor") != weighed.get("factor")):
        raise roles.error(
            f"{quoted(label)} and {roles.shown(weights[0])} are in different units. "
            "Give --capacity in the unit of that column"
        )
