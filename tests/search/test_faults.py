"""A fault of a backend, wherever the driver meets it, loses no solution."""

import pytest

from knapcore import BackendError, solve
from knapcore.generate import generate
from knapcore.reference import NumpyBackend

INSTANCE = generate("hard", 150, seed=2, max_weight=10**10)


def failing(operation, after):
    """A backend on which one operation raises once it has been called `after` times."""
    calls = iter(range(after))

    def fail(self, *arguments):
        if next(calls, None) is None:
            raise OSError("the device is lost")
        return getattr(NumpyBackend, operation)(self, *arguments)

    return type("Failing", (NumpyBackend,), {"name": "failing", operation: fail})()


@pytest.mark.parametrize("operation", ["load", "store", "prune", "relax", "merge", "trim"])
def test_the_error_holds_the_best_solution_and_a_valid_bound(operation):
    with pytest.raises(BackendError, match="the device is lost") as caught:
        solve(INSTANCE, backend=failing(operation, after=1), threshold=20)
    result = caught.value.result
    assert isinstance(caught.value.__cause__, OSError)
    assert 0 < result.value <= solve(INSTANCE).value <= result.bound


def test_a_fault_in_the_callers_progress_function_is_not_laid_to_the_backend():
    def progress(report):
        if report.backend == "numpy":
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve(INSTANCE, backend="numpy", method="paper", threshold=0, progress=progress)
