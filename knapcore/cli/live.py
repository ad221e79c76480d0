"""Live progress on standard error, if that is a terminal. It leaves nothing behind."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from knapcore.cli.export import number_text
from knapcore.cli.report import percent
from knapcore.cli.terminal import printable
from knapcore.stats import Progress

if TYPE_CHECKING:
    import rich.progress

#: A shorter solve shows nothing, and so does not pay for importing rich.
_QUIET_SECONDS = 0.2


@contextmanager
def search_progress() -> Iterator[Callable[[Progress], None] | None]:
    """A `progress` callback for `solve`, or None if nobody is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    display = None

    def update(state: Progress) -> None:
        nonlocal display
        if display is None and state.seconds >= _QUIET_SECONDS:
            display = stack.enter_context(_display(bar=False))
            display.add_task("", total=None)
        if display is not None:
            display.update(display.task_ids[0], description=_state_text(state))

    with ExitStack() as stack:
        yield update


def _state_text(state: Progress) -> str:
    return (
        f"{state.seconds:.0f} s  step {state.step:,}  {state.nodes:,} nodes on "
        f"{printable(state.backend)}\n"
        f"incumbent {number_text(state.incumbent)}  bound {number_text(state.bound)}  "
        f"gap {percent(state.gap)}"
    )


@contextmanager
def batch_progress(total: int) -> Iterator[Callable[[], None]]:
    """A function to call for each instance that is done."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    with _display(bar=True) as display:
        task = display.add_task("solving", total=total)
        yield lambda: display.advance(task)


def _display(*, bar: bool) -> rich.progress.Progress:
    from rich import progress
    from rich.console import Console

    columns = [progress.SpinnerColumn(), progress.TextColumn("{task.description}", markup=False)]
    if bar:
        columns += [progress.BarColumn(), progress.MofNCompleteColumn()]
        columns += [progress.TimeElapsedColumn(), progress.TimeRemainingColumn()]
    # Output for the same screen has to pass above the bar; that for a pipe must not be diverted.
    return progress.Progress(
        *columns,
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
