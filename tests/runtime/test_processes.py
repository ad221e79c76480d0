import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from knapcore.runtime.processes import Child, ProcessLostError
from tests.waiting import has_ended, until

FORKS = [False, *([True] if sys.platform == "linux" else [])]


@pytest.fixture(params=FORKS, ids=lambda fork: "fork" if fork else "interpreter")
def child(request):
    with closing(Child(fork=request.param)) as child:
        yield child


def test_a_child_returns_raises_and_dies(child):
    assert child.call(os.getpid) != os.getpid()
    assert child.call(os.write, 1, b"\n") == 1  # Output is no reply.
    with pytest.raises(ZeroDivisionError):
        child.call(divmod, 1, 0)
    assert child.call(divmod, 7, 2) == (3, 1)
    with pytest.raises(ProcessLostError, match="exited with code 3"):
        child.call(os._exit, 3)


def test_a_child_that_takes_too_long_is_killed(child):
    pid = child.call(os.getpid)
    with pytest.raises(TimeoutError):
        child.call(time.sleep, 600, timeout=0.1)
    assert not psutil.pid_exists(pid)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("fork", FORKS)
def test_busy_children_end_with_their_parent(fork):
    script = f"""
import os, time
from knapcore.runtime.processes import Child
children = [Child(fork={fork}), Child(fork={fork})]
print(*(child.call(os.getpid) for child in children), flush=True)
children[0].call(time.sleep, 600)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        pids = [int(word) for word in parent.stdout.readline().split()]
        parent.send_signal(signal.SIGKILL)
    assert len(pids) == 2
    until(lambda: all(map(has_ended, pids)))
