import threading
from unittest import mock

import pytest

from knapcore.runtime.compiled import kernel
from knapcore.runtime.waiting import compile_aside, waiting_only_while
from knapcore.search.run import LimitReached


def test_a_limit_ends_the_wait_and_the_compile_goes_on():
    release, finished = threading.Event(), threading.Event()

    def compiler():
        release.wait(60)
        finished.set()

    check = mock.Mock(side_effect=LimitReached("time_limit"))
    with waiting_only_while(check), pytest.raises(LimitReached):
        compile_aside(compiler)
    assert not finished.is_set()
    release.set()
    assert finished.wait(60)


def test_an_error_of_the_compiler_reaches_the_caller():
    with waiting_only_while(lambda: None), pytest.raises(ZeroDivisionError):
        compile_aside(lambda number: 1 / number, 0)


def test_kernels_compile_aside_within_a_limit():
    namespace, threads = {"__name__": "uncached"}, []
    exec("def double(number): return 2 * number", namespace)
    double = kernel(namespace["double"])
    with (
        waiting_only_while(lambda: None),
        mock.patch.object(threading.Thread, "start", autospec=True) as start,
    ):
        start.side_effect = lambda thread: (threads.append(thread.name), thread.run())
        with mock.patch.object(threading.Thread, "join"):
            assert double(21) == 42
    assert threads == ["knapcore-compile"]
