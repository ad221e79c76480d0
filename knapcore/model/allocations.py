"""Problems in which every item goes to one of a given number of containers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcore.errors import InstanceError
from knapcore.exact.column import Column
from knapcore.exact.conversion import Values, read_column
from knapcore.exact.labels import read_count
from knapcore.exact.scalars import NumberError, exact, is_missing
from knapcore.exact.sequences import as_tuple, is_sequence, nth, unpack
from knapcore.exact.units import Number
from knapcore.interface.nodes import Ints
from knapcore.model.container import Container
from knapcore.model.containers import MOST_KNAPSACKS, ContainerInstance, _listed
from knapcore.model.instance import _holds_rows
from knapcore.model.printing import abridged
from knapcore.model.rules import Rule


class PartitionInstance(ContainerInstance):
    """Put every item into one of the parts, so that the heaviest part is as light as possible.

    The value is that part's load. `copies`, `names` and `rules` are as for `BinPackingInstance`.

    >>> PartitionInstance([8, 7, 6, 5, 4], 2)
    PartitionInstance(weights=[8, 7, 6, 5, 4], parts=2)
    """

    _ARGUMENTS = ("weights", "parts", "copies", "names", "rules")
    _minimize = True

    def __init__(
        self,
        weights: Values,
        parts: int,
        *,
        copies: Iterable[Any] | float | None = None,
        names: Iterable[Any] | None = None,
        rules: Iterable[Rule] | Rule | None = (),
    ) -> None:
        self._note_indexes(weights=weights, names=names, copies=copies)
        names = None if names is None else as_tuple(names, "names")
        if _holds_rows(weights := _listed(weights, "weights")):
            raise InstanceError("an even split has one weight per item, not rows of them")
        column = read_column(weights, "weight", names)
        super().__init__(Column(np.ones(len(column), np.int64)), names)
        self._read_weight_rows([column])
        self._value_units, self._parts = column.units, read_count(parts, "the number of parts")
        if not 1 <= self._parts <= MOST_KNAPSACKS:
            raise InstanceError(f"parts must be from 1 to {MOST_KNAPSACKS:,}, not {parts}")
        self._read_copies(copies)
        self._read_rules(rules)
        self._check_demand()

    @property
    def profits(self) -> NDArray[Any]:
        raise AttributeError("an even split has no profits")

    @property
    def parts(self) -> int:
        return self._parts

    def _options(self) -> tuple[Any, ...]:
        return *super()._options(), self._parts


class AssignmentInstance(ContainerInstance):
    """Give every item to one container, for the greatest profit or the least cost.

    Args:
        profits: `profits[c][i]` is that of item i in container c. None forbids the pair.
        weights: Likewise, or one number per item for all containers. With several resources, each
            container has a row per resource.
        capacities: A number, a row of numbers or a `Container` for each container.
        minimize: Whether the profits are costs.
        copies, names, spacing, rules: As for `BinPackingInstance`.

    >>> AssignmentInstance([[4, None], [5, 3]], [[2, 2], [3, 1]], [2, 3]).profits.tolist()
    [[4, None], [5, 3]]
    """

    _ARGUMENTS = (
        "profits", "weights", "capacities", "minimize", "names", "copies", "spacing", "rules"
    )  # fmt: skip

    def __init__(
        self,
        profits: Iterable[Any],
        weights: Iterable[Any],
        capacities: Iterable[Any],
        minimize: bool = False,
        *,
        names: Iterable[Any] | None = None,
        copies: Iterable[Any] | float | None = None,
        spacing: Number | Iterable[Any] | None = 0,
        rules: Iterable[Rule] | Rule | None = (),
    ) -> None:
        if not isinstance(minimize, bool | np.bool_):
            raise InstanceError(f"minimize must be True or False, not {abridged(minimize)}")
        self._minimize, given = bool(minimize), as_tuple(capacities, "capacities")
        if not given:
            raise InstanceError("the list of capacities is empty")
        stock = [each if isinstance(each, Container) else Container(each) for each in given]
        self._read_containers(stock, expand=True)
        self._capacity = tuple(
            each if isinstance(each, Container) else wrapped.capacity
            for each, wrapped in zip(given, stock, strict=True)
        )
        rows = _by_container(profits, len(stock), "profits")
        super().__init__(Column(np.ones(len(rows[0]), np.int64)), names)
        self._stride = len(self._profit)
        #: Whether each item may go into each listed container.
        self._allowed = np.ones((len(stock), self._stride), np.bool_)
        self._profit_table = self._read_table(rows, "profit")
        self._value_units = self._profit_table.units
        self._weights = tuple(self._read_table(t, "weight") for t in self._by_resource(weights))
        self._read_copies(copies)
        self._read_spacing(spacing)
        self._read_rules(rules)
        self._check_demand()
        self._check_fit()

    @property
    def profits(self) -> NDArray[Any]:
        """A row per container."""
        return self._as_table(self._profit_table)

    @property
    def weights(self) -> Any:
        """A row per container, or with several resources a table for each."""
        tables = [*map(self._as_table, self._weights)]
        return np.stack([t.astype(object) for t in tables], axis=1) if self._has_rows else tables[0]

    @property
    def capacities(self) -> tuple[Any, ...]:
        return tuple(self._capacity)

    @property
    def minimize(self) -> bool:
        return self._minimize

    def _as_table(self, column: Column) -> NDArray[Any]:
        table = column.numbers().reshape(self._allowed.shape)
        if not self._allowed.all():
            table = table.astype(object)
            table[~self._allowed] = None
        return table

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._ARGUMENTS}

    def _options(self) -> tuple[Any, ...]:
        return *super()._options(), self._minimize, self.profits.tolist(), self.weights.tolist()

    def __eq__(self, other: object) -> bool:
        """What a forbidden pair would earn or weigh does not count."""
        if not isinstance(other, AssignmentInstance):
            return NotImplemented
        return (self._names, self._options()) == (other._names, other._options())

    def __hash__(self) -> int:
        return hash((self._stride, self._limits))

    def _columns(self, items: Ints) -> dict[str, list[Any]]:
        return {} if self._names is None else {"name": [self._names[item] for item in items]}

    def _by_resource(self, weights: Any) -> list[list[Any]]:
        """For each resource, a row per container."""
        stock, weights = self._containers or (), unpack(weights, "weights")
        if not self._has_rows and len(weights) == self._stride and not _holds_rows(weights):
            weights = [weights] * len(stock)
        tables, resources = _by_container(weights, len(stock), "weights"), len(stock[0]._most)
        if not self._has_rows:
            return [tables]
        if any(len(table) != resources or not all(map(is_sequence, table)) for table in tables):
            raise InstanceError(f"each container needs a row of weights for {resources} resources")
        return [[unpack(table[r], "weights") for table in tables] for r in range(resources)]

    def _read_table(self, rows: list[Any], noun: str) -> Column:
        """A missing number forbids its pair."""
        cells: list[Any] = []
        for container, row in enumerate(rows):
            self._check_length(len(row), f"{noun}s for {nth(container, 'container')}")
            is_wide = isinstance(row, np.ndarray) and row.dtype not in (np.float16, np.float32)
            for item, cell in enumerate(row.tolist() if is_wide else row):
                if type(cell) is not int or cell < 0:
                    cell = self._read_cell(cell, noun, container, item)
                cells.append(cell)
        return read_column(cells, noun, None)

    def _read_cell(self, cell: Any, noun: str, container: int, item: int) -> Any:
        if is_missing(cell):
            self._allowed[container, item] = False
            return 0
        try:
            if exact(cell) < 0 and noun == "weight":
                raise NumberError(f"is negative: {cell}")
        except NumberError as error:
            pair = f"{nth(item, 'item', self._names)} in {nth(container, 'container')}"
            raise InstanceError(f"the {noun} of {pair} {error}") from None
        return cell

    def _check_fit(self) -> None:
        fits = self._allowed[list(self._listed_as)]
        for column, limits in zip(self._weights, self._limits_by_resource(), strict=True):
            table = column.integers.reshape(self._allowed.shape)
            for container, (kind, limit) in enumerate(zip(self._listed_as, limits, strict=True)):
                fits[container] &= table[kind] <= column.units.floor(limit)
        homeless = ~fits.any(axis=0) & (True if self._copies is None else self._copies > 0)
        if homeless.any():
            raise InstanceError(
                f"{nth(int(homeless.argmax()), 'item', self._names)} fits no container: it is "
                "forbidden or too heavy in each"
            )


def _by_container(table: Any, containers: int, argument: str) -> list[Any]:
    rows = list(unpack(table, argument))
    if len(rows) != containers or not all(map(is_sequence, rows)):
        turned = bool(rows) and is_sequence(rows[0]) and len(rows[0]) == containers
        raise InstanceError(
            f"there are {containers} containers, so the {argument} need {containers} rows"
            + ("; a row is a container, not an item, so transpose them" if turned else "")
        )
    return [unpack(row, argument) for row in rows]
