"""Text for people. Whatever came from a file is shown, and never obeyed."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice

from knapcore.cli.fitting import screen_width, wrapped
from knapcore.writers.text import printable

_LINES_AT_ONCE = 4096


def say(message: str) -> None:
    """Tell the user something, on standard error. An indented line is never wrapped."""
    room, lines = screen_width(sys.stderr), []
    for line in map(printable, f"knapcore: {message}".split("\n")):
        lines += wrapped(line, None if line.startswith(" ") else room)
    with suppress(OSError):
        print(*lines, sep="\n", file=sys.stderr, flush=True)


def show(lines: Iterable[str]) -> None:
    """Write to standard output, in what its encoding can hold."""
    encoding = sys.stdout.encoding or "utf-8"
    lines = iter(lines)
    while batch := list(islice(lines, _LINES_AT_ONCE)):
        text = "\n".join(batch) + "\n"
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


@contextmanager
def notices() -> Iterator[None]:
    """Show a warning as a plain line."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(str(message))
        yield
