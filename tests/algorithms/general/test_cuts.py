import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from knapcore.algorithms.general.cuts import plan_with_cuts
from knapcore.algorithms.general.pool import choose_cuts, empty_pool
from knapcore.algorithms.general.relaxation import relax
from knapcore.interface.nodes import INTEGER_LIMIT
from tests.algorithms.general.problems import (
    any_duals,
    presolved,
    problems,
    random_problem,
    solutions,
    start,
)


def bounds(plan, step, counts):
    """Each cut's bound on the nodes that agree with these solutions up to the step."""
    decided, cuts = plan.first_option[step + 1], plan.cuts[step]
    room = plan.capacity[:, np.newaxis] - plan.weight[:, :decided] @ counts[:decided]
    gain = cuts.offset[:, np.newaxis] + cuts.multiplier.astype(object) @ room
    assert max(cuts.offset + cuts.multiplier.astype(object) @ plan.capacity) < INTEGER_LIMIT
    return plan.profit[:decided] @ counts[:decided] + (gain >> cuts.shift)


@given(problems(resources=2, groups=True, size=7), st.data())
def test_the_cuts_of_any_duals_bound_every_completion_and_cannot_overflow(problem, data):
    problem = presolved(problem)
    duals = np.array([data.draw(any_duals(problem)) for _ in range(3)])
    rows = st.lists(st.integers(0, 2), min_size=1, unique=True)
    chosen = [data.draw(rows) for _ in range(problem.groups)]
    plan = plan_with_cuts(problem, duals, np.concatenate(chosen), np.array([*map(len, chosen)]))
    found = list(solutions(problem))
    counts = np.array([x for x, _, _ in found], np.int64).T
    for step in range(plan.steps):
        assert (bounds(plan, step, counts) >= [value for _, value, _ in found]).all()


def test_a_cut_stays_tight_with_weights_near_the_limit():
    whole = random_problem(40, 3, top=2**56, noise=2**56)
    relaxed = relax(problem := presolved(whole), start(whole))
    once = np.ones(problem.groups, np.int64)
    plan = plan_with_cuts(problem, relaxed.dual[np.newaxis], 0 * once, once)
    either_choice = np.eye(problem.size, 2, dtype=np.int64)
    assert abs(bounds(plan, 0, either_choice).max() / relaxed.total - 1) < 1e-6


def test_the_chosen_cuts_prune_what_the_pool_does():
    pool = empty_pool(40, 2, 5)
    pool.bounds[:] = 1.0
    pool.bounds[[7, 7, 9, 30], [0, 1, 1, 2]] = 0.0
    chosen = choose_cuts(pool, 40, np.ones(5), 0.5, 400, 40)
    assert pool.slots[: chosen + 2].tolist() == [0, 7, 30, 1, 2]
