"""Rules as JSON objects, such as {"rule": "count", "by": "team", "at_most": 4}."""

from __future__ import annotations

from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.limits import MAX_ITEMS
from knapcore.readers.cells.amounts import exact_number, given_amount
from knapcore.readers.cells.columns import Column, ValueColumn, as_label, cell_text
from knapcore.readers.cells.notation import POINT, NotationError, parse
from knapcore.readers.drafts.draft import ItemsDraft, LateRule, RuleDraft, SumDraft
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Amount
from knapcore.readers.roles.links import Lookup, complaint
from knapcore.readers.roles.marks import truth
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.vocabulary import phrase
from knapcore.readers.rules.building import bonus_rule, requires_rule, slots_rule, sparse_rule
from knapcore.runtime.lazy import cached_property

_SIDES = ("at_least", "at_most", "exactly")
#: Each kind's keys besides "rule" and "name". They are the arguments of its class.
_KEYS = {
    "total": ("values", "by", *_SIDES, "penalty", "rows", "entries"),
    "count": ("items", "by", *_SIDES, "penalty"),
    "include": ("items",),
    "exclude": ("items",),
    "conflicts": ("pairs",),
    "requires": ("pairs",),
    "bonus": ("pairs", "values"),
    "slots": ("eligible", "counts", "factors"),
}


def take_rules(fields: dict[str, Any], place: str) -> dict[str, Any]:
    """Take the rules out of an instance's fields, each under its path.

    A list of pairs under "conflicts" or "requires", or of names under "include" or "exclude",
    is short for that rule. Any other list under those keys has an entry for each item.
    """
    rules: dict[str, Any] = {}
    lengths = [len(value) for value in fields.values() if type(value) is list]
    for key, value in list(fields.items()):
        kind = {"required": "include", "excluded": "exclude"}.get(phrase(key), phrase(key))
        if type(value) is not list or not value:
            continue
        if kind == "rules" and any(map(_is_rule, value)):
            rules |= {f"{key}[{index}]": rule for index, rule in enumerate(fields.pop(key))}
        elif kind in ("conflicts", "requires"):
            if all(type(pair) is list and len(pair) == 2 for pair in value):
                rules[key] = {"rule": kind, "pairs": fields.pop(key)}
        elif kind in ("include", "exclude"):
            are_marks = all(truth(cell_text(mark)) is not None for mark in value)
            if not (are_marks and lengths.count(len(value)) > 1 and _has_no_records(fields)):
                rules[key] = {"rule": kind, "items": fields.pop(key)}
    return rules


def _has_no_records(fields: dict[str, Any]) -> bool:
    return not any(type(v) is list and v and type(v[0]) is dict for v in fields.values())


def _is_rule(entry: object) -> bool:
    """Also one that names its kind in another way: that is a fault, and must not be ignored."""
    if not isinstance(entry, dict):
        return False
    texts = [text.casefold() for text in (*entry, *entry.values()) if isinstance(text, str)]
    return any(text in ("rule", *_KEYS, *_SIDES) for text in texts)


def rule_drafts(rules: dict[str, Any], roles: Roles, size: int) -> list[RuleDraft]:
    reader = _RuleReader(roles, size)
    return [reader.draft(rule, f"{roles.table.place}, {path}") for path, rule in rules.items()]


class _RuleReader:
    def __init__(self, roles: Roles, size: int) -> None:
        self._roles, self._size = roles, size

    def draft(self, rule: Any, place: str) -> RuleDraft:
        kind = str(rule.get("rule")).casefold() if isinstance(rule, dict) else ""
        if kind not in _KEYS:
            raise InstanceError(f'{place}: "rule" must be one of {listed(list(_KEYS), "or")}')
        rule = {key: value for key, value in rule.items() if value is not None}
        keys = _KEYS[kind]
        for key in sorted(rule.keys() - {"rule", "name", *keys}):
            raise InstanceError(f"{place}: {quoted(key)} is not among the keys {listed(keys)}")
        if kind != "count" and keys[0] not in rule and "entries" not in rule:
            raise InstanceError(f'{place}: the key "{keys[0]}" is missing')
        name = cell_text(rule.get("name")) or None
        if (late := self._late(kind, name, rule, place)) is not None:
            return late
        if kind in ("conflicts", "requires"):
            return ItemsDraft(name, kind, self._pairs(rule["pairs"], f"{place}.pairs"))
        rows = self._rows(rule["items"], f"{place}.items") if "items" in rule else None
        if rows is not None and kind != "count":
            return ItemsDraft(name, kind, rows)
        limits = {side: _limits(rule[side], f"{place}.{side}") for side in _SIDES if side in rule}
        values = self._column(rule.get("values"), "total", f"{place}.values")
        by = self._column(rule.get("by"), "by", f"{place}.by")
        headings = [key for key in (rule.get("values"), rule.get("by")) if isinstance(key, str)]
        name = name or (f"{kind} {' by '.join(headings)}" if headings else None)
        penalty = _limit(rule["penalty"], f"{place}.penalty") if "penalty" in rule else None
        return SumDraft(name, limits, values, by, rows, penalty)

    def _late(
        self, kind: str, name: str | None, rule: dict[str, Any], place: str
    ) -> LateRule | None:
        """The rules that have no column of numbers."""
        pairs, values = rule.get("pairs"), rule.get("values")
        if kind == "bonus":
            rows = self._pairs(pairs, f"{place}.pairs").tolist()
            values = values if type(values) is list else [values] * len(rows)
            if len(values) != len(rows):
                raise InstanceError(f"{place}.values: expected a number, or one for each pair")
            return partial(bonus_rule, name, rows, [_limit(v, f"{place}.values") for v in values])
        if kind == "requires" and type(pairs) is list and any(map(_has_options, pairs)):
            if not all(type(pair) is list and len(pair) == 2 for pair in pairs):
                raise InstanceError(f"{place}.pairs: expected a list of pairs of items")
            needs = [
                (
                    self._row(a, place),
                    self._rows(b, place).tolist() if type(b) is list else self._row(b, place),
                )
                for a, b in pairs
            ]
            return partial(requires_rule, name, needs)
        if kind == "slots":
            eligible = self._column(rule["eligible"], "count", f"{place}.eligible")
            cells = (
                [
                    [*map(cell_text, c)] if type(c) is list else cell_text(c)
                    for c in eligible.values()
                ]
                if eligible
                else []
            )
            counts, factors = (numbers(rule.get(key), f"{place}.{key}") for key in _KEYS[kind][1:])
            return partial(slots_rule, name, cells, counts, factors)
        if kind == "total" and (isinstance(values, dict) or "entries" in rule):
            return self._sparse(name, rule, place)
        return None

    def _sparse(self, name: str | None, rule: dict[str, Any], place: str) -> LateRule:
        """`values` by name, or `entries`: `[item, value]`, or with `rows` `[row, item, value]`."""
        rows, entries = rule.get("rows"), rule.get("entries")
        entries = [[*pair] for pair in rule["values"].items()] if entries is None else entries
        width = 2 if rows is None else 3
        is_sound = type(entries) is list and all(
            type(e) is list and len(e) == width for e in entries
        )
        if not is_sound or not (
            rows is None
            or (
                type(rows) is int
                and 0 <= rows <= MAX_ITEMS
                and all(type(e[0]) is int and 0 <= e[0] < rows for e in entries)
            )
        ):
            raise InstanceError(
                f'{place}: expected entries [item, value], or "rows" and [row, item, value]'
            )
        found = [
            (e[0] if rows else 0, self._row(e[-2], place), numbers(e[-1], place)) for e in entries
        ]
        arguments = {key: numbers(rule.get(key), f"{place}.{key}") for key in (*_SIDES, "penalty")}
        if by := self._column(rule.get("by"), "by", f"{place}.by"):
            arguments["by"] = [label or None for label in by.labels]
        return partial(sparse_rule, rows, found, arguments | {"name": name})

    def _column(self, cells: object, role: str, place: str) -> Column | None:
        """A list with an entry for each item, or the key of one."""
        if cells is None:
            return None
        if isinstance(cells, str):
            option = place.removeprefix(f"{self._roles.table.place}, ")
            return self._roles.take(self._roles.locate(option, cells), role)
        if not isinstance(cells, list) or len(cells) != self._size:
            raise InstanceError(f"{place}: expected a key, or a list of {self._size} entries")
        return ValueColumn(role, cells, lambda row: f"{place}[{row}]")

    def _pairs(self, pairs: Any, place: str) -> NDArray[np.intp]:
        if type(pairs) is not list or set(map(type, pairs)) - {list} or set(map(len, pairs)) - {2}:
            raise InstanceError(f"{place}: expected a list of pairs of items")
        return self._rows(list(chain.from_iterable(pairs)), place).reshape(-1, 2)

    def _rows(self, items: Any, place: str) -> NDArray[np.intp]:
        """An item is its position from 0, or its name."""
        if type(items) is not list:
            raise InstanceError(f"{place}: expected a list of items")
        return np.array([self._row(item, place) for item in items], np.intp)

    def _row(self, item: object, place: str) -> int:
        if type(item) is int:
            if not 0 <= item < self._size:
                raise InstanceError(f"{place}: {item} is no position from 0 to {self._size - 1}")
            return item
        name = as_label(cell_text(item))
        row = self._names.row(name)
        if row is None or row < 0:
            raise InstanceError(f"{place}: {quoted(name)} {complaint(row)}")
        return row

    @cached_property
    def _names(self) -> Lookup:
        found = self._roles.taken.get("name", [])
        return Lookup(self._roles.table.column(found[0], "name").labels if found else [])


def _has_options(pair: object) -> bool:
    return type(pair) is list and any(type(end) is list for end in pair[1:])


def numbers(value: Any, place: str) -> Any:
    """A number, or a list or an object of them, to any depth. A null stays None."""
    if isinstance(value, dict):
        return {key: numbers(member, place) for key, member in value.items()}
    if type(value) is list:
        return [numbers(member, place) for member in value]
    if value is None or type(value) is int:
        return value
    return given_amount(_limit(value, place), POINT, "number")


def _limits(limits: Any, place: str) -> Amount | dict[str, Amount]:
    if isinstance(limits, dict):
        return {as_label(label): _limit(limit, place) for label, limit in limits.items()}
    return _limit(limits, place)


def _limit(limit: object, place: str) -> Amount:
    text = cell_text(limit)
    try:
        numeral = parse(text)
    except NotationError as error:
        raise InstanceError(f"{place}: {quoted(text)} {error}") from None
    return limit if isinstance(limit, str) else exact_number(numeral, POINT)
