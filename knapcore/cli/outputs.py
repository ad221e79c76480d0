"""Where the answer for one instance goes: the screen, a file and a picture."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from knapcore.cli.files import atomic, check_picture, check_target, write_lines
from knapcore.cli.report import report_lines
from knapcore.cli.terminal import show
from knapcore.model import AnyInstance
from knapcore.model.containers import BinPackingInstance, ContainerInstance
from knapcore.model.result import Result
from knapcore.writers.chosen import chosen_table, with_input_columns
from knapcore.writers.text import csv_lines, json_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE_SUFFIXES = (".csv", ".xlsx")
JSON_SUFFIXES = (".json", ".jsonl")

Rows = Iterable[Sequence[object]]


@dataclass(frozen=True, slots=True)
class Outputs:
    """What `--json`, `--output` and `--plot` ask for."""

    as_json: bool
    file: Path | None
    plot: Path | None

    def check(self, inputs: Sequence[str]) -> None:
        if self.file is not None:
            check_target(self.file, "--output", (".csv", *JSON_SUFFIXES, ".xlsx"), inputs)
        if self.plot is not None:
            check_picture(self.plot, inputs)

    def deliver(self, instance: AnyInstance, result: Result, threshold: int | None) -> None:
        def figure() -> Figure:
            from knapcore import plot

            if isinstance(instance, ContainerInstance):
                return plot.containers_figure(instance, result)
            return plot.search_figure(result, threshold=threshold)

        lines = report_lines(instance, result)
        self._send(instance, [({}, result)], lines, figure, is_list=False)

    def deliver_ranking(self, instance: AnyInstance, results: Sequence[Result]) -> None:
        from knapcore.cli.series import ranking_lines

        ranked = [({"rank": rank}, result) for rank, result in enumerate(results, 1)]
        self._send(instance, ranked, ranking_lines(instance, results), None)

    def deliver_reversals(
        self, instance: AnyInstance, best: Result, results: Sequence[Result]
    ) -> None:
        from knapcore.cli.series import reversal_lines

        each = [({"reversed": item}, result) for item, result in enumerate(results)]
        self._send(instance, each, reversal_lines(instance, best, results), None)

    def deliver_frontier(self, instance: AnyInstance, results: Sequence[Result]) -> None:
        from knapcore.cli.series import frontier_lines

        def figure() -> Figure:
            from knapcore.plot import frontier_figure

            return frontier_figure(results)

        steps = [({"capacity": result.capacity}, result) for result in results]
        self._send(instance, steps, frontier_lines(instance, results), figure)

    def _send(
        self,
        instance: AnyInstance,
        results: Sequence[tuple[dict[str, Any], Result]],
        lines: Iterable[str],
        figure: Callable[[], Figure] | None,
        *,
        is_list: bool = True,
    ) -> None:
        """Print, write and draw. A failure of one does not keep the answer from the others.

        Each result comes with the keys that tell it from the others.
        """

        def records() -> Iterator[dict[str, Any]]:
            return (keys | result.to_dict() | source_record(instance) for keys, result in results)

        with ExitStack() as later:
            if self.plot is not None and figure is not None:
                later.callback(_draw, figure, self.plot)
            if self.file is not None:
                rows, more = _rows(instance, results), _purchases(instance, results)
                later.callback(write_file, self.file, records(), rows, is_list, more)
            show(map(json_text, records()) if self.as_json else lines)


def source_record(instance: AnyInstance) -> dict[str, Any]:
    return {} if instance.source is None else {"source": instance.source.to_dict()}


def write_file(
    path: Path, records: Iterable[dict[str, Any]], rows: Rows, is_list: bool, purchases: Rows = ()
) -> None:
    """The records or the rows, by the file's ending. The first row is the header."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        from knapcore.writers.workbook import write_workbook

        with atomic(path) as file:
            write_workbook(rows, file, purchases)
    elif suffix == ".csv":
        write_lines(path, csv_lines(rows))
    elif suffix == ".json" and is_list:
        write_lines(path, ["[", ",\n".join(map(json_text, records)), "]"])
    else:
        write_lines(path, map(json_text, records))


def _rows(instance: AnyInstance, results: Sequence[tuple[dict[str, Any], Result]]) -> Rows:
    for place, (keys, result) in enumerate(results):
        table = with_input_columns(chosen_table(instance, result), instance)
        if not place:
            yield [*keys, *table]
        yield from ([*chain(keys.values(), row)] for row in zip(*table.values(), strict=True))


def _purchases(instance: AnyInstance, results: Sequence[tuple[dict[str, Any], Result]]) -> Rows:
    if isinstance(instance, BinPackingInstance) and not instance._is_classic:
        from knapcore.writers.plan import purchase_table

        table = purchase_table(instance, results[0][1].patterns or ())
        yield [*table]
        yield from zip(*table.values(), strict=True)


def _draw(figure: Callable[[], Figure], path: Path) -> None:
    with atomic(path) as file:
        figure().savefig(file, format=path.suffix[1:].lower())
