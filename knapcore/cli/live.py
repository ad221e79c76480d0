"""Live progress on standard error, if that is a terminal. It leaves nothing behind."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import perf_counter
from typing import TYPE_CHECKING

from knapcore.cli.layout import percent
from knapcore.model.stats import Progress
from knapcore.writers.text import number_text, printable

if TYPE_CHECKING:
    import rich.progress

#: A shorter solve shows nothing, and so does not pay for importing rich.
_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.05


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
            display = stack.enter_context(_display(auto_refresh=True))
            display.add_task("", total=None)
        if display is not None:
            display.update(display.task_ids[0], description=_state_text(state))

    with ExitStack() as stack:
        yield update


def _state_text(state: Progress) -> str:
    bounds = f"bound {number_text(state.bound)}"
    if state.incumbent is None:
        bounds = f"no solution yet  {bounds}"
    else:
        bounds = f"incumbent {number_text(state.incumbent)}  {bounds}  gap {percent(state.gap)}"
    return (
        f"{state.seconds:.0f} s  step {state.step:,}  {state.nodes:,} nodes on "
        f"{printable(state.backend)}\n{bounds}"
    )


@contextmanager
def batch_progress(total: int, activity: str = "solving") -> Iterator[Callable[[], None]]:
    """A function to call for each instance that is done."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    # No thread redraws it, since the workers start far sooner from a process with one thread.
    with _display(*columns, auto_refresh=False) as display:
        task, drawn = display.add_task(activity, total=total), 0.0
        display.refresh()

        def advance() -> None:
            nonlocal drawn
            display.advance(task)
            if perf_counter() > drawn + _REDRAW_SECONDS:
                display.refresh()
                drawn = perf_counter()

        yield advance


def _display(*columns: rich.progress.ProgressColumn, auto_refresh: bool) -> rich.progress.Progress:
    from rich import progress
    from rich.console import Console

    # Output for the same screen has to pass above the display; that for a pipe must not be taken.
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        *columns,
        console=Console(stderr=True, soft_wrap=True),
        auto_refresh=auto_refresh,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
