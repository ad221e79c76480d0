"""The backends that tests are parametrised over: `make_backend(name) for name in BACKENDS`."""

import os

import pytest

from knapcore import BackendUnavailableError, registry

BACKENDS = [pytest.param(name, id=name) for name in registry.backend_names()]


def make_backend(name, threads=None):
    """A new backend object. One that cannot run skips the test, or fails it in CI."""
    try:
        return registry.create_backend(name, threads)
    except BackendUnavailableError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))
