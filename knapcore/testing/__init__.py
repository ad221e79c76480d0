"""The conformance suite for backends. It needs pytest.

A plugin's whole test file can be::

    from knapcore.testing import BackendConformance

    class TestMyBackend(BackendConformance):
        backend_name = "mine"
"""

import pytest

pytest.register_assert_rewrite("knapcore.testing.conformance")

from knapcore.testing.conformance import BackendConformance  # noqa: E402

__all__ = ["BackendConformance"]
