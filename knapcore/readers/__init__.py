"""Instances from files. The format is recognised from the content, never from the name."""

from __future__ import annotations

from typing import Unpack

from knapcore.errors import InstanceError
from knapcore.readers.assembly import AnyInstance, assemble
from knapcore.readers.benchmarks import *
from knapcore.readers.options import Options, ReadOptions
from knapcore.readers.source import Source, as_utf8, label_of, load


def read_all(source: Source, **options: Unpack[ReadOptions]) -> list[AnyInstance]:
    checked, label = Options.of(options), label_of(source)
    data = as_utf8(load(source, label), label, checked.encoding)
    if is_pisinger(data[:4096]):
        drafts = pisinger_drafts(data, label)
    else:
        drafts = benchmark_drafts(numbers_grid(data, " ", label), " ")
    return [assemble(draft, checked) for draft in drafts]


def read(source: Source, **options: Unpack[ReadOptions]) -> AnyInstance:
    instances = read_all(source, **options)
    if len(instances) > 1:
        raise InstanceError(f"{label_of(source)} holds {len(instances)} instances: use read_all")
    return instances[0]
