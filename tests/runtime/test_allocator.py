"""knapcore leaves the allocator and the collector alone, except in its own processes."""

import platform
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import knapcore
from knapcore.runtime.allocator import give_back_freed_memory
from knapcore.runtime.processes import Child

needs_glibc = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="glibc's own call")

CALLER = """
import gc, os, signal, sys, warnings

looked_up, frozen = [], []
sys.addaudithook(lambda event, details: event == "ctypes.dlsym" and looked_up.append(details[1]))
freeze, caller = gc.freeze, os.getpid()
gc.freeze = lambda: frozen.append(1) if os.getpid() == caller else freeze()

def state():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    return gc.isenabled(), gc.get_threshold(), sys.getswitchinterval(), handlers

before = state()
import knapcore
from knapcore.many.parameters import BatchParameters
from knapcore.many.pool import LocalPool
from knapcore.runtime.allocator import give_back_freed_memory

assert knapcore.solve(knapcore.Instance([60, 100, 120], [10, 20, 30], 50)).value == 220
LocalPool(2, 2, {}, BatchParameters(fork=sys.platform == "linux")).close()
give_back_freed_memory()
assert state() == before
assert not frozen
assert not {"mallopt", "malloc_trim"} & set(looked_up)
"""


def test_a_callers_process_stays_as_it_was():
    subprocess.run([sys.executable, "-c", CALLER], check=True, timeout=300)


def test_no_other_module_reaches_for_the_allocator_or_the_collector():
    package = Path(knapcore.__file__).parent
    calls = re.compile(r"mallopt|malloc_trim|gc\.(freeze|disable|set_threshold)")
    found = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if calls.search(path.read_text("utf-8"))
    }
    assert found == {"runtime/allocator.py", "runtime/processes.py", "cli/__init__.py"}


def bytes_given_back():
    blocks = [b"".ljust(50_000) for _ in range(1000)]
    del blocks[:-1]  # The last one keeps the heap from shrinking by itself.
    before = psutil.Process().memory_info().rss
    give_back_freed_memory()
    return before - psutil.Process().memory_info().rss


@needs_glibc
def test_a_worker_gives_freed_memory_back():
    with closing(Child()) as child:
        assert child.call(bytes_given_back) > 25_000_000
