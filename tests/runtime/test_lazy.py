import os
import signal
import threading

import pytest

from knapcore.runtime.lazy import cached_property


class Slow:
    def __init__(self, work):
        self.work = work

    @cached_property
    def value(self):
        return self.work()


def test_a_value_is_computed_once():
    slow = Slow(object)
    assert slow.value is slow.value is vars(slow)["value"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_while_another_thread_computes_a_value_can_compute_its_own():
    inside, forked = threading.Event(), threading.Event()
    thread = threading.Thread(target=lambda: Slow(lambda: inside.set() or forked.wait()).value)
    thread.start()
    inside.wait()
    if (child := os.fork()) == 0:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(10)
        os._exit(Slow(lambda: 7).value)
    forked.set()
    thread.join()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
