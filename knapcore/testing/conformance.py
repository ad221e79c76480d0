"""The tests that every backend must pass."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import astuple, replace
from itertools import product
from typing import Any, ClassVar

import numpy as np
import pytest

from knapcore.interface import registry
from knapcore.interface.backend import INTERFACE_VERSION, NodeListBackend, Quota, advance_on
from knapcore.interface.nodes import DEAD, INTEGER_LIMIT, Nodes, Peak
from knapcore.interface.reference import NumpyBackend
from knapcore.interface.step import Ceiling, CutBound, Step, SurplusBound, TableBound
from knapcore.lockstep import LockStep, cross_check
from knapcore.model.instance import Instance
from knapcore.solver import solve
from knapcore.testing.cases import CASES, NEW_STEPS, RELAXED, RESTRICTED, Case


def _cases(cases: dict[str, Case]) -> pytest.MarkDecorator:
    return pytest.mark.parametrize("case", cases.values(), ids=cases)


every_case = _cases(CASES | NEW_STEPS)
some_cases = pytest.mark.parametrize(
    "case",
    [pytest.param(CASES[name], id=name) for name in ("tree-greedy", "dominance", "cuts")],
)


class BackendConformance:
    """Subclass this under a name that starts with `Test`, and set `backend_name`.

    To test an object that is not registered, override `make_backend` instead.
    Most tests compare the backend with the reference after every operation, bit for bit.
    """

    #: The name of the entry point, with a device if you like: "cuda:1".
    backend_name: ClassVar[str]
    #: The list sizes to try. They lie around the sizes of warps and blocks.
    sizes: ClassVar[tuple[int, ...]] = (0, 1, 2, 31, 32, 33, 95, 96, 97, 191, 192, 193, 256, 1537)
    #: The size of one long list, for backends that split such lists among threads.
    long_size: ClassVar[int] = 150_000

    def make_backend(self) -> NodeListBackend:
        """A new object of the backend under test."""
        return registry.create_backend(self.backend_name)

    @pytest.fixture
    def backend(self) -> NodeListBackend:
        return self.make_backend()

    @pytest.fixture
    def checked(self, backend: NodeListBackend) -> LockStep:
        """The backend, compared with the reference after each call."""
        return LockStep({backend.name: backend})

    def test_states_its_name_and_interface(self, backend: NodeListBackend) -> None:
        assert isinstance(backend, NodeListBackend)
        assert isinstance(backend.name, str)
        assert 1 <= backend.interface_version <= INTERFACE_VERSION
        assert backend.size == 0

    @some_cases
    def test_states_its_memory(self, backend: NodeListBackend, case: Case) -> None:
        plan = case.plan()
        limit = backend.max_nodes(plan)
        assert limit is None or limit >= 0
        assert backend.host_bytes_per_node(plan) > 0

    def test_a_step_worked_by_hand(self, backend: NodeListBackend) -> None:
        # Capacity 10. The step's item has weight 4 and profit 9, and the one after it 8 and 12.
        table = TableBound(*np.array([[0, 8], [0, 12], [1, 0], [-1 << 63, 0]]))
        step = Step(np.array([10]), np.array([[4]]), np.array([9]), 1, True, table)
        backend.load(_nodes([0, 4, 7], [0, 5, 14], [0, 1, 2]))
        backend.branch(step)
        backend.bound(step)
        assert _as_lists(backend.store()) == {
            "weight": [[0, 4, 4, 7, 8, 11]],
            "profit": [0, 9, 5, 14, 14, 23],
            "trail": [0, 1, 2, 4, 3, 5],
            "upper": [12, 18, 14, 18, 17, DEAD],
            "lower": [12, 9, 5, 14, 14, DEAD],
        }
        assert backend.reduce_max() == Peak(lower=14, upper=18, weight=7, trail=4)
        backend.prune(step, 12)
        assert backend.store().trail.tolist() == [1, 4]

    @every_case
    def test_each_operation_at_each_size(self, checked: LockStep, case: Case) -> None:
        """One object serves all the sizes, growing and shrinking, as it does in a solve."""
        sizes = [size for size in self.sizes if size * case.resources < 100_000]
        for seed, size in enumerate([*sizes[::2], *sizes[1::2][::-1]]):
            plan = case.plan(seed)
            step = plan.step(0)
            checked.load(case.nodes(plan, size, seed))
            checked.branch(step)
            checked.bound(step)
            checked.reduce_max()
            checked.prune(step, _middle_bound(checked))

    @every_case
    def test_run_step_equals_the_four_operations(self, checked: LockStep, case: Case) -> None:
        plan = case.plan()
        for size, index in ((0, 0), (1, 0), (61, 0), (61, plan.steps - 1)):
            nodes, step = case.nodes(plan, size), plan.step(index)
            checked.load(nodes)
            peak = checked.run_step(step, DEAD, _carry_on)
            for incumbent in {max(peak.lower - 1, DEAD), peak.lower, peak.upper}:
                checked.load(nodes)
                checked.run_step(step, incumbent, _carry_on)

    @_cases(CASES | NEW_STEPS | RESTRICTED | RELAXED)
    def test_advance_equals_the_four_operations(self, checked: LockStep, case: Case) -> None:
        for seed in range(3):
            plan = case.plan(seed)
            checked.load(_root(case))
            checked.advance(plan, 0, DEAD, _quota(plan.steps, max_nodes=600))
        assert checked.steps > 3

    @some_cases
    def test_advance_stops_at_each_limit_of_its_quota(self, checked: LockStep, case: Case) -> None:
        plan = case.plan(1)
        checked.load(_root(case))
        whole = checked.advance(plan, 0, DEAD, _quota(plan.steps))
        assert whole.found is not None
        work, longest = sum(whole.sizes[:4]), max(whole.sizes)
        limits = [
            *({"stop": stop} for stop in (0, 1, 3)),
            *({"work": amount} for amount in (0, work - 1, work)),
            *({"max_nodes": size} for size in (longest - 1, longest)),
            *({"min_nodes": size} for size in (whole.sizes[1], whole.sizes[1] + 1)),
            *({"enough": value} for value in (whole.found.value, whole.found.value + 1)),
        ]
        for limit in limits:
            checked.load(_root(case))
            checked.advance(plan, 0, DEAD, _quota(**{"stop": plan.steps, **limit}))
        # A second call goes on from the list that the first has left.
        checked.load(_root(case))
        done = checked.advance(plan, 0, DEAD, _quota(3))
        assert done.found is not None
        checked.advance(plan, len(done.sizes), done.found.value, _quota(plan.steps))

    @_cases(RESTRICTED)
    def test_trim_at_each_size(self, checked: LockStep, case: Case) -> None:
        for seed, size in enumerate(self.sizes[1::2]):
            plan = case.plan(seed)
            checked.load(case.nodes(plan, size, seed))
            checked.run_step(plan.step(0), DEAD, _carry_on)
            for width in (checked.size + 1, checked.size, checked.size * 2 // 3, 2, 1):
                checked.trim(plan.step(0), max(width, 1))

    @_cases(RELAXED)
    def test_relax_and_merge_at_each_size(self, checked: LockStep, case: Case) -> None:
        for seed, size in enumerate(self.sizes[::2]):
            plan = case.plan(seed)
            nodes, step = case.nodes(plan, size, seed), plan.step(seed % 3)
            checked.load(nodes)
            upper = checked.relax(step, DEAD)
            for width in (checked.size, checked.size * 2 // 3, 1):
                checked.merge(max(width, 1))
            for incumbent in {upper, max(upper - 1, DEAD), upper * 3 // 4}:
                checked.load(nodes)
                checked.advance(plan, seed % 3, incumbent, _quota(seed % 3 + 2))

    def test_a_relaxed_step_worked_by_hand(self, backend: NodeListBackend) -> None:
        # Capacity 10 and a multiplier of 1. The item has weight 2 and profit 5, so surplus 3.
        ceiling = Ceiling(*np.array([[0, 3, 7], [0, 6, 14], [0, 1, 4]]))
        table = replace(TableBound(*np.array([[0], [99], [0], [0]])), ceiling=ceiling)
        options = np.array([[2]]), np.array([5])
        step = Step(np.array([10]), *options, 1, True, table, surplus=SurplusBound(1, 0, 15))
        backend.load(_nodes([0, 3, 4, 5], [0, 4, 8, 9], [0, 2, 1, 3]))
        assert backend.relax(step, 13) == 20
        # (4, 8, 1) has no partner: the one stair that is light and rich enough lacks surplus.
        # (3, 4, 2) is joined to (2, 5, 3), and (5, 9, 5) is the better of two equal children.
        assert _as_lists(backend.store()) == {
            "weight": [[0, 2, 5, 6, 7]],
            "profit": [0, 5, 9, 13, 14],
            "trail": [0, 3, 5, 4, 6],
        }
        backend.merge(3)
        assert _as_lists(backend.store()) == {
            "weight": [[0, 5]],
            "profit": [5, 14],
            "trail": [3, 6],
        }

    @pytest.mark.parametrize("name", ["trim-dominance", "trim-ceiling", "relax", "relax-ceiling"])
    def test_a_pass_on_a_long_list(self, checked: LockStep, name: str) -> None:
        size = self.long_size // 5
        case = replace(
            (RESTRICTED | RELAXED)[name], weight_bits=22, profit_bits=22, width=size // 2
        )
        plan = case.plan()
        nodes = case.nodes(plan, size)
        checked.load(nodes if case.kind == "relaxed" else replace(nodes, trail=np.arange(size)))
        checked.advance(plan, 0, DEAD, _quota(7))

    def test_ceilings_outlast_later_passes_and_serve_them(self, backend: NodeListBackend) -> None:
        """The lists that a relaxed pass keeps go back to the backend as they came from it."""
        case = RELAXED["relax-ceiling"]
        first, second, outcomes = case.plan(1), case.plan(2), []
        for each in (backend, NumpyBackend()):
            each.load(_root(case))
            kept = advance_on(each, replace(first, ceilings=None), 0, DEAD, _quota(case.steps))
            each.load(_root(case))
            done = advance_on(each, replace(second, ceilings=kept.ceilings), 0, 0, _quota(9))
            assert kept.ceilings is not None
            ceilings = filter(None, (kept.ceilings[step] for step in range(case.steps)))
            stairs = [np.array(astuple(ceiling)).tolist() for ceiling in ceilings]
            outcomes.append((list(done.sizes), done.bound, _as_lists(each.store()), stairs))
        assert outcomes[0] == outcomes[1]

    def test_a_released_backend_serves_again(self, checked: LockStep) -> None:
        case = CASES["dominance"]
        plan = case.plan()
        for _ in range(2):
            checked.load(_root(case))
            checked.advance(plan, 0, DEAD, _quota(plan.steps))
            checked.release()

    @some_cases
    def test_a_long_list(self, checked: LockStep, case: Case) -> None:
        case = replace(case, weight_bits=22, profit_bits=22)
        plan = case.plan()
        checked.load(case.nodes(plan, self.long_size))
        checked.advance(plan, 0, DEAD, _quota(1))

    @every_case
    def test_bound_may_follow_load(self, checked: LockStep, case: Case) -> None:
        plan = case.plan()
        for index in (0, plan.steps - 1):
            checked.load(case.nodes(plan, 70))
            checked.bound(plan.step(index))
            checked.reduce_max()
            checked.prune(plan.step(index), DEAD)

    @some_cases
    def test_a_list_with_no_live_node(self, checked: LockStep, case: Case) -> None:
        plan = case.plan()
        nodes = case.nodes(plan, 200)
        nodes.weight[-1] += plan.capacity[-1] + 1
        checked.load(nodes)
        checked.bound(plan.step(0))
        assert checked.reduce_max() == Peak(DEAD, DEAD, 0, 0)
        checked.prune(plan.step(0), DEAD)
        assert checked.size == 0

    @pytest.mark.parametrize("first", [0, 1, 191, 192, 1000, 1999])
    def test_reduce_max_takes_the_first_of_equals(self, checked: LockStep, first: int) -> None:
        position = np.arange(2000)
        checked.load(_nodes(position % 7, position >= first, position))
        checked.bound(_flat_step(capacity=10, dominance=False))
        assert checked.reduce_max() == Peak(1, 1, first % 7, first)

    def test_a_node_dominates_even_if_it_is_pruned(self, checked: LockStep) -> None:
        """The first node is over capacity, yet its profit removes the next thousand."""
        step = _flat_step(capacity=5000, dominance=True)
        weight, profit = np.arange(2000), np.arange(2000)
        weight[0], profit[0] = 5001, 1000
        checked.load(_nodes(weight, profit, profit))
        checked.bound(step)
        checked.prune(step, 500)
        assert checked.size == 999

    def test_options_of_no_weight_or_no_profit(self, checked: LockStep) -> None:
        for dominance in (False, True):
            step = _flat_step(capacity=9, dominance=dominance)
            step.weight, step.profit = np.array([[0, 0, 3, 9, 3]]), np.array([0, 2, 0, 7, 0])
            step.bits = 3
            checked.load(_nodes([0, 3, 6, 9], [0, 2, 4, 7], [0, 1, 2, 3]))
            checked.run_step(step, DEAD, _carry_on)

    def test_numbers_at_the_limit(self, checked: LockStep) -> None:
        top = INTEGER_LIMIT - 1
        # The later item's ratio is 1 - 2**-64, so every bit of a product counts.
        table = TableBound(*np.array([[0, top - 5], [0, top - 6], [0, 0], [-1, 0]]))
        for dominance in (False, True):
            step = Step(np.array([top]), np.array([[top]]), np.array([1]), 1, dominance, table)
            checked.load(_nodes([0, 6, top - 1, top], [0, 1, 2, 3], [0, 1, top - 1, top]))
            checked.run_step(step, DEAD, _carry_on)

    def test_a_cut_rounds_down(self, checked: LockStep) -> None:
        cuts = CutBound(np.array([[1, -2]]), np.array([-3]), 2)
        step = Step(np.array([5, 5]), np.array([[1], [1]]), np.array([1]), 1, False, cuts)
        weight = np.array([[5, 5, 0, 0], [5, 4, 5, 0]])
        checked.load(Nodes(weight, np.array([10, 10, 10, 0]), np.arange(4)))
        checked.bound(step)
        assert _as_lists(checked.store())["upper"] == [9, 8, 10, DEAD]
        checked.reduce_max()

    @some_cases
    def test_arrays_that_go_in_or_come_out_never_change(
        self, backend: NodeListBackend, case: Case
    ) -> None:
        plan = case.plan()
        given = case.nodes(plan, 300)
        given.trail[:] = np.arange(300)[::-1]
        lists, copies, plan_copy = [given], [deepcopy(given)], deepcopy(plan)

        def keep() -> None:
            lists.append(backend.store())
            copies.append(deepcopy(lists[-1]))

        backend.load(given)
        keep()
        backend.archive()
        for index in range(2):
            step = plan.step(index)
            backend.branch(step)
            keep()
            backend.bound(step)
            keep()
            backend.prune(step, DEAD)
            keep()
        backend.advance(plan, 2, DEAD, _quota(5))
        keep()
        backend.load(_root(case))
        assert [*map(_as_lists, lists)] == [*map(_as_lists, copies)]
        for name in ("capacity", "weight", "profit", "segments"):
            assert np.array_equal(getattr(plan, name), getattr(plan_copy, name))

    @some_cases
    def test_load_takes_a_slice_and_ignores_bounds(self, checked: LockStep, case: Case) -> None:
        plan = case.plan()
        part = case.nodes(plan, 100).select(slice(30, 75))
        checked.load(replace(part, upper=part.profit, lower=part.profit))
        checked.run_step(plan.step(0), DEAD, _carry_on)

    def test_one_object_serves_problem_after_problem(self, checked: LockStep) -> None:
        for name in ("cuts", "dominance-ceiling", "cuts-options", "tree-greedy", "dominance"):
            plan = CASES[name].plan()
            checked.load(CASES[name].nodes(plan, 50))
            checked.run_step(plan.step(0), DEAD, _carry_on)

    def test_two_objects_do_not_disturb_each_other(self, checked: LockStep) -> None:
        other = LockStep({"a second object": self.make_backend()})
        pair = []
        for backend, case in ((checked, CASES["cuts"]), (other, CASES["dominance-wide"])):
            backend.load(case.nodes(case.plan(), 50))
            pair.append((backend, case.plan().step(0)))
        for operation, (backend, step) in product(("branch", "bound"), pair):
            getattr(backend, operation)(step)
        for backend, step in pair:
            backend.prune(step, backend.reduce_max().lower)

    @pytest.mark.parametrize("size", [0, 1, 500])
    def test_archive_keeps_the_trails(self, backend: NodeListBackend, size: int) -> None:
        case = CASES["cuts"]
        plan = case.plan()
        nodes = case.nodes(plan, size)
        backend.load(nodes)
        archived = backend.archive()
        assert _as_lists(backend.store()) == _as_lists(replace(nodes, trail=np.arange(size)))
        backend.run_step(plan.step(0), DEAD, _carry_on)
        backend.archive()
        assert len(archived) == size
        assert np.asarray(archived).tolist() == nodes.trail.tolist()
        assert [archived[node] for node in range(0, size, 99)] == nodes.trail[::99].tolist()

    @pytest.mark.parametrize("method", ["auto", "paper"])
    @pytest.mark.parametrize("scale", [1, 1 << 44])
    def test_solves_0_1_problems(self, backend: NodeListBackend, method: str, scale: int) -> None:
        for seed in range(4):
            random = np.random.default_rng(seed)
            weights = random.integers(scale, 1000 * scale, 14)
            profits = weights + random.integers(90 * scale, 110 * scale, 14)
            capacity = int(weights.sum()) // 2
            instance = Instance(profits, weights, capacity)
            result = solve(instance, backend=backend, method=method, threshold=0)
            assert result.status == "optimal"
            assert result.value == _enumerate(profits, weights[np.newaxis], [capacity])
            assert {step.backend for step in result.stats.steps} <= {backend.name}

    def test_solves_with_several_resources_and_groups(self, backend: NodeListBackend) -> None:
        for seed, resources in enumerate((1, 2, 5)):
            random = np.random.default_rng(seed)
            weights = random.integers(1, 1000, (resources, 15))
            profits = weights.sum(axis=0) + random.integers(0, 100, 15)
            capacity, groups = weights.sum(axis=1) // 5, np.arange(15) // 3
            instance = Instance(profits, weights, capacity, groups=groups)
            result = solve(instance, backend=backend, threshold=0)
            one_per_group = groups == np.arange(5)[:, np.newaxis]
            expected = _enumerate(profits, [*weights, *one_per_group], [*capacity, *[1] * 5])
            assert (result.status, result.value) == ("optimal", expected)

    def test_a_solve_that_outlasts_its_trails(self, backend: NodeListBackend) -> None:
        """With over 63 steps the items can only be recovered through `archive`."""
        random = np.random.default_rng(0)
        weights = random.integers(1, 1000, 150)
        instance = Instance(random.integers(1, 1000, 150), weights, int(weights.sum()) // 2)
        report = cross_check(instance, [backend], method="paper")
        assert report.agree, report
        assert report.steps > 63
        result = solve(instance, backend=backend, method="paper", threshold=0)
        assert result.items == solve(instance, backend="numpy", method="paper", threshold=0).items


def _carry_on() -> None:
    """A check that never ends the solve."""


def _nodes(weight: Any, profit: Any, trail: Any) -> Nodes:
    return Nodes(*(np.array(values, np.int64) for values in ([weight], profit, trail)))


def _root(case: Case) -> Nodes:
    return Nodes(np.zeros((case.resources, 1), np.int64), *np.zeros((2, 1), np.int64))


def _flat_step(capacity: int, dominance: bool) -> Step:
    """A last step: nothing can be added, so both bounds of a node are its profit."""
    table = TableBound(*np.zeros((4, 1), np.int64))
    return Step(np.array([capacity]), np.array([[1]]), np.array([1]), 1, dominance, table)


def _quota(stop: int, **limits: Any) -> Quota:
    return replace(Quota(stop, INTEGER_LIMIT, 1, INTEGER_LIMIT, INTEGER_LIMIT, _carry_on), **limits)


def _middle_bound(backend: NodeListBackend) -> int:
    """An incumbent that equals some node's bound, and prunes a good part of the list."""
    upper = backend.store().upper
    assert upper is not None
    return int(np.sort(upper)[len(upper) // 2]) if len(upper) else DEAD


def _as_lists(nodes: Nodes) -> dict[str, Any]:
    fields = {name: getattr(nodes, name) for name in Nodes.__slots__}
    return {name: values.tolist() for name, values in fields.items() if values is not None}


def _enumerate(profits: Any, weights: Any, capacity: Any) -> int:
    """The optimum, by trying every subset."""
    subsets = np.arange(1 << len(profits))[:, np.newaxis] >> np.arange(len(profits)) & 1
    feasible = (subsets @ np.transpose(weights) <= capacity).all(axis=1)
    return int((subsets @ profits)[feasible].max())
