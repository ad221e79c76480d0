"""What the commands share: help that is grouped by task, and errors that name the flag."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from enum import Enum
from functools import reduce
from typing import Any, TypeAlias

import click
from click.core import ParameterSource

from knapcore.errors import InstanceError, OptionError

Decorator: TypeAlias = Callable[[Callable[..., Any]], Any]

#: Longer flags have their help in the next line.
_FLAG_WIDTH = 26
_SUBJECT = r"""
    (?P<place> [^"\n]*? :\s )??
    (?:the\s)? (?P<word> \w+ )
    (?= \s (?:must|is|has|takes)\b | \s" | \s-?\d | = )
"""
_CELL = r"\b(line|row|cell|column) \w*\d"
_KEYWORD = r"""
    "[^"]*" | '[^']*'               # What is quoted stays as it is.
    | (?<![^\s(]) [a-z]+(?:_[a-z]+)+
      (?! [\w/:] | \.\w )           # So does a path.
"""


class Task(Enum):
    """The headings of a command's help, in order."""

    OWN = "Options"
    PROBLEM = "State the problem"
    CONTAINERS = "Fill several containers"
    RULES = "Add rules (each can be repeated)"
    ANSWERS = "Choose the answers"
    OUTPUT = "Output"
    COLUMNS = "Name the columns, by heading or by number from 1; none turns one off"
    FILE = "Read the file"
    SEARCH = "Limit or steer the search"


class _Flag(click.Option):
    def __init__(self, *arguments: Any, task: Task, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.task = task


def flag(task: Task, *names: str, **settings: Any) -> Decorator:
    """`click.option`, with the heading under which the help lists it."""
    return click.option(*names, cls=_Flag, task=task, **settings)


def all_of(*flags: Callable[[Any], Any]) -> Decorator:
    """One decorator that adds these flags, in this order."""
    return lambda command: reduce(lambda inner, flag: flag(inner), reversed(flags), command)


class Command(click.Command):
    """`examples` holds pairs: what a line does, and its arguments."""

    def __init__(
        self, *arguments: Any, examples: Iterable[tuple[str, str]] = (), **settings: Any
    ) -> None:
        super().__init__(*arguments, **settings)
        self._examples = list(examples)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self._examples:
            with formatter.section("Examples"):
                for purpose, arguments in self._examples:
                    formatter.write(f"  # {purpose}\n  knapcore {self.name} {arguments}\n")
        records: dict[Task, list[tuple[str, str]]] = {task: [] for task in Task}
        for parameter in self.params:
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                records[getattr(parameter, "task", Task.OWN)].append(record)
        for task in filter(records.get, Task):
            with formatter.section(task.value):
                formatter.write_dl(records[task], col_max=_FLAG_WIDTH)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InstanceError, OptionError) as error:
            error.args = (_in_flags(str(error), self._given(ctx)),)
            raise

    def _given(self, ctx: click.Context) -> dict[str, str]:
        """The flags on the command line, by the words for them in the library's messages."""
        given: dict[str, str] = {}
        for parameter in self.params:
            source = ctx.get_parameter_source(str(parameter.name))
            if isinstance(parameter, click.Option) and source is ParameterSource.COMMANDLINE:
                longest = max(parameter.opts, key=len)
                given |= {name.lstrip("-").replace("-", "_"): longest for name in parameter.opts}
        return given


def _in_flags(message: str, given: dict[str, str]) -> str:
    """The library calls an option `time_limit`, and the user wrote `--time-limit`.

    A plain word such as "gap" is an option only as the subject of the message, and the file that
    stands before it is then not to blame.
    """
    subject = re.match(_SUBJECT, message, re.VERBOSE)
    if subject and subject["word"] in given and not re.search(_CELL, subject["place"] or ""):
        message = given[subject["word"]] + message[subject.end() :]
    return re.sub(_KEYWORD, lambda word: given.get(word[0], word[0]), message, flags=re.VERBOSE)
