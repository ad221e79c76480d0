"""The answer of a solve."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    value: int
    weight: int
    items: tuple[int, ...]
    status: str
    bound: int
