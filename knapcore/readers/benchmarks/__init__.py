"""The formats of published test sets. Each states its own length, and must have exactly that."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from knapcore.readers.benchmarks import ampl, pisinger, ukp
from knapcore.readers.drafts.draft import Draft
from knapcore.readers.options import Options

Reader: TypeAlias = Callable[[bytes, str, Options], list[Draft]]

#: The formats that keywords give away: a test of a file's first bytes, and the reader.
#: Those of bare numbers are told apart in `shapes`.
KEYWORD_FORMATS: list[tuple[Callable[[bytes], bool], Reader]] = [
    (pisinger.is_pisinger, pisinger.pisinger_drafts),
    (ampl.is_ampl, ampl.ampl_drafts),
    (ukp.is_ukp, ukp.ukp_drafts),
]
