"""The backends that tests are parametrised over: `make_backend(name) for name in BACKENDS`.

Every registered entry point is here. "cuda" runs on the stand-in for CuPy and "opencl" on the
CPU. Real GPUs join as "cuda:0" and "opencl:gpu" wherever the machine has them.
"""

import os
import sys
from contextlib import contextmanager
from functools import cache
from unittest import mock

import pytest

from knapcore import BackendUnavailableError
from knapcore.interface import registry
from knapcore.search.crossover import experience
from knapcore_cuda import startup
from tests.standin.cupy import Machine
from tests.toolchain import cpp_compiler, provide_linker

_SIGNS_OF_ABSENCE = ("there is no ", "is not installed", "shows no GPU", "no OpenCL device matches")

provide_linker()


def missing(reason):
    """Skip a test for want of a tool. In CI nothing but a real GPU may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"CI must not skip this: {reason}")
    pytest.skip(reason)


def _is_absent(error):
    """Whether a backend lacks hardware or a library, as opposed to failing with all it needs."""
    return any(sign in str(error) for sign in _SIGNS_OF_ABSENCE)


def is_present(name):
    """A GPU that is there but fails to start counts, so that its tests fail."""
    try:
        registry.create_backend(name)
    except BackendUnavailableError as error:
        return not _is_absent(error)
    return True


REAL_GPUS = [name for name in ("cuda:0", "opencl:gpu") if is_present(name)]
BACKENDS = [pytest.param(name, id=name) for name in [*registry.backend_names(), *REAL_GPUS]]
#: Those of them that keep the list on a device.
DEVICES = [pytest.param(name, id=name) for name in ["cuda", "opencl", *REAL_GPUS]]


@cache
def default_machine():
    return Machine()


@contextmanager
def standing_in(machine=None):
    """While this lasts, a new "cuda" backend runs on the stand-in, whether by name or by "auto"."""
    if sys.platform != "linux" or cpp_compiler() is None:
        missing("the stand-in for CuPy needs Linux, and g++, clang++ or ziglang")
    machine = machine or default_machine()
    registry.automatic.reset()
    experience.forget()
    try:
        with mock.patch.object(startup, "import_cupy", return_value=machine.cupy):
            yield machine
            registry.automatic.wait()
    finally:
        registry.automatic.wait()
        registry.automatic.reset()


def make_backend(name, threads=None, **options):
    """A new backend object. `options` go to the constructors of those in DEVICES."""
    base, _, device = name.partition(":")
    factory = registry.backend_class(base)
    if name == "cuda":
        with standing_in():
            return factory(threads=threads, **options)
    if device:
        return factory(device, threads=threads, **options)
    try:
        return factory(*["cpu"] * (name == "opencl"), threads=threads, **options)
    except BackendUnavailableError as error:
        if name == "opencl" and not _is_absent(error):
            raise
        missing(str(error))
