import datetime
import io
import re
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from tests.readers.helpers import ITEMS, parsed, refusal

ROWS = [
    ["name", "value", "cost"],
    ["Café", 1200.5, 1500.25],
    ["Bridge", 800, 2300],
    ["Park", 15000.75, 950.1],
]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(change):
    """A workbook of ROWS whose sheet's XML went through `change`."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Items=ROWS))) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(name, (change if name == SHEET else bytes)(source.read(name)))
    return file.getvalue()


def test_the_table_is_found_below_a_title_and_among_other_sheets():
    rows = [["Budget"], [], [None, "capacity", 2500], *([None, *row] for row in ROWS)]
    assert parsed(workbook(Notes=[["Read me"]], Items=rows)) == ITEMS


def test_two_tables_are_a_question():
    content = workbook(Old=ROWS[:2], New=ROWS)
    assert '"Old" or "New" could hold the items. Choose with --sheet' in refusal(content)
    assert 'give --sheet one of "Old" or "New"' in refusal(content, sheet="Other")
    assert parsed(content, capacity=2500, sheet="new") == ITEMS


def test_a_stored_number_is_never_ambiguous_but_text_can_be():
    instance = parsed(workbook(Items=[["value", "cost"], [1.234, "2,5"]]), capacity=1)
    assert (instance.profits[0], instance.weights[0]) == (Decimal("1.234"), Decimal("2.5"))
    assert "--decimal" in refusal(workbook(Items=[["value", "cost"], [2.5, "1.234"]]), capacity=1)


@pytest.mark.parametrize("cell", [datetime.date(2024, 1, 2), True, "#DIV/0!", "=1+1"])
def test_a_cell_without_a_number_is_named(cell):
    content = workbook(Items=[*ROWS, [], ["Pier", 1, cell]])
    assert refusal(content, capacity=1).startswith('items, sheet "Items", cell C6: weight ')


def test_a_formula_counts_with_its_saved_value():
    content = edited(lambda xml: xml.replace(b"<v>800</v>", b"<f>2*400</f><v>800</v>"))
    assert parsed(content, capacity=2500) == ITEMS


@pytest.mark.parametrize("extent", [b"A1:B2", b"A1:XFD1048576"])
def test_the_stated_extent_is_not_believed(extent):
    assert parsed(edited(lambda xml: xml.replace(b"A1:C4", extent)), capacity=2500) == ITEMS


def test_a_row_number_past_the_format_is_refused():
    content = edited(lambda xml: re.sub(rb'(r="[A-C]?)4"', rb'\g<1>999999999999"', xml))
    assert "beyond the limit of 1,048,576 rows" in refusal(content, capacity=1)


def test_an_archive_that_blows_up_is_refused_unread():
    assert "unpacks to 20,0" in refusal(edited(lambda xml: xml + b" " * 20_000_000), capacity=1)


@pytest.mark.parametrize(
    "content", [workbook(Items=ROWS)[:900], edited(lambda xml: xml[:-40])], ids=["zip", "xml"]
)
def test_a_damaged_workbook_is_bad_input(content):
    assert "not a readable xlsx workbook" in refusal(content, capacity=1)
