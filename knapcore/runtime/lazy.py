"""Attributes that are computed when first read."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

__all__ = ["cached_property"]

if TYPE_CHECKING:
    from functools import cached_property  # noqa: TID251 - type checkers know it by this name
else:

    class cached_property(functools.cached_property):  # noqa: N801, TID251
        """That of Python 3.12, which takes no lock: two threads may both compute the value.

        In 3.11 all instances share a lock, and a process forked while another thread holds it
        waits for ever.
        """

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
