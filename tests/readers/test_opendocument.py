import io
import zipfile
from decimal import Decimal

import pytest

from tests.readers.helpers import abc, parsed, refusal

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "style", "table", "text")
)
HIDDEN = '<style:style style:name="h"><style:table-properties table:display="false"/></style:style>'
EMPTY = '<table:table-cell table:number-columns-repeated="16000"/>'


def cell(value, shown="rounded"):
    if isinstance(value, str):
        return value if value.startswith("<table") else cell_of("string", "", value)
    return cell_of("float", f'office:value="{value}"', shown)


def cell_of(kind, attribute, text):
    return (
        f'<table:table-cell office:value-type="{kind}" {attribute}>'
        "<office:annotation><text:p>A comment</text:p></office:annotation>"
        f"<text:p>{text}</text:p></table:table-cell>"
    )


def row(*cells, repeats=1):
    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    return f"{start}{''.join(map(cell, cells))}{EMPTY}</table:table-row>"


def sheet(name, *rows, style="v"):
    body = "".join(rows) + row(repeats=1_048_000)
    return f'<table:table table:name="{name}" table:style-name="{style}">{body}</table:table>'


def book(*sheets):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        content = f"<office:document-content {SPACES}>{HIDDEN}{''.join(sheets)}"
        archive.writestr("content.xml", content + "</office:document-content>")
    return file.getvalue()


HEADER = row("name", "value", "cost")
ROWS = [HEADER, row("a", 60, 4), row("b", 55, 3), row("c", 47, 5)]


def test_the_visible_sheet_with_a_table_is_read():
    sheets = sheet("Notes", row("Read me")), sheet("Old", *ROWS[:2], style="h"), sheet("New", *ROWS)
    assert parsed(book(*sheets), capacity=9) == abc()
    assert parsed(book(*sheets), capacity=9, sheet="old").names == ("a",)


def test_repeated_cells_and_rows_are_spelt_out_and_numbers_are_exact():
    long = Decimal("0.1234567890123456789")
    twice = cell_of("currency", f'office:value="{long}" table:number-columns-repeated="2"', "0 €")
    name = "x<text:s/><text:span>y</text:span>z"
    instance = parsed(book(sheet("S", HEADER, row(name, twice, repeats=2))), capacity=9)
    assert instance.profits.tolist() == instance.weights.tolist() == [long] * 2
    assert instance.names == ("x yz",) * 2


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (row(repeats=2) + row("d", 1, cell(0, "#DIV/0!")), 'cell C7: weight "#DIV/0!"'),
        (row("d", 1, 1, repeats=10**9), "beyond the limit of 1,048,576 rows"),
        (row(EMPTY, EMPTY, 1), "beyond the limit of 16,384 columns"),
        ("<table:table-row>", "not a readable ods workbook"),
    ],
)
def test_a_fault_is_named(last, message):
    assert message in refusal(book(sheet("S", *ROWS, last)), capacity=9)
