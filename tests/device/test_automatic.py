"""`backend="auto"` takes a GPU only where it pays, and a device that fails loses no solution."""

import warnings

import pytest

from knapcore import BackendError, KnapcoreWarning, solve
from knapcore.interface import registry
from knapcore.reference import NumpyBackend
from knapcore.runtime.tuning import Tuning
from knapcore.search.crossover import Crossover, SwitchingParameters
from knapcore.search.policy import Policy
from knapcore.testing.cases import CASES
from tests.backends import REAL_GPUS, standing_in
from tests.device.instances import growing
from tests.standin.cupy import Machine

needs_no_other_gpu = pytest.mark.skipif("opencl:gpu" in REAL_GPUS, reason="auto would take it")
PLAN = CASES["dominance"].plan()


def backends_of(result):
    return {step.backend for step in result.stats.steps}


def test_a_short_solve_starts_no_gpu_unless_it_gives_a_threshold():
    with standing_in(Machine()) as machine:
        patient = Tuning(SwitchingParameters(start_after=600))
        assert solve(growing(), method="paper", _tuning=patient).stats.peak_nodes > 5000
        solve(growing(20, 0), method="paper", threshold=5000)
        assert not machine.contexts
        assert "cuda" in backends_of(solve(growing(), method="paper", threshold=5000))


def test_short_solves_add_up_until_the_gpu_starts():
    with standing_in(Machine()) as machine:
        for seconds, starts in ((2.0, False), (1.5, True)):
            policy = Policy("auto", None, 1)
            policy.note(policy.place(9000, PLAN)[0], PLAN, [9000], seconds)
            registry.automatic.wait()
            assert bool(machine.contexts) is starts
        assert policy.place(9000, PLAN)[0] is policy.host  # Whose speed is measured first.
        policy.note(policy.host, PLAN, [9000], 0.1)
        assert policy.place(9000, PLAN)[0].name == "cuda"


def test_a_gpu_that_measures_slower_is_left_after_a_few_steps():
    """The stand-in is hundreds of times slower than the host."""
    tuning = Tuning(SwitchingParameters(threshold=500, sample=0, allowance=0, retry_share=0))
    with standing_in():
        registry.automatic_choice()
        results = [solve(growing(), method="paper", _tuning=tuning) for _ in range(3)]
    steps = [step for result in results for step in result.stats.steps if step.nodes > 500]
    assert 0 < sum(step.backend == "cuda" for step in steps) < len(steps) / 2
    assert {result.stats.overflow_steps for result in results} == {0}


@pytest.mark.parametrize("size", [6000, 20_000, 100_000, 1_000_000])
@pytest.mark.parametrize(("overhead", "per_node"), [(5e-5, 1e-10), (1e-3, 1e-9), (1e-3, 1e-7)])
def test_switching_is_never_much_slower_than_the_host_and_finds_a_gain(size, overhead, per_node):
    crossover, on_host, on_device = Crossover(SwitchingParameters()), size * 1e-8, overhead
    on_device += size * per_node
    steps, total = int(10 / on_host) // 8, 0.0
    for _ in range(steps):  # Stretches of eight steps, for ten seconds of the host.
        if crossover.knows_host and size > crossover.threshold:
            crossover.note_device(8 * size, 8, 8 * on_device)
            total += 8 * on_device
        else:
            crossover.note_host(8 * size, 8 * on_host)
            total += 8 * on_host
    first_try = 8 * max(on_host, on_device)
    assert total <= 1.03 * 8 * steps * min(on_host, on_device) + first_try + 0.02


@needs_no_other_gpu
@pytest.mark.parametrize(("machine", "warns"), [({"memory": 100}, 1), ({"gpus": 0}, 0)])
def test_auto_warns_once_of_a_gpu_that_cannot_start_but_not_of_none(machine, warns):
    with standing_in(Machine(**machine)), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(2):
            assert backends_of(solve(growing(), method="paper", threshold=100)) == {"numba"}
    assert [each.category for each in caught] == [KnapcoreWarning] * warns
    assert all("did not start" in str(each.message) for each in caught)


@pytest.mark.parametrize("launches", [0, 3, 40])
def test_auto_finishes_on_the_host_and_never_takes_a_lost_gpu_again(launches):
    expected = solve(growing(), backend="numba").value
    with standing_in(Machine()) as machine:
        registry.automatic_choice()
        machine.lost_after = sum(machine.launches) + launches
        with pytest.warns(KnapcoreWarning, match="CUDA error 702.*CPU does the work"):
            result = solve(growing(), method="paper", threshold=100)
        assert (result.status, result.value) == ("optimal", expected)
        machine.lost_after = None
        assert backends_of(solve(growing(), method="paper", threshold=100)) == {"numba"}


class Faulty(NumpyBackend):
    def load(self, nodes):
        raise OSError("unplugged")


@pytest.mark.parametrize("plugin", [False, True])
def test_a_named_backend_that_fails_raises_with_the_best_solution(plugin):
    instance, optimum = growing(), solve(growing(), backend="numba").value
    with standing_in(Machine()) as machine:
        backend = Faulty() if plugin else registry.create_backend("cuda")
    machine.lost_after = sum(machine.launches) + 10
    with pytest.raises(BackendError, match="unplugged" if plugin else "702") as caught:
        solve(instance, backend=backend, method="paper", threshold=100)
    result = caught.value.result
    assert 0 < result.value == instance.profits[list(result.items)].sum() <= optimum <= result.bound
