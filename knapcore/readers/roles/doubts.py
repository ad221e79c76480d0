"""The questions about a table whose columns have their roles.

A table is solved unasked only if it has one reasonable reading. Each function here yields a
second reading that would change the problem, with the flag that settles it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from knapcore.readers.cells.notation import is_number, parse
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.headers import NO_COLUMN
from knapcore.readers.roles.links import refuse_likely_links
from knapcore.readers.roles.marks import MARK_ROLES, refuse_likely_marks
from knapcore.readers.roles.roles import Roles
from knapcore.readers.roles.units import differ, mixed_units
from knapcore.readers.roles.vocabulary import KERFS, is_nearly_a_count, is_unknown, words

_ROWS_COMPARED = 3
#: Of quantities, the least is seldom above this.
_FEW_COPIES = 20


def refuse_doubts(roles: Roles, draft: Draft, options: Options) -> None:
    for doubts in (_totals_of_copies, _unnamed_resources, _other_units, _kerfs, _unknown_counts):
        for question in doubts(roles, draft, options):
            raise roles.error(question)
    if draft.profit is not None:  # Bin packing takes every item.
        for role in MARK_ROLES:
            refuse_likely_marks(roles, role)
        refuse_likely_links(roles, draft)


def _totals_of_copies(roles: Roles, draft: Draft, _: Options) -> Iterator[str]:
    """Beside a quantity, "total cost" is likely that of all copies and not of one."""
    for role in ("profit", "weight") if draft.copies is not None else ():
        for index in () if role in roles.given else roles.taken.get(role, []):
            if "total" in words(roles.headings[index]) or _is_line_total(roles, index):
                yield (
                    f"{roles.shown(index)} may be the {role} of all copies. If it is, and a row "
                    f"is taken whole or not at all, give --copies-column {NO_COLUMN}. "
                    f"Else give --{role}-column for the {role} of one copy"
                )


def _is_line_total(roles: Roles, index: int) -> bool:
    """Whether the column is the quantity times another, in the first few rows."""

    def numbers(column: int) -> list[float]:
        cells = roles.sample(column)[:_ROWS_COMPARED]
        found = [parse(cell) for cell in cells if is_number(cell) and len(cell) < 20]
        return [float(f"{numeral.mantissa}e{-numeral.places}") for numeral in found]

    counts, totals = numbers(roles.taken["copies"][0]), numbers(index)
    if len(counts) != len(totals) or len(totals) < 2 or set(counts) <= {0, 1} or not any(totals):
        return False
    each = [total / count if count else 0 for total, count in zip(totals, counts, strict=True)]
    others = (numbers(other) for other in roles.free())
    return any(len(other) == len(each) and np.allclose(other, each) for other in others)


def _unnamed_resources(roles: Roles, draft: Draft, options: Options) -> Iterator[str]:
    """Beside a second column of numbers, several capacities need not be several knapsacks."""
    capacities = len(options.capacities) or sum(map(len, draft.settings.capacities))
    is_open = capacities > len(draft.weights) == 1 and "weight" not in roles.given
    for index in roles.free() if is_open else ():
        if roles.mostly(index, is_number) and not roles.holds_codes(index):
            yield (
                "the capacities could be several knapsacks, or limits on several columns such as "
                f"{roles.shown(index)}. Give --weight-column once for knapsacks, "
                "or once for each capacity"
            )


def _other_units(roles: Roles, draft: Draft, options: Options) -> Iterator[str]:
    """Nothing is converted, so amounts in different units cannot be compared."""
    columns = (roles.headings[index] for index in roles.taken.get("capacity", []))
    label, weights = next(columns, draft.settings.label), roles.taken.get("weight", [])
    if not options.capacities and len(weights) == 1 and differ(label, roles.headings[weights[0]]):
        yield (
            f"{quoted(label)} and {roles.shown(weights[0])} are in different units. "
            "Give --capacity in the unit of that column"
        )
    amounts = [*weights, *roles.taken.get("profit", []), *roles.taken.get("total", [])]
    for index in roles.free(but=("name",)):
        if mixed_units(roles.sample(index)[:1], least=1):
            cells = [*dict.fromkeys(filter(None, roles.table.column(index, "").texts()))]
            # Next to other numbers, it gives the units of those.
            is_of_others = index and index - 1 not in amounts and roles.holds_amounts(index - 1)
            if mixed_units(cells) and not is_of_others:
                yield (
                    f"column {roles.shown(index)} gives the rows different units, {listed(cells)}. "
                    f"Bring them to one, or give --ignore-column {roles.shown(index)}"
                )


def _kerfs(roles: Roles, draft: Draft, options: Options) -> Iterator[str]:
    for index in roles.free() if options.spacing is None and draft.weights else ():
        heading, cells = roles.headings[index], roles.sample(index)
        if KERFS.intersection(words(heading)) and roles.mostly(index, is_number):
            yield (
                f"column {roles.shown(index)} may be what each cut takes. Give --kerf "
                f"{next(filter(is_number, cells))} if so, or --ignore-column {roles.shown(index)}"
            )


def _unknown_counts(roles: Roles, draft: Draft, _: Options) -> Iterator[str]:
    """Small whole numbers. A list of pieces to pack has few other uses for them."""
    for index in roles.free() if draft.copies is None and "copies" not in roles.given else ():
        heading = roles.headings[index]
        if not (is_nearly_a_count(heading) or (draft.profit is None and is_unknown(heading))):
            continue
        cells = roles.sample(index)
        are_counts = all(c.isdecimal() and len(c) < 9 for c in cells) and set(cells) - {"0", "1"}
        if not are_counts or cells == [str(row + 1) for row in range(len(cells))]:
            continue
        if is_nearly_a_count(heading) or min(map(int, cells)) <= _FEW_COPIES:
            yield (
                f"column {roles.shown(index)} may say how many there are of each item. Give "
                f"--copies-column {roles.shown(index)} if so, or --copies-column {NO_COLUMN}"
            )
