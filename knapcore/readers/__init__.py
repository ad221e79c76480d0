"""Instances from files. The format is recognised from the content, never from the name.

Every reader finds columns of cells and hands them over as a `Draft`. Numbers are read, and the
kind of problem is chosen, in one place for all of them: `assembly`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from knapcore.errors import InstanceError

if TYPE_CHECKING:
    from knapcore.model import AnyInstance
    from knapcore.readers.options import ReadOptions
    from knapcore.readers.source import Source

__all__ = ["read", "read_all"]


def read(
    source: Source, *, index: int | None = None, **options: Unpack[ReadOptions]
) -> AnyInstance:
    r"""Read one instance from a table (CSV, TSV, xlsx), from JSON or from a benchmark format.

    Args:
        source: A path, an open file, or "-" for standard input.
        index: Which instance, from 0, if the file holds several.
        capacity: Takes the place of one that the file states. A list means several knapsacks,
            or a limit for each weight column; a mapping names those columns too.
        max_items: The most items that may be chosen.
        profit_column, weight_column, name_column, copies_column, group_column, class_column:
            A column's name or its number from 1, where the usual names do not find it, or
            "none" to leave it out. `weight_column` may be a list.
        totals: "skip" or "keep", for a row that looks like totals.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        separator, encoding, sheet: Where these cannot be told from the file.

    Raises:
        InstanceError: The file is unreadable, faulty or ambiguous. The message names the place.

    >>> from io import StringIO
    >>> table = StringIO("Item;Value;Cost\nroof;1.200,50 €;800\npump;99,95 €;45\n")
    >>> instance = read(table, capacity=820)
    >>> print(*instance.names, *instance.profits)
    roof pump 1200.50 99.95
    """
    from knapcore.readers.formats import InstanceFile

    file = InstanceFile(source, options)
    if index is None and len(file) > 1:
        raise InstanceError(
            f"{file.label}: the file holds {len(file)} instances. Give an index, or use read_all"
        )
    return file.instance(index or 0)


def read_all(source: Source, **options: Unpack[ReadOptions]) -> list[AnyInstance]:
    r"""Read every instance of a file, in order. The options are those of `read`.

    >>> from io import StringIO
    >>> [instance.capacity for instance in read_all(StringIO("2 50\n60 10\n100 45\n"))]
    [50]
    """
    from knapcore.readers.formats import InstanceFile

    file = InstanceFile(source, options)
    return [file.instance(index) for index in range(len(file))]
