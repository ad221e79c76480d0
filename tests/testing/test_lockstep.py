"""Lock step finds the first step and operation at which a backend differs."""

import numpy as np
import pytest

from knapcore import BackendUnavailableError, Instance, OptionError, solve
from knapcore.interface import registry
from knapcore.lockstep import cross_check
from tests.backends import BACKENDS, make_backend
from tests.device.instances import growing
from tests.testing import wrong


def several_resources():
    weights = np.random.default_rng(0).integers(1, 1000, (3, 22))
    return Instance(weights.sum(axis=0) + 200, weights, weights.sum(axis=1) // 2)


@pytest.mark.parametrize(
    ("instance", "method"),
    [(growing(30, 0), "paper"), (growing(30, 0), "auto"), (several_resources(), "auto")],
)
def test_all_backends_agree(instance, method):
    backends = [make_backend(param.id) for param in BACKENDS]
    report = cross_check(instance, backends, method=method)
    assert report.agree, report
    assert (report.status, report.backends[0]) == ("optimal", "numpy")
    assert set(report.backends) >= {backend.name for backend in backends}
    assert len(report.backends) == len(backends)
    if method == "paper":
        assert report.steps == len(solve(instance, method=method).stats.steps)


def test_by_default_every_backend_that_can_run_takes_part():
    available = {report.name for report in registry.backend_reports() if report.available}
    assert set(cross_check(growing(20, 0), method="paper").backends) == available


@pytest.mark.parametrize(
    ("fault", "step", "operation", "words"),
    [
        (wrong.NarrowFields, 1, "load", "gives profit as int32"),
        (wrong.LateBranch, 5, "branch", "has trail"),
        (wrong.LooseBound, 1, "bound", "has upper"),
        (wrong.LastOfEquals, None, "reduce_max", "returned Peak"),
        (wrong.KeepsTies, None, "prune", "nodes, but the reference has"),
        (wrong.Crashes, 1, "prune", "raised IndexError: oops"),
        (wrong.StaleIncumbent, None, "run_step", "nodes, but the reference has"),
        (wrong.StopsEarly, 1, "advance", "returned Advance"),
    ],
)
def test_a_wrong_backend_is_caught(fault, step, operation, words):
    report = cross_check(growing(30, 0), ["numba", fault()], method="paper")
    difference = report.difference
    assert not report.agree
    assert (difference.operation, difference.backend) == (operation, "wrong")
    assert step in (None, difference.step)
    assert words in difference.detail
    assert str(report) == f"step {difference.step}, {operation}: wrong {difference.detail}"


def test_a_device_that_runs_out_of_memory_is_no_difference():
    class Cramped(wrong.Wrong):
        def branch(self, step):
            if self.size > 500:
                raise MemoryError
            super().branch(step)

    report = cross_check(growing(), ["numba", Cramped()], method="paper")
    assert (report.agree, report.status) == (True, "optimal")
    sizes = [step.nodes for step in solve(growing(), method="paper").stats.steps]
    assert report.steps == sum(size <= 500 for size in sizes)
    assert report.unchecked == len(sizes) - report.steps > 0
    assert str(report).endswith("too large to compare")


def test_a_time_limit_ends_the_check_and_says_so():
    report = cross_check(growing(), ["numba"], method="paper", time_limit=1e-9)
    assert (report.agree, report.status) == (True, "time_limit")


def test_a_backend_that_is_named_must_run():
    with pytest.raises(BackendUnavailableError):
        cross_check(growing(), ["no-such-backend"])
    with pytest.raises(OptionError):
        cross_check(growing(), [wrong.Wrong])
