"""Rules from options for line-ups: `--slot FLEX:RB/WR=1`, `--bonus A,B=2`, `--requires A=B,C`."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from knapcore.errors import OptionError
from knapcore.readers.cells.amounts import given_amount
from knapcore.readers.cells.notation import is_number
from knapcore.readers.drafts.draft import LateRule
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.headers import folded
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.vocabulary import phrase
from knapcore.readers.rules.building import bonus_rule, requires_rule, slots_rule
from knapcore.readers.rules.options import row_named

_SLOT = re.compile(
    r"(?P<slot>[^:=]+)(?::(?P<labels>[^=]+))?(?:=(?P<count>\d+)(?:x(?P<factor>.+))?)?"
)
_HEADINGS = ("roster position", "slots", "eligible", "positions", "position", "pos", "role")


def slot_rules(roles: Roles, options: Options) -> list[LateRule]:
    if not options.slots:
        return []
    keys = options.columns.get("slots") or [
        heading for usual in _HEADINGS for heading in roles.headings if phrase(heading) == usual
    ]
    if not keys:
        raise roles.error("--slot needs the column of the positions. Give --slots-column")
    cells = roles.take(roles.locate("--slots-column", keys[0]), "count").labels
    held = [{*map(folded, re.split(r"\s*[/,;|]\s*", cell)), folded(cell), "*"} for cell in cells]
    known = set[str]().union(*held)
    counts, factors, eligible = dict[str, int](), dict[str, Any](), [list[str]() for _ in cells]
    for text in options.slots:
        match = _SLOT.fullmatch(text.strip())
        if match is None or not is_number(match["factor"] or "1") or match["slot"] in counts:
            raise OptionError(
                "--slot takes each slot once, as in PG=1, FLEX:RB/WR=2 or CPT:*=1x1.5, "
                f"not {quoted(text)}"
            )
        slot = match["slot"].strip()
        takes = {*map(folded, (match["labels"] or slot).split("/"))}
        for label in takes - known:
            raise roles.error(
                f"--slot: {quoted(label)} is none of the positions {listed(sorted(known - {'*'}))}"
                f". For a slot that any item can fill, give --slot '{slot}:*={match['count'] or 1}'"
            )
        counts[slot] = int(match["count"] or 1)
        factors |= {slot: given_amount(match["factor"], 0, "factor")} if match["factor"] else {}
        for own, slots in zip(held, eligible, strict=True):
            slots += [slot] * bool(own & takes)
    return [partial(slots_rule, "slots", eligible, counts, factors or None)]


def pair_rules(roles: Roles, options: Options) -> list[LateRule]:
    pairs, values, needs = [], [], []
    for text in options.bonuses:
        names, _, value = text.rpartition("=")
        if names.count(",") != 1 or not is_number(value):
            raise OptionError(
                f"--bonus takes two names and a value, as in A,B=2.5, not {quoted(text)}"
            )
        pairs.append([row_named(roles, "bonus", name.strip()) for name in names.split(",")])
        values.append(value)
    for text in options.requirements:
        name, _, others = text.partition("=")
        if not others:
            raise OptionError(
                f"--requires takes a name and those it needs, as in A=B,C, not {quoted(text)}"
            )
        first, *rest = (
            row_named(roles, "requires", each.strip()) for each in (name, *others.split(","))
        )
        needs.append((first, rest))
    rules: list[LateRule] = [partial(bonus_rule, "bonus", pairs, values)] if pairs else []
    return [*rules, partial(requires_rule, "requires", needs)] if needs else rules
