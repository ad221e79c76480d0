"""Every backend passes the conformance suite, and wrong ones do not."""

import inspect

import pytest

from knapcore.lockstep import LockStep
from knapcore.testing import BackendConformance
from knapcore.testing.cases import CASES, NEW_STEPS, RELAXED, RESTRICTED
from tests.backends import BACKENDS, make_backend
from tests.testing import wrong


class TestEveryBackend(BackendConformance):
    @pytest.fixture(autouse=True, params=BACKENDS)
    def _choose(self, request):
        self.backend_name = request.param
        if request.param == "python":
            self.long_size = 5_000

    def make_backend(self):
        return make_backend(self.backend_name)


@pytest.mark.parametrize(
    ("fault", "test", "arguments"),
    [
        (wrong.LateBranch, "each_operation_at_each_size", [CASES["tree"]]),
        (wrong.SwapsTies, "each_operation_at_each_size", [CASES["dominance-options-ties"]]),
        (wrong.ShortFraction, "numbers_at_the_limit", []),
        (wrong.IgnoresCeilings, "bound_may_follow_load", [CASES["dominance-ceiling"]]),
        (wrong.LastOfEquals, "reduce_max_takes_the_first_of_equals", [191]),
        (wrong.KeepsTies, "each_operation_at_each_size", [CASES["cuts"]]),
        (wrong.StaleIncumbent, "run_step_equals_the_four_operations", [CASES["dominance"]]),
        (wrong.StopsEarly, "advance_equals_the_four_operations", [CASES["cuts"]]),
        (wrong.Overspends, "advance_stops_at_each_limit_of_its_quota", [CASES["dominance"]]),
        (wrong.WritesToItsInput, "arrays_that_go_in_or_come_out_never_change", [CASES["cuts"]]),
        (wrong.IgnoresWindows, "each_operation_at_each_size", [NEW_STEPS["window"]]),
        (wrong.NeverCollects, "advance_equals_the_four_operations", [NEW_STEPS["collect-window"]]),
        (wrong.ForgetsWhatItTrimmed, "trim_at_each_size", [RESTRICTED["trim-cuts"]]),
        (wrong.SkipsThePartnerTest, "relax_and_merge_at_each_size", [RELAXED["relax-ceiling"]]),
        (wrong.MergesTooFar, "relax_and_merge_at_each_size", [RELAXED["relax"]]),
        (wrong.KeepsStaleCeilings, "advance_equals_the_four_operations", [RELAXED["relax"]]),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_the_suite_fails_a_wrong_backend(fault, test, arguments):
    method = getattr(BackendConformance(), f"test_{test}")

    def run(backend):
        wants_lock_step = "checked" in inspect.signature(method).parameters
        method(LockStep({"it": backend}) if wants_lock_step else backend, *arguments)

    run(wrong.Wrong())
    with pytest.raises(AssertionError):
        run(fault())
