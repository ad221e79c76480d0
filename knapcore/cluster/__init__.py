"""Solving on a Dask cluster. Dask is imported only once a client is used."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from knapcore.cluster.errors import ClusterError

__all__ = ["ClusterError", "connect"]

#: How long `connect` waits for a scheduler.
CONNECT_SECONDS = 10


@contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at `address`, or None without an address. It listens nowhere."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ClusterError('a cluster needs Dask: pip install "knapcore[cluster]"') from None
    if not address.strip():  # Given no address, Dask would start a cluster of its own.
        raise ClusterError("the scheduler's address is empty")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, RuntimeError) as error:
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client
