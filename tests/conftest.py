import signal

import pytest
from hypothesis import HealthCheck, settings

from knapcore.runtime.building import jobs_for_this_machine, run_jobs

# Seeded, and with no deadline: a first call compiles.
settings.register_profile(
    "knapcore", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("knapcore")


def pytest_sessionstart(session):
    """Before a whole run, compile once what each of its processes would compile for itself."""
    if not hasattr(session.config, "workerinput") and not session.config.option.file_or_dir:
        run_jobs(jobs_for_this_machine())


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_acts():
    """A shell starts background jobs with SIGINT ignored, and the tests of Ctrl-C need it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
