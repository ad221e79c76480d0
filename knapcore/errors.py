"""Every exception that knapcore raises on purpose."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from knapcore.model.result import Result


class KnapcoreError(Exception):
    """The root of knapcore's errors."""


class InstanceError(KnapcoreError, ValueError):
    """The input is not a valid instance. The message names the place and the cause."""


class OptionError(KnapcoreError, ValueError):
    """An option has a value that it cannot take."""


class BackendUnavailableError(KnapcoreError, RuntimeError):
    """A backend that was asked for cannot run. The message gives the cause and the remedy."""


class VerificationError(KnapcoreError, RuntimeError):
    """An answer failed the final check: a fault in a backend or in knapcore."""


class BackendError(KnapcoreError, RuntimeError):
    """A backend that was asked for failed in mid-solve. What it raised is the `__cause__`.

    Attributes:
        result: The best solution so far and a valid bound.
    """

    result: Result | None = None


class KnapcoreWarning(UserWarning):
    """The answer is right for the input, but the input or the machine may not be as intended."""


class SolveInterrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve.

    Attributes:
        result: The best solution found and a valid bound.
        results: From `solve_top` or `frontier`, the list so far.
    """

    def __init__(self, result: Result, results: list[Result] | None = None) -> None:
        super().__init__("the solve was interrupted")
        self.result, self.results = result, [result] if results is None else results

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result, self.results)


class ClusterError(KnapcoreError, RuntimeError):
    """A Dask cluster cannot be used, or was lost.

    Attributes:
        result: If it was lost in `solve`: the best solution so far and a valid bound.
        results: If it was lost in `solve_many`: its list so far, with None for unfinished places.
    """

    result: Result | None = None
    results: list[Result | KnapcoreError | None] | None = None


class InfeasibleError(Exception):
    """A solution breaks its instance's limits. The text says how. It never reaches the caller."""
