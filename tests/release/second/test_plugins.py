"""Plugins of interface 2: version 0.2.0's example, unchanged in `plugin.py`, and one in numba."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

from knapcore import solve
from knapcore.generate import generate
from knapcore.testing import BackendConformance
from tests.release.second import kernel_plugin
from tests.release.second.plugin import PythonBackend
from tests.release.second.samples import instances


class TestTheReleasedPlugin(BackendConformance):
    sizes = (0, 1, 2, 33)
    long_size = 300

    def make_backend(self):
        return PythonBackend()


def test_the_copy_is_unchanged():
    text = Path(__file__).with_name("plugin.py").read_text()
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "2e6f00e4ac50a386"


@pytest.mark.parametrize("backend", [PythonBackend, kernel_plugin.KernelBackend])
def test_it_solves_each_kind(backend):
    searched = [generate("hard", 40, seed=1), generate("multidimensional-hard", 16, seed=1)]
    for instance in (*instances().values(), *searched):
        result, expected = solve(instance, backend=backend(), threshold=0), solve(instance)
        assert (result.status, result.value) == (expected.status, expected.value)


def test_a_plugins_kernels_take_any_types_and_mix_with_numba():
    values = np.array([2, 3, 5, 8])
    assert kernel_plugin.greatest(values.astype(np.int32), start=1) == 8
    assert kernel_plugin.arithmetic(values) == (16, 8, 1 << 16)
    assert kernel_plugin.in_plain_numba(values) == (3, 15)
    assert kernel_plugin.count_up_to([2, 3], 0, 5) == 0  # A helper is still a Python function.
    assert kernel_plugin.STEP.argument_for(kernel_plugin.greatest) == kernel_plugin.STEP.address > 0
