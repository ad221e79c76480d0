"""The command line. Each command is a module here, imported only when it is used."""

from __future__ import annotations

import atexit
import gc
import os
from importlib import import_module
from typing import Any

import click

from knapcore import __version__
from knapcore.runtime.allocator import claim_process

__all__ = ["main"]

_COMMANDS = {
    "solve": "Find the best choice of items, and prove it.",
    "frontier": "Show what more capacity would buy.",
    "export": "Write an instance as an LP or MPS file, for another solver.",
    "generate": "Write a random instance of a well-known family.",
    "backends": "List the backends, and why any cannot run.",
    "check": "Run the backends in lock step and compare them.",
    "compile": "Compile what an editable install or a GPU still needs.",
    "bench": "Time knapcore and other solvers side by side.",
}


class _Commands(click.Group):
    def __call__(self, *arguments: Any, **settings: Any) -> Any:
        """The entry point. A program that embeds the commands calls `main.main`."""
        claim_process()
        _start_and_end_quickly()
        return super().__call__(*arguments, **settings)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}.{_advice(args)}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        from knapcore.cli.exits import errors_as_messages, sigterm_as_ctrl_c
        from knapcore.cli.terminal import notices

        with errors_as_messages(), sigterm_as_ctrl_c(), notices():
            return super().invoke(ctx)


def _start_and_end_quickly() -> None:
    """Much of a short command would go to collecting garbage, and to starting BLAS's threads."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if "OPENBLAS_NUM_THREADS" not in os.environ:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        import_module("numpy")
        del os.environ["OPENBLAS_NUM_THREADS"]


def _advice(arguments: list[str]) -> str:
    import shlex
    from difflib import get_close_matches
    from pathlib import Path

    if near := get_close_matches(arguments[0], _COMMANDS, 1):
        return f" Did you mean {near[0]!r}?"
    is_file = bool(Path(arguments[0]).suffix)
    return f" To solve a file:\n  knapcore solve {shlex.join(arguments)}" if is_file else ""


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="knapcore")
def main() -> None:
    """An exact knapsack solver.

    Try: knapcore solve items.csv --capacity 2500.50
    """
