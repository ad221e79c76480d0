"""A kind of container: a bar of stock, a van, a machine or a payment."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from knapcore.errors import InstanceError
from knapcore.exact.labels import UNLIMITED, read_count
from knapcore.exact.scalars import read_amount, read_number
from knapcore.exact.sequences import as_tuple, is_sequence
from knapcore.exact.units import Number
from knapcore.model.printing import abridged


@dataclass(frozen=True, repr=False)
class Container:
    """It stands wherever a capacity does.

    Args:
        capacity: A number, or one per resource.
        cost: What bin packing pays for each one that it uses. The other kinds ignore it.
        copies: How many there are. By default any number in bin packing, and one elsewhere.
        at_least: The least load, of every bin that is used and of every knapsack. With several
            resources one per resource, or None for those without.
        name: For results and errors.

    >>> Container(2400, cost=8.90, copies=8, name="offcut")
    Container(2400, cost=8.9, copies=8, name='offcut')
    """

    capacity: Any
    _: KW_ONLY
    cost: Number = 1
    copies: float | None = None
    at_least: Any = None
    name: Any = None

    def __post_init__(self) -> None:
        for field in ("capacity", "cost", "copies", "at_least"):
            value = getattr(self, field)
            if is_sequence(value) and field in ("capacity", "at_least"):
                value = tuple(map(_plain, as_tuple(value, field)))
            object.__setattr__(self, field, _plain(value))
        subject = "a container" if self.name is None else f"the container {self.name!r}"
        read_amount(self.cost, f"the cost of {subject}")
        if self.copies is not None:
            read_count(self.copies, f"the number of copies of {subject}")
        if not self._most or len(self._least) != len(self._most):
            raise InstanceError(f"{subject} needs a capacity, and any least load, per resource")
        for least, most in zip(self._least, self._most, strict=True):
            limit = read_amount(most, f"the capacity of {subject}")
            if least is not None and read_number(least, f"the least load of {subject}") > limit:
                raise InstanceError(
                    f"the least load of {subject}, {least}, is above its capacity, {most}"
                )

    @property
    def _most(self) -> tuple[Number, ...]:
        """For each resource."""
        return self.capacity if isinstance(self.capacity, tuple) else (self.capacity,)

    @property
    def _least(self) -> tuple[Number | None, ...]:
        if self.at_least is None:
            return (None,) * len(self._most)
        return self.at_least if isinstance(self.at_least, tuple) else (self.at_least,)

    @property
    def _count(self) -> int | None:
        """None if `copies` is left out or infinite."""
        count = UNLIMITED if self.copies is None else read_count(self.copies, "copies")
        return None if count == UNLIMITED else count

    def __repr__(self) -> str:
        given = [(f.name, getattr(self, f.name), f.default) for f in fields(self)[1:]]
        more = "".join(f", {k}={abridged(v)}" for k, v, default in given if v != default)
        return f"Container({abridged(self.capacity)}{more})"

    def __str__(self) -> str:
        return repr(self) if self.name is None else str(self.name)


def _plain(number: Any) -> Any:
    return int(number) if isinstance(number, np.integer) else number
