"""Instances from files. The format is recognised from the content, never from the name.

    formats      chooses a reader: text, benchmarks, documents (JSON), workbooks or frames
    layout       finds the table on a sheet: its header, settings and notes
    table        makes a draft of a table, with its `roles` and `rules`
    roles        gives each column its role, and asks where it is in doubt
    building     reads the numbers, drops faulty rows and builds the instance
    drafts       what a reader hands over
    cells        cells, and the numbers in them

Every reader hands over a `Draft`. One with headings gets it from `table.table_draft`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from knapcore.errors import InstanceError

if TYPE_CHECKING:
    from knapcore.model import AnyInstance
    from knapcore.readers.formats import Input
    from knapcore.readers.options import ReadOptions

__all__ = ["read", "read_all"]


def read(source: Input, *, index: int | None = None, **options: Unpack[ReadOptions]) -> AnyInstance:
    r"""Read one instance from a table, a data frame, JSON or a benchmark format.

    The instance's `source` says which column served as what.

    Args:
        source: A path, an open file, "-" for standard input, or a frame of pandas or Polars.
        index: Which instance, from 0, if the file holds several.
        capacity: Takes the place of one that the file states. A list means several knapsacks,
            or a limit for each weight column; a mapping names those columns too.
        max_items: The most items that may be chosen.
        minimize: Seek the least total of the profit column, which may be a cost.
        bin_packing: Seek the fewest bins of the capacity that hold all items.
        stock, knapsacks, payments, machines: A second table, with a row for each kind of bin,
            knapsack, payment or machine.
        tolerance: How far the items of a payment may be from it.
        spacing: What lies between two pieces.
        parts: Split the items evenly into so many parts.
        count, total: Rules on columns, one or a list: 9, "team<=4", "position:RB=2..3";
            "protein>=120", "salary by club<=20000". "@5" after one is a penalty.
        slot, bonus, requires: Likewise: "PG=1", "FLEX:RB/WR=2"; "A,B=2.5"; "A=B,C".
        include, exclude: Names of items that must be chosen, or must not.
        profit_column, weight_column, name_column, copies_column, group_column, class_column,
        include_column, exclude_column, requires_column, conflicts_column, slots_column:
            A column's name or its number from 1, where the usual names do not find it, or
            "none" to leave it out. `weight_column` may be a list.
        ignore_column: One or a list that play no part, whatever they look like.
        totals, hidden_rows: "skip" or "keep", for rows that look like totals, or are hidden.
        bad_rows: "skip" leaves out faulty rows, and lists them in `source.skipped`.
        order: "pw" or "wp": whether profit or weight comes first in a file of bare numbers.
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


def read_all(source: Input, **options: Unpack[ReadOptions]) -> list[AnyInstance]:
    r"""Read every instance of a file, in order. The options are those of `read`.

    >>> from io import StringIO
    >>> [instance.capacity for instance in read_all(StringIO("2 50\n60 10\n100 45\n"))]
    [50]
    """
    from knapcore.readers.formats import InstanceFile

    file = InstanceFile(source, options)
    return [file.instance(index) for index in range(len(file))]
