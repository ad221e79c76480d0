import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

from knapcore.algorithms.general.linear import with_program
from knapcore.search.run import LimitReached
from tests.algorithms.general.problems import random_problem, reduced, solved, start


def highs_runs(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs.run() == highspy.HighsStatus.kOk


def test_a_solve_is_silent_and_leaves_the_callers_highs_and_threads_alone(capfd):
    def caller():
        problem = random_problem(30, 3)
        before = solved(problem)
        assert highs_runs(threads=3)
        assert solved(problem) == before
        assert highs_runs(threads=3)

    with ThreadPoolExecutor(1) as fresh:
        fresh.submit(caller).result()
    assert capfd.readouterr() == ("", "")
    assert not [thread for thread in threading.enumerate() if "highs" in thread.name]


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs signals to threads")
def test_ctrl_c_does_not_wait_for_the_task_and_ends_it():
    whole, released, ended = random_problem(30, 3), threading.Event(), threading.Event()

    def task(program):
        released.wait(0.1)  # The caller is waiting by now.
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        released.wait(10)
        try:
            program.check()
        except LimitReached:
            ended.set()

    problem = reduced(whole)
    with pytest.raises(KeyboardInterrupt):
        with_program(problem, problem.profit * 1.0, start(whole), task)
    assert not ended.is_set()
    released.set()
    assert ended.wait(10)
