import signal

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and with no deadline: a first call compiles.
settings.register_profile(
    "knapcore", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("knapcore")


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_acts():
    """A shell starts background jobs with SIGINT ignored, and the tests of Ctrl-C need it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
