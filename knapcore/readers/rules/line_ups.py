"""Rules from options for line-ups: `--slot FLEX:RB/WR=1`, `--bonus A,B=2`, `--requires A=B,C`."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from knapcore.errors import OptionError
from knapcore.readers.cells.amounts import given_amount
from knapcore.readers.cells.notation import is_number
from knapcore.readers.drafts.draft import LateRule, RuleDraft, SumDraft
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.headers import folded
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.vocabulary import phrase
from knapcore.readers.rules.building import bonus_rule, requires_rule, slots_rule
from knapcore.readers.rules.options import positions, row_named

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


def counts_as_slots(roles: Roles, rules: list[SumDraft]) -> list[RuleDraft]:
    """Where a label such as PG/SG is either of two that are counted, the counts become slots."""
    counts = [rule for rule in rules if rule.values is None and rule.by is not None]
    first = next((rule for rule in counts if _either(rule)), None)
    if first is None or first.by is None or roles.given.get("slots") == []:
        return [*rules]
    labels = first.by.labels
    own = [rule for rule in counts if rule.by is not None and rule.by.labels == labels]
    limits = [(side, limit) for rule in own for side, limit in rule.limits.items()]
    whole = (r.limits.get("exactly") for r in rules if r.values is None and r.by is None)
    total = next(filter(None, whole), None)
    stated = {
        label: (side, n)
        for side, each in limits
        if isinstance(each, dict)
        for label, n in each.items()
    }
    is_plain = len(stated) == len(limits) and not any(rule.penalty for rule in own)
    is_plain &= all(side != "at_most" and str(n).isdecimal() for side, n in stated.values())
    places = {label: int(str(n)) for label, (_, n) in stated.items()} if is_plain else {}
    if not is_plain or not str(total).isdecimal() or sum(places.values()) > int(str(total)):
        raise roles.error(
            f"{quoted(_either(first))} may be either of two positions. State the places, as "
            f"in --slot {positions(_either(first))[0]}=1 --slot 'ANY:*=2', or give --slots-column "
            "none if it is one label"
        )
    closed = {label for label, (side, _) in stated.items() if side == "exactly"}
    eligible = [
        [*places.keys() & held, *["any other"] * bool(held - closed)]
        for held in ({*positions(label)} for label in labels)
    ]
    places["any other"] = int(str(total)) - sum(places.values())
    slots = partial(slots_rule, "positions", [*map(sorted, eligible)], places, None)
    return [*(rule for rule in rules if rule not in own), slots]


def _either(rule: SumDraft) -> str:
    """A label of several parts, one of which the rule limits. Else nothing."""
    known = {*rule.by.labels} if rule.by is not None else set()
    limited = {key for limit in rule.limits.values() if isinstance(limit, dict) for key in limit}
    joined = (label for label in sorted(known) if "/" in label and label not in limited)
    return next((label for label in joined if (limited or known) & {*positions(label)}), "")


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
