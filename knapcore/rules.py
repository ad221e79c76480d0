"""What a choice of items must obey besides the capacity: `Instance(..., rules=[...])`."""

from knapcore.model.rules import (
    Bonus,
    Conflicts,
    Count,
    Exclude,
    Include,
    Requires,
    Rule,
    Slots,
    Total,
)

__all__ = [
    "Bonus",
    "Conflicts",
    "Count",
    "Exclude",
    "Include",
    "Requires",
    "Rule",
    "Slots",
    "Total",
]
