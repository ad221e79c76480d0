"""Every registered backend against every instance, by both methods, beside an oracle."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from knapcore import Instance, read_all, solve
from knapcore.generate import CLASSIC, generate
from tests.backends import BACKENDS, make_backend
from tests.oracles import best_value, best_value_by_table
from tests.shared import DATA, needs_shared, optima


def lumpy(count, top, seed):
    """Weights near halves, quarters and so on of the capacity. They need relaxed passes."""
    random = np.random.default_rng(seed)
    base = (top >> random.integers(1, 8, count)) + top // 1000
    return Instance(base + random.integers(1, 60, count), base + random.integers(1, 60, count), top)


#: name: (instance, whether the paper's method finishes it quickly)
INSTANCES = {
    "no items": (Instance([], [], 5), True),
    "nothing fits": (Instance([3, 4], [7, 8], 5), True),
    "everything fits": (Instance([3, 4], [1, 2], 5), True),
    "free and harmful items": (Instance([4, -1, 0, 6, 5, 5], [0, 1, 1, 4, 3, 3], 6), True),
    "wide products": (generate("weakly-correlated", 14, max_weight=10**17), True),
    "subset sum, never exact": (generate("subset-sum", 13, max_weight=10**12), True),
    "paper, 30": (generate("paper", 30, seed=1), True),
    "paper, 200": (generate("paper", 200, seed=1), False),
    "long trails": (generate("uncorrelated", 200, seed=2, max_weight=500), True),
    "lumpy": (lumpy(200, 2 * 10**6, 0), False),
    **{f"{name}, 14": (generate(name, 14, seed=3), True) for name in CLASSIC},
    **{f"{name}, 60": (generate(name, 60, seed=4, max_weight=1000), False) for name in CLASSIC},
}
NEED_STEPS = ("wide products", "subset sum, never exact", "paper, 30", "long trails")
CASES = [
    (name, method)
    for name, (_, quick) in INSTANCES.items()
    for method in ("auto", "paper")[: 1 + quick]
]


@cache
def optimum(name):
    instance = INSTANCES[name][0]
    oracle = best_value if len(instance.profits) < 20 else best_value_by_table
    return oracle(instance.profits.tolist(), instance.weights.tolist(), instance.capacity)


def assert_proved(instance, result, value):
    """Checks the items too. `value` may be None where no optimum is published."""
    profit, weight = (
        sum(Fraction(str(column[item])) for item in result.items)
        for column in (instance.profits, instance.weights)
    )
    assert (result.status, result.gap) == ("optimal", 0)
    assert profit == result.value == result.bound == (profit if value is None else value)
    assert weight == result.weight <= instance.capacity


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("name", "method"), CASES)
def test_every_backend_proves_every_instance(name, method, backend):
    instance, runner = INSTANCES[name][0], make_backend(backend)
    result = solve(instance, backend=runner, method=method, threshold=0)
    assert_proved(instance, result, optimum(name))
    backends = {step.backend for step in result.stats.steps}
    # Bounds alone may settle any other case, without a step.
    searches = name == "lumpy" or (method == "paper" and name in NEED_STEPS)
    assert backends == {runner.name} if searches else backends <= {runner.name}


@needs_shared
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("folder", ["classic", "coursera", "kplib", "pisinger"])
def test_every_backend_proves_the_public_instances(folder, backend):
    runner = make_backend(backend)
    # Every step on the smallest set; on the others, those that are worth a launch.
    threshold = 0 if folder == "classic" else 1000
    for file, values in optima(folder).items():
        for instance, value in zip(read_all(DATA / file), values, strict=True):
            assert_proved(instance, solve(instance, backend=runner, threshold=threshold), value)
            if folder == "classic" and len(instance.profits) <= 20:
                result = solve(instance, backend=runner, method="paper", threshold=0)
                assert_proved(instance, result, value)


@needs_shared
@pytest.mark.parametrize("file", [file for file, values in optima("jooken").items() if values[0]])
def test_the_hard_public_instances_are_proved(file):
    [instance] = read_all(DATA / file)
    assert_proved(instance, solve(instance), optima("jooken")[file][0])
