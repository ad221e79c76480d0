"""Small tables beside that of the items: the stock, the payments, the machines, or limits."""

from __future__ import annotations

import csv
from dataclasses import replace
from typing import Any

from knapcore.errors import InstanceError, OptionError
from knapcore.exact.scalars import exact
from knapcore.model.container import Container
from knapcore.readers.cells.amounts import given_amount, read_with_gaps
from knapcore.readers.cells.columns import ValueColumn, cell_text
from knapcore.readers.cells.notation import is_number
from knapcore.readers.cells.sheets import NumberedRow
from knapcore.readers.loading import as_utf8, label_of, load
from knapcore.readers.messages import listed, quoted
from knapcore.readers.options import Options
from knapcore.readers.roles.totals import named_totals
from knapcore.readers.roles.vocabulary import phrase

#: A heading has the first role of which it holds a word.
_WORDS = {
    "at_least": "least min minimum",
    "cost": "cost costs price prices preis kosten prix precio eur usd",
    "copies": "copies count quantity qty pieces pcs number stock inventory anzahl menge bestand",
    "name": "name id label description reference ref type machine payment payer customer sku",
    "capacity": "capacity length size amount paid hours available limit max weight volume load "
    "value total cap budget länge laenge betrag longueur kg mm",
}
_UNLIMITED = ("", "inf", "unlimited", "any", "∞", "-")


class SecondTable:
    """A header and rows, from a text file or a workbook."""

    def __init__(self, source: Any, options: Options) -> None:
        self.label, self._options = label_of(source), options
        data = load(source, self.label, options.limits)
        if data.startswith(b"PK"):
            numbered = _sheet(data, self.label, options)
        else:
            numbered = _lines(
                as_utf8(data, self.label, options.encoding, options.limits), self.label
            )
        # A title or a remark above the table fills one cell.
        while (
            len(numbered) > 2
            and sum(map(bool, numbered[0][1])) < 2 <= sum(map(bool, numbered[-1][1]))
            and not any(map(is_number, numbered[0][1]))
        ):
            del numbered[0]
        if numbered and any(map(is_number, numbered[0][1])):
            numbered.insert(0, (0, [""] * len(numbered[0][1])))
        width = len(numbered[0][1]) if numbered else 0
        if len(numbered) < 2 or any(any(row[width:]) for _, row in numbered):
            raise InstanceError(f"{self.label}: expected a header, and rows of as many cells")
        self.headings, self._rows = [*numbered[0][1]], numbered[1:]
        labels = [next(filter(None, row)) for _, row in self._rows]
        for row in reversed(named_totals(labels, self.place, options)):
            del self._rows[row]
        self.columns = [
            [(row[k : k + 1] or [""])[0] for _, row in self._rows] for k in range(width)
        ]

    def place(self, row: int) -> str:
        return f"{self.label}, row {self._rows[row][0]}"

    def is_numeric(self, index: int) -> bool:
        cells = [cell for cell in self.columns[index] if cell.casefold() not in _UNLIMITED]
        return bool(cells) and 2 * sum(map(is_number, cells)) > len(cells)

    def numbers(self, indexes: list[int]) -> list[list[Any]]:
        """Those columns, with None for an empty cell. Together they settle the decimal mark."""
        columns = [
            ValueColumn(self.headings[k] or "number", self.columns[k], self.place) for k in indexes
        ]
        return read_with_gaps(columns, _UNLIMITED, self._options.decimal, trust_point=False)

    def roles(self) -> dict[str, list[int]]:
        """A column of numbers that has no role could be a limit, so it is refused."""
        roles: dict[str, list[int]] = {role: [] for role in _WORDS}
        resources = [phrase(str(key)) for key in self._options.columns.get("weight", ())]
        for index, heading in enumerate(map(phrase, self.headings)):
            found = [
                role for role, known in _WORDS.items() if {*heading.split()} & {*known.split()}
            ]
            # Under a heading for numbers, a cell of text is a fault and no name.
            is_meant = (
                bool(found) and "name" not in found and any(map(is_number, self.columns[index]))
            )
            if not (is_meant or self.is_numeric(index)):
                roles["name"].insert(0 if "name" in found else len(roles["name"]), index)
            elif heading in resources or not found:
                roles["capacity"].append(index)
            else:  # "Stock length" is a length.
                is_size = found[0] == "copies" and heading.split()[-1] in ("length", "size", "mm")
                roles["capacity" if is_size else found[0]].append(index)
        spare = [k for k in roles["capacity"] if phrase(self.headings[k]) == "available"]
        if spare and len(roles["capacity"]) > max(len(resources), 1):
            roles["capacity"].remove(spare[0])
            roles["copies"].append(spare[0])
        if resources and {*resources} <= {*map(phrase, self.headings)}:
            roles["capacity"].sort(
                key=lambda k: [*resources, phrase(self.headings[k])].index(phrase(self.headings[k]))
            )
        for role, found_at in roles.items():
            wanted = max(len(resources), 1) if role == "capacity" else 1
            if role != "name" and (
                len(found_at) > wanted or (role == "capacity" and len(found_at) < wanted)
            ):
                raise InstanceError(
                    f"{self.label}: of the columns {listed(self.headings)}, {wanted} must be the "
                    f"{role}. Head them capacity, cost, copies, at_least and name, and name "
                    "several resources with --weight-column"
                )
        return roles


def with_second_tables(options: Options) -> Options:
    """The options with the containers and the limits that they name in other files."""
    options = replace(options, read_limits=lambda source: _limits(SecondTable(source, options)))
    if options.second is None:
        return options
    table = SecondTable(options.second[1], options)
    roles = table.roles()
    used = [index for role in ("capacity", "cost", "copies", "at_least") for index in roles[role]]
    numbers = dict(zip(used, table.numbers(used), strict=True))
    tolerance, containers = exact(given_amount(options.tolerance or 0, 0, "tolerance")), []
    for row in range(len(table.columns[0])):
        room = [numbers[index][row] for index in roles["capacity"]]
        more = {
            role: numbers[roles[role][0]][row]
            for role in ("cost", "copies", "at_least")
            if roles[role]
        }
        more["name"] = table.columns[roles["name"][0]][row] or None if roles["name"] else None
        try:
            if options.second[0] == "payments" and room[0] is not None:
                room[0], more["at_least"] = room[0] + tolerance, max(room[0] - tolerance, 0)
            containers.append(Container(room[0] if len(room) == 1 else room, **more))
        except InstanceError as error:
            raise InstanceError(f"{table.place(row)}: {error}") from None
    return replace(options, containers=containers)


def _limits(table: SecondTable) -> dict[str, Any]:
    if len(table.headings) != 2 or not table.is_numeric(1):
        raise OptionError(f"{table.label}: expected two columns, a label and its limit")
    labels = table.columns[0]
    for label in labels if len({*labels}) < len(labels) else ():
        if labels.count(label) > 1:
            raise OptionError(f"{table.label}: the label {quoted(label)} has two limits")
    pairs = zip(labels, table.numbers([1])[0], strict=True)
    return {label: limit for label, limit in pairs if limit is not None}


def _lines(data: bytes, label: str) -> list[NumberedRow]:
    """The separator is the first that every one of the last two lines has."""
    lines = data.decode().splitlines(keepends=True)
    filled = [line for line in lines if line.strip()]
    separator = next((m for m in "\t;|," if all(m in line for line in filled[-2:])), "\t")
    reader = csv.reader(lines, delimiter=separator)
    try:
        rows = [(reader.line_num, [*map(str.strip, row)]) for row in reader]
    except csv.Error as error:
        raise InstanceError(f"{label}, row {reader.line_num}: {error}") from None
    return [(number, row) for number, row in rows if any(row)]


def _sheet(data: bytes, label: str, options: Options) -> list[NumberedRow]:
    from knapcore.readers.workbooks.workbook import open_sheet

    sheet, _ = open_sheet(data, label, replace(options, sheet=None, columns={}))
    return [(number, [*map(cell_text, row)]) for number, row in sheet.rows]
