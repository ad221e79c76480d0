"""The choice of a reader, by a file's first bytes."""

from __future__ import annotations

from typing import Any, TypeAlias

from knapcore.errors import InstanceError
from knapcore.model import AnyInstance
from knapcore.readers.building.assembly import assemble
from knapcore.readers.documents.document import is_json, json_drafts
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.frames import (
    FRAME_LABEL,
    frame_drafts,
    is_parquet,
    library_of,
    parquet_drafts,
)
from knapcore.readers.limits import Limits
from knapcore.readers.loading import File, as_utf8, label_of, load
from knapcore.readers.options import Options, ReadOptions
from knapcore.readers.programs.files import program_drafts, program_format
from knapcore.readers.table import with_options

#: A file, or a data frame. Its libraries are optional, so their types cannot be named.
Input: TypeAlias = "File | Any"

_ZIP = b"PK\x03\x04"


class InstanceFile:
    """A file's instances. Each is built when asked for, so a faulty one spoils no other."""

    def __init__(self, source: Input, options: ReadOptions, limits: Limits | None = None) -> None:
        self._options = Options.of(options, limits or Limits())
        if self._options.second or self._options.counts or self._options.sums:
            from knapcore.readers.second_tables import with_second_tables

            self._options = with_second_tables(self._options)
        if library_of(source):
            self.label, self._drafts = FRAME_LABEL, frame_drafts(source, self._options)
        else:
            self.label = label_of(source)
            self._drafts = _drafts(source, self.label, self._options)

    def __len__(self) -> int:
        return len(self._drafts)

    def instance(self, index: int) -> AnyInstance:
        if not 0 <= index < len(self):
            raise InstanceError(f"{self.label}: index {index} is not from 0 to {len(self) - 1}")
        return assemble(with_options(self._drafts[index], self._options), self._options)


def _drafts(source: File, label: str, options: Options) -> list[Draft]:
    data = load(source, label, options.limits)
    if data.startswith(_ZIP):
        from knapcore.readers.workbooks.workbook import (
            workbook_drafts,  # openpyxl is slow to import.
        )

        return workbook_drafts(data, label, options)
    if is_parquet(data):
        return parquet_drafts(data, label, options)
    data = as_utf8(data, label, options.encoding, options.limits)
    if is_json(data):
        return json_drafts(data, label, options)
    if (form := program_format(data)) is not None:
        return program_drafts(data, form, label, options)
    from knapcore.readers.benchmarks.layouts import layout_drafts
    from knapcore.readers.text.detection import text_drafts

    if drafts := layout_drafts(data, label, options, is_last=False):
        return drafts
    try:
        return text_drafts(data, label, options)
    except InstanceError:
        if drafts := layout_drafts(data, label, options, is_last=True):
            return drafts
        raise
