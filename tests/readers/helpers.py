import io
from decimal import Decimal

import pytest

from knapcore import Instance, InstanceError, read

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
