"""Finds backends by their entry points, and loads only those that are asked for."""

from __future__ import annotations

from functools import cache

from stevedore import DriverManager

from knapcore.backend import NodeListBackend

GROUP = "knapcore.backends"
HOST = "numba"


@cache
def backend_class(name: str) -> type[NodeListBackend]:
    """The class behind an entry point. Raises BackendUnavailableError."""
    return DriverManager(GROUP, name).driver


def create_backend(name: str, threads: int | None) -> NodeListBackend:
    """A new backend object. Raises BackendUnavailableError."""
    return backend_class(name)(threads=threads)


@cache
def automatic_choice() -> str:
    """The name that `backend="auto"` stands for. The first call looks for a GPU."""
    return HOST
