"""Solving on a Dask cluster. Dask is imported only once a client is used."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from knapcore.errors import ClusterError

if TYPE_CHECKING:
    from knapcore.cluster.task import Prepare
    from knapcore.search.run import Run

__all__ = ["ClusterError", "connect", "distribute"]


@contextmanager
def connect(address: str | None, timeout: float = 10.0) -> Iterator[Any]:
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
        client = Client(address, timeout=timeout, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, RuntimeError) as error:
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def distribute(
    client: Any,
    search: Callable[[Run], None],
    prepare: Prepare,
    *,
    splits: bool,
    backend: object,
    threshold: int | None,
    threads: int | None,
    memory_limit: int | None,
) -> Callable[[Run], None]:
    """A search that does the work of `search` with the client's workers, which are checked now.

    `prepare` can be pickled, and makes the same record and search anew. `splits` says whether the
    hard part of the search has no dominance.
    """
    from knapcore.cluster.link import Link

    link = Link(client, backend)

    from knapcore.cluster.strategy import solve_in_parts, solve_on_one_worker
    from knapcore.cluster.task import WorkerOptions

    options = WorkerOptions(str(backend), threshold, threads, memory_limit)
    if splits:
        return partial(solve_in_parts, link, options, search)
    return partial(solve_on_one_worker, link, options, prepare, search)
