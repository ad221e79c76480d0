"""The intrinsics of `compiled_step`, for a kernel that is interpreted."""

from collections.abc import Callable
from typing import Any


def call_step(step: Callable[..., int], arguments: tuple[Any, ...]) -> int:
    return step(*arguments)
