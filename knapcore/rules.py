"""What a choice of items must obey besides the capacity: `Instance(..., rules=[...])`."""

from knapcore.model.rules import Conflicts, Count, Exclude, Include, Requires, Rule, Total

__all__ = ["Conflicts", "Count", "Exclude", "Include", "Requires", "Rule", "Total"]
