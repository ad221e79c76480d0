"""Which columns are the profit and the weights. A guess needs evidence, or else this asks."""

from __future__ import annotations

from knapcore.readers.cells.columns import Column
from knapcore.readers.options import Options
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.vocabulary import (
    KERFS,
    LENGTHS,
    MASS,
    MONEY,
    PHYSICAL,
    Evidence,
    core_words,
    counts_plainly,
    evidence,
    is_rate,
    may_be,
    may_count,
    may_mark,
    usual,
    words,
)

# A column that a rule adds up may be the profit or the weight as well.
_RULE_ROLES = ("total",)
_OTHER = {"profit": "weight", "weight": "profit"}
_LABEL_ROLES = ("group", "class", "include", "exclude", "requires", "conflicts", "capacity")


def choose_amounts(
    roles: Roles, options: Options, capacities: int
) -> tuple[Column | None, list[Column]]:
    """The profit, or None for bin packing, and the weights. `capacities` counts one knapsack's."""
    settings = roles.table.settings
    if options.bin_packing or settings.bin_packing:
        return None, _sizes(roles, capacities)
    minimize = options.minimize or settings.minimize
    has_rules = bool(minimize or options.counts or options.sums or roles.table.has_rules)
    if not minimize and (capacities or not has_rules) and (only := _subset_sum(roles)) is not None:
        return only, [only]
    is_ledger = len(roles.exact_sums) == 1 and not (
        minimize or capacities or _named(roles, "profit")
    )
    if is_ledger and not any(evidence("profit", roles.headings[i]) for i in _numeric(roles)):
        return roles.take(roles.exact_sums[0], "profit"), []
    profit = _objective(roles, capacities) if minimize else _required(roles, "profit", alone=True)
    stated = roles.table.has_rules and roles.candidates("weight")
    if capacities or not has_rules or roles.given.get("weight") or stated:
        return profit, _weights(roles, capacities, alone=False)
    for index in set(_named(roles, "weight")).intersection(roles.free()):
        roles.notes.append(f"No capacity is given, so {roles.shown(index)} limits nothing.")
    return profit, []


def _subset_sum(roles: Roles) -> Column | None:
    """The only column of numbers, which then is both the profit and the weight."""
    named = {*_named(roles, "profit"), *_named(roles, "weight")}
    found = named | set(_numeric(roles))
    if len(found) != 1 or all(role in roles.given for role in _OTHER):
        return None
    (index,) = found
    roles.take(index, "profit")
    what = f"Column {roles.shown(index)} holds the only amounts"
    roles.notes.append(f"{what}, so their sum is brought as near to the capacity as it can be.")
    return roles.take(index, "weight")


def _objective(roles: Roles, capacities: int) -> Column:
    """What is minimised: a cost or a value that no rule is about, if there is just one."""
    profits = _named(roles, "profit")
    if "profit" in roles.given or (profits and roles.table.settings.minimize):
        return _required(roles, "profit", alone=False)
    costs = [i for i in _numeric(roles) if MONEY.intersection(words(roles.headings[i]))]
    found = sorted({*profits, *costs}) or ([] if capacities else _numeric(roles))
    free = set(roles.free())
    found = [index for index in found if index in free] or found
    if len(found) != 1:
        among = roles.listed(found or None, "or")
        raise roles.error(f"which of {among} is to be minimised? Name it with --profit-column")
    return roles.take(found[0], "profit")


def _sizes(roles: Roles, capacities: int) -> list[Column]:
    """What fills a bin. Bars are filled by length, and shifts by time, whatever a piece weighs."""
    sizes = _weights(roles, capacities, alone=True)
    if "weight" not in roles.given and len(sizes) == 1:
        free = set(roles.free()).intersection(_numeric(roles))
        measures = (PHYSICAL | LENGTHS) - MASS - {"width"}
        rivals = [i for i in sorted(free) if measures.intersection(core_words(roles.headings[i]))]
        _refuse_rivals(roles, "weight", roles.taken["weight"][0], rivals)
    return sizes


def _weights(roles: Roles, capacities: int, *, alone: bool) -> list[Column]:
    found = _named(roles, "weight")
    numbered = ["".join(words(roles.headings[index])[-1:]) for index in found]
    in_order = numbered in ([str(i + start) for i in range(capacities)] for start in (0, 1))
    if found and ("weight" in roles.given or in_order):
        return [roles.take(index, "weight") for index in found]
    return [_required(roles, "weight", alone=alone)]


def _required(roles: Roles, role: str, *, alone: bool) -> Column:
    """`alone` lets the only column of numbers serve, whatever its heading."""
    index = roles.only(role, _named(roles, role))
    if index is None and role not in roles.given:
        index = _by_synonym(roles, role, alone=alone)
    if index is None:
        raise roles.error(
            f"found no {role} column among {roles.listed()}. Name it with --{role}-column"
            + ". For a subset sum, that is the weight's column" * (role == "profit")
        )
    if role not in roles.given:
        _refuse_rivals(roles, role, index, _rivals(roles, role, index))
    return roles.take(index, role)


def _refuse_rivals(roles: Roles, role: str, index: int, rivals: list[int]) -> None:
    if rivals:
        raise roles.error(
            f"{roles.listed([index, *rivals], 'or')} could be the {role}. "
            f"Choose with --{role}-column {roles.shown(index)}, say"
        )


def _is_needless_rate(roles: Roles, index: int) -> bool:
    """A rate or a percentage, beside an amount that can have its role."""
    if not is_rate(heading := roles.headings[index]):
        return False
    others = [i for i in roles.free(but=_RULE_ROLES) if not is_rate(roles.headings[i])]
    return any(
        evidence(role, roles.headings[other]) and roles.holds_amounts(other)
        for role in _OTHER
        if evidence(role, heading)
        for other in others
    )


def _named(roles: Roles, role: str) -> list[int]:
    """The columns whose heading has a keyword, less those that are plainly something else."""
    found = roles.candidates(role, but=_RULE_ROLES)
    if role in roles.given:
        return found
    found = [index for index in found if not _is_needless_rate(roles, index)]
    filled = [i for i in found if any(char.isdigit() for char in "".join(roles.sample(i)))]
    sizes = [i for i in found if {"size", "sizes"}.intersection(words(roles.headings[i]))]
    if found and not filled and found == sizes and roles.sample(found[0]):
        return []  # A size of S, M or L.
    found = filled or found
    counts = [i for i in sizes if evidence(role, roles.headings[i]) == Evidence.MENTION]
    return [index for index in found if index not in counts] or found


def _numeric(roles: Roles) -> list[int]:
    """The columns of amounts that no other role has a claim on."""
    claimed = {index for role in _LABEL_ROLES for index in usual(role, roles.headings)}
    found = [i for i in roles.free(but=_RULE_ROLES) if i not in claimed and roles.holds_amounts(i)]
    return [i for i in found if not (_counts_or_marks(roles, i) or _is_needless_rate(roles, i))]


def _counts_or_marks(roles: Roles, index: int) -> bool:
    heading = roles.headings[index]
    if any(evidence(role, heading) for role in _OTHER):
        return False
    if KERFS.intersection(words(heading)):
        return True
    marks = may_mark("include", heading) or may_mark("exclude", heading)
    is_binary = set(roles.sample(index)) <= {"0", "1"}
    return counts_plainly(heading, demand=False) or may_count(heading) or (marks and is_binary)


def _by_synonym(roles: Roles, role: str, *, alone: bool) -> int | None:
    """A column such as "spend" or "score", if every other column of numbers is explained."""
    others = _named(roles, _OTHER[role])
    numeric = [index for index in _numeric(roles) if index not in others]
    headings = {index: roles.headings[index] for index in numeric}
    found = [index for index in numeric if evidence(role, headings[index])]
    measures = (words(roles.headings[index]) for index in (*others, *numeric))
    if role == "profit" and not found and any(map(PHYSICAL.intersection, measures)):
        found = [i for i in numeric if core_words(headings[i]) in (("price",), ("prices",))]
    free = set(roles.free())
    unexplained = [
        index
        for index in numeric
        if index in free and index not in found and may_be(role, headings[index])
    ]
    if found:
        return roles.only(role, found + unexplained)
    is_only = alone and len(numeric) == 1 and (role == "weight" or not others)
    return numeric[0] if is_only else None


def _rivals(roles: Roles, role: str, index: int) -> list[int]:
    """The free columns of numbers that are as likely as this one to have the role."""
    heading = roles.headings[index]
    strength = Evidence.MENTION if is_rate(heading) else evidence(role, heading)
    if strength not in (Evidence.MENTION, Evidence.KIND):
        return []
    skipped = {index, *_named(roles, _OTHER[role])}
    others = [i for i in set(_numeric(roles)).intersection(roles.free()) if i not in skipped]
    likely = [i for i in sorted(others) if may_be(role, roles.headings[i])]
    if strength == Evidence.MENTION:
        return likely
    likely = [i for i in likely if evidence(role, roles.headings[i])]
    if role == "profit":
        return likely
    measure = MONEY if MONEY.intersection(words(heading)) else MASS
    return [i for i in likely if measure.intersection(core_words(roles.headings[i]))]
