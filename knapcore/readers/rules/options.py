"""Rules from options that name columns and items: `--count team=..4`, `--total protein=120..`."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from knapcore.errors import OptionError
from knapcore.readers.cells.notation import is_number
from knapcore.readers.drafts.draft import ItemsDraft, SumDraft
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Amount, Options
from knapcore.readers.roles.headers import folded, named
from knapcore.readers.roles.links import complaint, key_columns
from knapcore.readers.roles.roles import Roles

_RULE = re.compile(r"(?:(?P<subject>.*?)\s*(?P<sign><=|>=|==?|≤|≥))?\s*(?P<range>[^=<>≤≥]+)", re.S)
_SIDES = {"<=": "at_most", "≤": "at_most", ">=": "at_least", "≥": "at_least"}
_BY = re.compile(r"/|\s+(?:by|per)\s+")
_EXAMPLES = {
    "count": "9, team=..4 or position:RB=2..3",
    "total": "protein=120.., amount=1700 or salary/club=..20000",
}


def sum_rules(roles: Roles, options: Options) -> list[SumDraft]:
    counts = [_sum_rule(roles, options, "count", text) for text in options.counts]
    return counts + [_sum_rule(roles, options, "total", text) for text in options.sums]


def _sum_rule(roles: Roles, options: Options, kind: str, text: str) -> SumDraft:
    hard, soft, penalty = text.rpartition("@")
    is_soft = bool(soft) and is_number(penalty)
    subject, limits = _parse(kind, hard if is_soft else text)
    rule = SumDraft(f"{kind} {subject}".strip(), dict(limits), penalty=penalty if is_soft else None)
    if kind == "total":
        column, subject = _cut(roles, subject, _BY)
        rule.values = roles.take(index := roles.locate("--total", column), "total")
        roles.exact_sums += [index] * ("exactly" in limits and not subject)
    if subject:
        column, label = _cut(roles, subject, re.compile(":"))
        rule.by = roles.take(
            roles.locate(f"--{kind}", column), "count" if kind == "count" else "by"
        )
        if label:
            label = _label(roles, kind, label, rule.by.labels)
            rule.limits = {side: {label: limit} for side, limit in limits.items()}
    for side, limit in limits.items():
        if not is_number(str(limit)):
            if rule.by is None or isinstance(rule.limits[side], dict):
                raise _misformed(kind, text)
            rule.limits[side] = _limits_by_label(roles, options, kind, str(limit), rule.by.labels)
    return rule


def _limits_by_label(
    roles: Roles, options: Options, kind: str, source: str, labels: list[str]
) -> dict[str, Amount]:
    """From a column of the items' table, or from a file of labels and limits."""
    if not named(source, roles.headings) and options.read_limits and Path(source).is_file():
        given = options.read_limits(source)
        return {_label(roles, kind, label, labels): limit for label, limit in given.items()}
    limits: dict[str, Amount] = {}
    column = roles.take(roles.locate(f"--{kind}", source), "by")
    for row, (label, limit) in enumerate(zip(labels, column.labels, strict=True)):
        if label and limit and limits.setdefault(label, limit) != limit:
            raise column.error(row, f"is a second limit for {quoted(label)}")
    return limits


def _misformed(kind: str, text: str) -> OptionError:
    return OptionError(f"--{kind} takes a rule such as {_EXAMPLES[kind]}, not {quoted(text)}")


def _parse(kind: str, text: str) -> tuple[str, dict[str, Amount]]:
    """What the rule is about, and its limits by the name of their argument."""
    match = _RULE.fullmatch(text.strip())
    subject, sign, span = match.groups("") if match else ("", "", "")
    low, dots, high = (part.strip() for part in span.partition(".."))
    limits = {"at_least": low, "at_most": high} if dots else {_SIDES.get(sign, "exactly"): low}
    limits = {side: limit for side, limit in limits.items() if limit}
    is_sound = (
        limits
        and (subject or all(map(is_number, limits.values())))
        and not (dots and sign in _SIDES)
    )
    if not is_sound or "..." in span or (kind == "total" and not subject):
        raise _misformed(kind, text)
    return subject, dict(limits)


def _cut(roles: Roles, text: str, separator: re.Pattern[str]) -> tuple[str, str]:
    """A column, and what follows it. The separator may be part of a heading, as in "cost/kg"."""
    cuts = [(text, ""), *((text[: m.start()], text[m.end() :]) for m in separator.finditer(text))]
    headings = set(map(folded, roles.headings))
    exact = (cut for cut in cuts if folded(cut[0]) in headings)
    loose = (cut for cut in cuts[1:] + cuts[:1] if named(cut[0], roles.headings))
    column, rest = next(exact, None) or next(loose, cuts[min(1, len(cuts) - 1)])
    return column.strip(), rest.strip()


def _label(roles: Roles, kind: str, wanted: str, labels: list[str]) -> str:
    known = list(dict.fromkeys(filter(None, labels)))
    known += [
        part for label in known if "/" in label for part in positions(label) if part not in known
    ]
    known = list(dict.fromkeys(known))
    found = [wanted] if wanted in known else [k for k in known if folded(k) == folded(wanted)]
    if len(found) != 1:
        raise roles.error(f"--{kind}: {quoted(wanted)} is not among the labels {listed(known)}")
    return found[0]


def positions(label: str) -> list[str]:
    return [part.strip() for part in label.split("/")]


def item_rules(roles: Roles, options: Options) -> list[ItemsDraft]:
    """The items that --include and --exclude name."""
    rules = []
    for kind, names in (("include", options.include), ("exclude", options.exclude)):
        if rows := [row_named(roles, kind, name) for name in names]:
            name = f"{kind} {', '.join(names[:3])}{', ...' * (len(names) > 3)}"
            rules.append(ItemsDraft(name, kind, np.array(list(dict.fromkeys(rows)), np.intp)))
    return rules


def row_named(roles: Roles, option: str, name: str) -> int:
    row = next((r for keys in key_columns(roles) if (r := keys.row(name)) is not None), None)
    if row is None or row < 0:
        raise roles.error(f"--{option} {quoted(name)} {complaint(row)}")
    return row
