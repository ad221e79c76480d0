"""The caller's side of the connection. Once it is made nothing here waits for the network, so
time limits and Ctrl-C hold whatever becomes of the cluster."""

from __future__ import annotations

import asyncio
import pickle
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from time import perf_counter
from typing import Any
from uuid import uuid4

from knapcore import _version
from knapcore.errors import BackendUnavailableError, ClusterError, KnapcoreError, OptionError
from knapcore.model.options import refusal
from knapcore.runtime.processes import ProcessLostError

#: How often the workers are counted. It is also the sign that the scheduler lives.
RECOUNT_SECONDS = 0.5
#: A scheduler that has not answered for this long is lost: Dask's own default for connecting.
SILENCE_SECONDS = 30.0


class Link:
    """The tasks of one solve or batch.

    Attributes:
        slots: How many tasks the cluster runs at once. At least 1, since a cluster that has no
            worker may start one when it sees a task.
    """

    def __init__(self, client: Any, backend: object) -> None:
        """Raises unless every worker has this version of knapcore and can run the backend."""
        _check_client(client)
        if not isinstance(backend, str):
            raise OptionError("on a cluster, give the backend by name: each worker makes its own")
        self.client = client
        self._run_task = _task_function(_version.__version__)
        self._tasks: dict[Future[Any], Any] = {}
        self._counting: Future[Any] | None = None
        self._counted = perf_counter()
        self._require_scheduler()
        try:
            self.slots: int = max(sum(client.nthreads().values()), 1)
            faults = client.run(_inspector(_version.__version__, backend), on_error="ignore")
        except OSError as error:
            raise ClusterError(f"the Dask scheduler does not answer: {error}") from None
        for address, (kind, message) in sorted(faults.items()):
            if kind:
                error_type = BackendUnavailableError if kind == "backend" else ClusterError
                raise error_type(f"the worker at {address} {message}")

    def submit(self, work: Callable[[], Any]) -> Future[Any]:
        import cloudpickle
        import dask.config

        self._require_scheduler()
        # Data inside the task survives the loss of a worker, as scattered data would not.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            key = f"knapcore-{uuid4().hex}"
            task = self.client.submit(self._run_task, cloudpickle.dumps(work), key=key)
        future = self.in_background(lambda: task)
        self._tasks[future] = task
        return future

    def collect(self, future: Future[Any]) -> Any:
        """The result of a finished task. Dask has by now tried again where that could help."""
        from distributed import KilledWorker

        self._tasks.pop(future).release()
        try:
            return future.result()
        except KilledWorker as error:
            raise ProcessLostError(f"it took down {error.allowed_failures + 1} workers") from None
        except KnapcoreError:
            raise
        except Exception as error:
            self._require_scheduler()
            raise ClusterError(f"a task failed on the cluster: {error!r}") from error

    def watch(self) -> None:
        """Keep `slots` up to date. Raises ClusterError once the scheduler is lost."""
        self._require_scheduler()
        waited = perf_counter() - self._counted
        if self._counting is None:
            if waited > RECOUNT_SECONDS:
                self._counting, self._counted = (
                    self.in_background(self.client.nthreads),
                    perf_counter(),
                )
        elif self._counting.done():
            counting, self._counting = self._counting, None
            with suppress(Exception):  # If the scheduler is gone, the client's status will say so.
                self.slots = max(sum(counting.result().values()), 1)
        elif waited > SILENCE_SECONDS:
            raise ClusterError(f"the Dask scheduler has not answered for {SILENCE_SECONDS:g} s")

    def in_background(self, start: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """Run a call on the client's event loop, where its methods are asynchronous."""

        async def finish() -> Any:
            # The client's requests for results share one future. If that were cancelled with this
            # call, every later request of the client would be too.
            return await asyncio.shield(start())

        self._require_scheduler()
        return asyncio.run_coroutine_threadsafe(finish(), self.client.loop.asyncio_loop)

    def cancel(self) -> None:
        """Give up all tasks. Dask cancels those that nobody wants, and a running one stops."""
        while self._tasks:
            future, task = self._tasks.popitem()
            with suppress(RuntimeError):  # The client's loop is closed.
                future.cancel()
            task.release()

    def _require_scheduler(self) -> None:
        if self.client.status != "running":
            raise ClusterError("the connection to the Dask scheduler is lost or closed")


def _check_client(client: Any) -> None:
    expected = "a dask.distributed.Client"
    try:
        from distributed import Client
    except ImportError:
        raise refusal("client", f'{expected} (pip install "knapcore[cluster]")', client) from None
    if not isinstance(client, Client) or client.asynchronous:
        raise refusal("client", f"{expected} that is not asynchronous", client)


# A worker unpickles what it is sent on its event loop, and `client.run` calls a function there too.
# An import or a backend's start would keep it from its heartbeats for seconds. So the functions
# below are nested, which makes them travel by value, and they import only in another thread.


def _inspector(version: str, backend: str) -> Callable[[], Awaitable[tuple[str, str]]]:
    """A function that says what a worker lacks, also where knapcore is missing or different."""

    def inspect_worker() -> tuple[str, str]:
        try:
            theirs = import_module("knapcore").__version__
        except ImportError as error:
            return "package", f"cannot import knapcore ({error}): install version {version} there"
        if theirs != version:
            return "package", f"has knapcore {theirs}: install version {version} there"
        if backend != "auto":
            from knapcore.errors import KnapcoreError
            from knapcore.interface.registry import create_backend

            try:
                create_backend(backend)
            except KnapcoreError as error:
                return "backend", f'cannot run the backend "{backend}": {error}'
        return "", ""

    async def inspect_in_thread() -> tuple[str, str]:
        return await asyncio.to_thread(inspect_worker)

    return inspect_in_thread


def _task_function(version: str) -> Callable[[bytes], Any]:
    """A function that does some pickled work. Workers that join later have not been inspected."""

    def run_task(work: bytes) -> Any:
        from knapcore._version import __version__ as theirs
        from knapcore.errors import ClusterError

        if theirs != version:
            raise ClusterError(f"a worker has knapcore {theirs}: install {version} there")
        return pickle.loads(work)()

    return run_task
