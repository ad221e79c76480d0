"""The choice of a reader, by a file's first bytes."""

from __future__ import annotations

from knapcore.errors import InstanceError
from knapcore.model import AnyInstance
from knapcore.readers.assembly import Draft, assemble
from knapcore.readers.document import is_json, json_drafts
from knapcore.readers.options import Options, ReadOptions
from knapcore.readers.source import Source, as_utf8, label_of, load
from knapcore.readers.text import text_drafts

_ZIP = b"PK\x03\x04"


class InstanceFile:
    """A file's instances. Each is built when asked for, so a faulty one spoils no other."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.label = label_of(source)
        self._options = Options.of(options)
        self._drafts = _drafts(load(source, self.label), self.label, self._options)

    def __len__(self) -> int:
        return len(self._drafts)

    def instance(self, index: int) -> AnyInstance:
        if not 0 <= index < len(self):
            raise InstanceError(f"{self.label}: index {index} is not from 0 to {len(self) - 1}")
        return assemble(self._drafts[index], self._options)


def _drafts(data: bytes, label: str, options: Options) -> list[Draft]:
    if data.startswith(_ZIP):
        from knapcore.readers.workbook import workbook_drafts  # openpyxl is slow to import.

        return workbook_drafts(data, label, options)
    data = as_utf8(data, label, options.encoding)
    return (json_drafts if is_json(data) else text_drafts)(data, label, options)
