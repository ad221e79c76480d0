"""The tables of stock and machines, as people save them."""

import pytest

from knapcore import Container, solve
from tests.readers.helpers import parsed, refusal, stream
from tests.readers.test_doubts import workbook

PIECES, JOBS = "length\n4\n5\n", "job,cost A,cost B,hours,qty\nx,1,5,3,2\ny,2,3,4,1\n"
STOCK = (Container(6, cost=2, name="a"), Container(9, cost=3, name="b"))


@pytest.mark.parametrize(
    "content",
    [
        "name,length,price\na,6,2\nb,9,3\n",
        "Our stock\n\nname;length;price\na;6;2,00 €\nb;9;3,00 €\n",
        "# exported today\nprice|name|Stock length\n2|a|6\n3|b|9\n",
        workbook([("name", "size", "cost"), ("a", 6, 2), ("b", 9, 3)]),
    ],
    ids=["plain", "title", "bars", "workbook"],
)
def test_stock_is_read(content):
    assert parsed(PIECES, stock=stream(content)).capacity == STOCK


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,length,price\na,6,n/a\nb,9,3\n", 'row 2: price "n/a" is not a number'),
        ("name,length,price\na,6,2\nb,9,3\nTotal,15,5\n", "row 4: this looks like a row of totals"),
        ("name,length,width\na,6,2\nb,9,3\n", "1 must be the capacity"),
        (b"PK\x03\x04 damaged", "not a readable"),
    ],
)
def test_doubtful_stock_is_refused(content, message):
    assert message in refusal(PIECES, stock=stream(content))


def test_jobs_have_quantities_and_totals_are_no_job():
    def machines():
        return stream("machine,hours\nA,6\nB,6\n")

    assert solve(parsed(JOBS, machines=machines())).value == 5
    assert "totals" in refusal(JOBS + "Total,3,8,7,3\n", machines=machines())
    assert solve(parsed(JOBS + "Total,3,8,7,3\n", machines=machines(), totals="skip")).value == 5
