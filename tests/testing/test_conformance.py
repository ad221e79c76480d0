"""Every backend passes the conformance suite."""

import pytest

from knapcore.testing import BackendConformance
from tests.backends import BACKENDS, make_backend


class TestEveryBackend(BackendConformance):
    @pytest.fixture(autouse=True, params=BACKENDS)
    def _choose(self, request):
        self.backend_name = request.param
        if request.param == "python":
            self.long_size = 5_000

    def make_backend(self):
        return make_backend(self.backend_name)
