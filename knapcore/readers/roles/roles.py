"""A table's columns while they are handed out: what each holds, and which are still free."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache

from knapcore.errors import InstanceError
from knapcore.readers.cells.columns import Column
from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.sheets import UNCALCULATED
from knapcore.readers.drafts.draft import Table
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import ColumnKey, Options
from knapcore.readers.roles.headers import NO_COLUMN, named
from knapcore.readers.roles.vocabulary import KEYWORDS, evidence, may_name_years, names_codes, usual

_SAMPLE = 200  # Cells that show what a column holds.
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}(?!\d).*|\d{1,4}[-/:]\d\d(?:[-/:].*)?")
_AMOUNT = re.compile(
    r"\W{0,3}\d[-\d.,' ]*[^\d\s]{0,8}"
)  # With a unit or a fault, perhaps: "12kg", "~40".
_YEARS = range(1950, 2101)
_LONG_CODE = 6


class Roles:
    """Hands out the columns of one table.

    Attributes:
        given: For each role that an option settles, the columns that it names.
        marks: For "include" and "exclude", the one text that marks an item, if an option says.
        taken: The columns of each role so far.
        exact_sums: The columns of which a rule asks for an exact total.
        notes: Sentences about readings that the user may not have meant.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.headings = table, table.headings
        self.marks: dict[str, str] = {}
        self.given = {role: self._locate_all(role, keys) for role, keys in options.columns.items()}
        self.taken: dict[str, list[int]] = {}
        self.notes: list[str] = []
        self.exact_sums: list[int] = []
        self.sample = cache(self._sample)

    def take(self, index: int, role: str) -> Column:
        if index not in self.taken.setdefault(role, []):
            self.taken[role].append(index)
        return self.table.column(index, role)

    def free(self, *, but: Sequence[str] = ()) -> list[int]:
        """The columns that have no role, or only one of those in `but`."""
        uses = [*self.given.items(), *self.taken.items()]
        used = {index for role, indices in uses if role not in but for index in indices}
        return [index for index in range(len(self.headings)) if index not in used]

    def candidates(self, role: str, *, but: Sequence[str] = ()) -> list[int]:
        """The columns that an option names for the role, else the free ones with a usual name."""
        if role in self.given:
            return self.given[role]
        free = set(self.free(but=but))
        return [index for index in usual(role, self.headings) if index in free]

    def only(self, role: str, found: list[int]) -> int | None:
        if len(found) > 1:
            several = ", once for each capacity" * (role == "weight")
            raise self.error(
                f"{self.listed(found, 'or')} could be the {role}. "
                f"Choose with --{role}-column{several}"
            )
        return found[0] if found else None

    def mostly(self, index: int, test: Callable[[str], object]) -> bool:
        """Whether at least half of the filled cells pass, for a column may have faulty rows."""
        cells = self.sample(index)
        return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    def holds_amounts(self, index: int) -> bool:
        """Whether the column holds numbers that are no ids, years, dates or codes."""
        if UNCALCULATED in self.sample(index):
            return True
        return self.mostly(index, _is_amount) and not self.holds_codes(index)

    def holds_codes(self, index: int) -> bool:
        cells, heading = self.sample(index), self.headings[index]
        if any(evidence(role, heading) for role in KEYWORDS):
            return False
        whole = [cell for cell in cells if cell.isdecimal() and len(cell) < 100]
        if any(not cell.isdecimal() and is_number(cell) for cell in cells):
            return False
        if names_codes(heading):
            return True
        if len(whole) < max(len(cells) - 1, 2) or not any(self.headings):
            return False
        numbers = list(map(int, whole))
        is_long = len(set(map(len, whole))) == 1 and len(whole[0]) >= _LONG_CODE
        return (
            (index == 0 and numbers == list(range(numbers[0], numbers[0] + len(numbers))))
            or (all(number in _YEARS for number in numbers) and may_name_years(heading))
            or any(len(cell) > 1 and cell[0] == "0" for cell in whole)
            or (is_long and 2 * sum(number % 10 == 0 for number in numbers) < len(numbers))
        )

    def locate(self, option: str, key: ColumnKey) -> int:
        found = named(key, self.headings)
        if len(found) > 1:
            numbers = " or ".join(str(index + 1) for index in found[:5])
            raise self.error(
                f"several columns are called {quoted(key)}. "
                f"Give {option} the number of one: {numbers}"
            )
        if not found:
            raise self.error(f"{option} {quoted(key)} is not among {self.listed()}")
        return found[0]

    def shown(self, index: int) -> str:
        """The column as an option would name it."""
        heading = self.headings[index]
        is_usable = heading.isprintable() and quoted(heading) == f'"{heading}"'
        unique = is_usable and named(heading, self.headings) == [index]
        return quoted(heading) if unique else str(index + 1)

    def listed(self, indices: Sequence[int] | None = None, last: str = "and") -> str:
        chosen = range(len(self.headings)) if indices is None else indices
        return listed([self.headings[index] or index + 1 for index in chosen], last) or "none"

    def error(self, message: str) -> InstanceError:
        return InstanceError(f"{self.table.place}: {message}")

    def _sample(self, index: int) -> list[str]:
        """The first cells that are filled. A column of marks may have few, and far down."""
        column = self.table.column(index, "")
        cells = list(filter(None, column.texts(slice(0, _SAMPLE))))
        if not cells and self.headings[index]:
            cells = list(filter(None, column.texts()))[:_SAMPLE]
        return cells

    def _locate_all(self, role: str, keys: list[ColumnKey]) -> list[int]:
        if keys == [NO_COLUMN] and NO_COLUMN not in self.headings:
            return []
        key = keys[0]
        if role in ("include", "exclude") and "=" in str(key) and key not in self.headings:
            column, _, self.marks[role] = str(key).rpartition("=")
            keys = [column]
        return [self.locate(f"--{role}-column", key) for key in keys]


def _is_amount(cell: str) -> bool:
    return is_number(cell) or (_AMOUNT.fullmatch(cell) is not None and not _DATE.fullmatch(cell))
