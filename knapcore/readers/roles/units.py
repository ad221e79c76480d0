"""The units that headings and cells state."""

from __future__ import annotations

import re

#: For each thing that a unit may state, its values, each with its spellings.
_ASPECTS = {
    "measure": (
        "mg, g gram grams, kg kgs kilo kilos kilogram kilograms, t ton tons tonne tonnes, "
        "lb lbs, oz, mm, cm, inch inches,"
        "  m metre metres meter meters, km, ft, ml, l litre litres liter liters, "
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


def differ(label: str, other: str) -> bool:
    one, two = unit_of(label), unit_of(other)
    differs = any(one[aspect] != two[aspect] for aspect in one.keys() & two.keys())
    return differs or bool(one and two and one.get("factor") != two.get("factor"))


def mixed_units(cells: list[str], least: int = 2) -> bool:
    """Whether the cells are bare units, and at least so many different ones. S, M and L are not."""
    units = [
        _SPELLINGS.get(cell.casefold().rstrip(".")) for cell in cells if cell not in ("M", "L")
    ]
    known = set(filter(None, units))
    return len(known) >= least and 2 * units.count(None) <= len(units)
