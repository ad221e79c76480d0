"""A worker's event loop stays free while knapcore is imported and started there."""

import pytest

pytest.importorskip("distributed")

from knapcore.cluster.link import Link
from knapcore.cluster.parameters import ClusterParameters
from tests.cluster.conftest import local_client


def test_a_worker_imports_nothing_of_knapcore_on_its_event_loop():
    def watch_imports():
        import sys
        import threading

        loop, sys.imports_seen = threading.get_ident(), []

        class Witness:
            def find_spec(self, name, *_):
                if name.startswith("knapcore"):
                    sys.imports_seen.append((name, threading.get_ident() == loop))

        sys.meta_path.insert(0, Witness())

    with local_client(1) as client:
        client.run(watch_imports)
        link = Link(client, "numba")
        future = link.submit(ClusterParameters)
        future.exception(120)
        assert link.collect(future) == ClusterParameters()
        (seen,) = client.run(lambda: __import__("sys").imports_seen).values()
    assert {"knapcore_numba", "knapcore.cluster.parameters"} <= {name for name, _ in seen}
    assert [name for name, on_loop in seen if on_loop] == []
