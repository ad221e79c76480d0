import csv
import io
from decimal import Decimal

import pytest

from knapcore import Instance, InstanceError, read

P, W = [60, 55, 47], [4, 3, 5]
TABLE = "name,value,cost\nCafé,1200.50,1500.25\nBridge,800,2300\nPark,15000.75,950.10\n"
ITEMS = Instance(
    [Decimal("1200.5"), 800, Decimal("15000.75")],
    [Decimal("1500.25"), 2300, Decimal("950.1")],
    2500,
    names=["Café", "Bridge", "Park"],
)


def stream(content):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = "items"
    return file


def parsed(content, **options):
    return read(stream(content), **options)


def refusal(content, **options):
    with pytest.raises(InstanceError) as caught:
        parsed(content, **options)
    return str(caught.value)


def table(*headings, **columns):
    """Three items with the columns "name", "value" and "cost", and more under these headings."""
    cells = (
        {"name": "abc", "value": P, "cost": W}
        | dict(zip(headings[::2], headings[1::2], strict=True))
        | columns
    )
    cells = {heading: column for heading, column in cells.items() if column is not None}
    text = io.StringIO()
    csv.writer(text).writerows([cells, *zip(*cells.values(), strict=True)])
    return text.getvalue()


def abc(*rules, **more):
    """The instance of `table()` under a capacity of 9."""
    return Instance(P, W, 9, names=list("abc"), rules=rules, **more)
