"""PYAsUKP's unbounded knapsacks: `n:` or `m:`, `c:`, then `w p` lines inside `begin data`."""

from __future__ import annotations

import re

from knapcore.errors import InstanceError
from knapcore.readers.benchmarks import lines
from knapcore.readers.drafts.draft import Draft, Settings
from knapcore.readers.options import Options

_FLAGS = re.MULTILINE | re.IGNORECASE
_BEGIN = re.compile(rb'^[ \t"]{0,80}begin[ \t,;|"]{1,80}data[ \t,;|"]{0,80}$', _FLAGS)
_END = re.compile(rb'^[ \t"]{0,80}end[ \t,;|"]{1,80}data', _FLAGS)
_COUNT = re.compile(rb'^[ \t"]{0,80}[nm] ?:(.*)', _FLAGS)
_CAPACITY = re.compile(rb'^[ \t"]{0,80}c ?:(.*)', _FLAGS)


def is_ukp(head: bytes) -> bool:
    return _BEGIN.search(head) is not None and _COUNT.search(head) is not None


def ukp_drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    """What follows `end data` is the output of a solver."""
    begin, count = _BEGIN.search(data), _COUNT.search(data)
    assert begin is not None
    assert count is not None
    promised = lines.count_of(
        lines.stated(count, "number of items", label), options.limits.items, "items"
    )
    end = _END.search(data, begin.end())
    if end is None:
        raise InstanceError(f'{label}: the line "end data" is missing')
    items = lines.block(data, (begin.end(), end.start()), label, options.limits)
    lines.check_lines(items, 2, "weight and profit")
    lines.check_count(label, promised, len(items))
    capacity = _CAPACITY.search(data, 0, begin.start())
    settings = Settings([lines.stated(capacity, "capacity", label)] if capacity else [])
    profit, weight = lines.profit_and_weight(items, 0, options.order or "wp")
    return [Draft(label, "ukp", profit, [weight], settings, unbounded=True)]
