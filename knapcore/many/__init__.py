"""Many instances at once, on all cores or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from typing import Any

from knapcore.errors import ClusterError, KnapcoreError
from knapcore.model import AnyInstance
from knapcore.model.result import Result

__all__ = ["BatchInterrupted", "solve_each", "solve_many"]


class BatchInterrupted(KeyboardInterrupt):
    """Ctrl-C ended `solve_many`. `results` is its list so far.

    An instance that was running has its best solution there, with the status "interrupted", and
    one that was waiting has None.
    """

    def __init__(self, results: list[Result | KnapcoreError | None]) -> None:
        super().__init__("solve_many was interrupted")
        self.results = results

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.results,)


def solve_many(
    instances: Iterable[AnyInstance], *, client: Any = None, **options: Any
) -> list[Result | KnapcoreError]:
    """Solve instances side by side, and return their results in order.

    An instance that cannot be solved has its error in its place, and the others are not affected.

    Args:
        instances: Any iterable. It is read as the work goes on, a little ahead of it.
        client: A `dask.distributed.Client`, to use its workers in place of this machine's cores.
        options: Those of `solve`. `time_limit` and `gap` hold for each instance, `threads` and
            `memory_limit` for all together. With `progress` or a backend object, which belong to
            this process, the instances are solved in turn.

    Raises:
        OptionError, BackendUnavailableError: Before any instance is read.
        BatchInterrupted: Ctrl-C. It is a `KeyboardInterrupt` that carries the results so far.
        ClusterError: The cluster was lost. It carries the results so far.

    >>> from knapcore import Instance
    >>> knapsacks = (Instance([60, 100, 120], [10, 20, 30], room) for room in (10, 30, 50))
    >>> [result.value for result in solve_many(knapsacks)]
    [60, 160, 220]
    """
    from knapcore.many.batch import Batch

    batch = Batch(instances, client, options)
    results: list[Result | KnapcoreError] = []
    outcomes = iter(batch)
    try:
        results.extend(outcomes)
    except KeyboardInterrupt:
        outcomes.close()
        raise BatchInterrupted([*results, *batch.pending()]) from None
    except ClusterError as error:
        error.results = [*results, *batch.pending()]
        raise
    finally:
        outcomes.close()
    return results


def solve_each(
    instances: Iterable[AnyInstance | KnapcoreError], *, client: Any = None, **options: Any
) -> Generator[Result | KnapcoreError, None, None]:
    """`solve_many`, one result at a time. Closing the generator stops the workers.

    An error among `instances` is passed on in its place.
    """
    from knapcore.many.batch import Batch

    return iter(Batch(instances, client, options))
