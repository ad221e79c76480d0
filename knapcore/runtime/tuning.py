"""The tuning parameters of one solve.

Each part of knapcore declares its own as a frozen dataclass whose fields all have defaults, and
reads them as `run.tuning[ItsParameters]`. They change how fast an answer comes, never the answer,
so tests pass in tiny ones to send small problems down every path.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

Parameters = TypeVar("Parameters")


class Tuning(dict[type[Any], Any]):
    """Parameter objects by their class. A class that was not given has its defaults."""

    def __init__(self, *chosen: object) -> None:
        super().__init__((type(parameters), parameters) for parameters in chosen)

    def __missing__(self, kind: type[Parameters]) -> Parameters:
        defaults = self[kind] = kind()
        return defaults

    if TYPE_CHECKING:

        def __getitem__(self, kind: type[Parameters]) -> Parameters: ...


DEFAULT_TUNING = Tuning()
