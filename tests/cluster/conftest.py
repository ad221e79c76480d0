from contextlib import contextmanager

import pytest


@contextmanager
def local_client(workers):
    """Without `host`, Dask would look for an outside address and listen on it."""
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with local_client(2) as client:
        yield client


@pytest.fixture
def doomed_client():
    """A cluster of its own, for a test that destroys it."""
    dask = pytest.importorskip("dask")
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "3s"})
    with impatient, local_client(1) as client:
        yield client
