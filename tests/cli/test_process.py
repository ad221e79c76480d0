"""What only a real process shows: terminals, signals, pipes and imports."""

import os
import re
import select
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.cli.helpers import PROJECTS, exact, run, start

pty = pytest.importorskip("pty")

TERMINAL = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}


def read_until(screen, pattern):
    seen = b""
    while not re.search(pattern, seen):
        assert select.select([screen], [], [], 300)[0], seen
        seen += os.read(screen, 4096)
    return seen


def cpu_seconds(process):
    parent = psutil.Process(process.pid)
    return sum(member.cpu_times().user for member in (parent, *parent.children()))


def on_terminal(arguments, ready, ending=signal.SIGINT, work=0.0):
    """Run with standard error on a terminal, and press Ctrl-C once `ready` shows there and
    the command has worked for so many seconds more."""
    screen, terminal = pty.openpty()
    with start(*arguments, stderr=terminal, env=TERMINAL) as process:
        try:
            seen = read_until(screen, ready)
            due = cpu_seconds(process) + work
            while cpu_seconds(process) < due and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(ending)
            printed, _ = process.communicate(timeout=60)
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    return seen, printed, process.returncode


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_shows_progress_and_a_signal_prints_the_best_so_far(hard, tmp_path, ending):
    output = tmp_path / "best.json"
    arguments = ["solve", hard, "--method", "paper", "--memory-limit", "100MB", "--json"]
    seen, printed, code = on_terminal(
        [*arguments, "-o", output], rb"incumbent [1-9].* gap ", ending
    )
    assert re.search(rb"step [\d,]+ +[\d,]+ nodes on \w+", seen)
    result = exact(printed)
    assert (code, result["status"]) == (130, "interrupted")
    assert 0 < result["value"] < result["bound"]
    assert exact(output.read_text()) == result


def test_a_batch_shows_a_bar_and_ctrl_c_keeps_the_running_instance_too(hard, tmp_path):
    (small := tmp_path / "small").write_text("1 5\n3 4")
    flags = ["--method", "paper", "--memory-limit", "100MB", "-o", tmp_path / "done.jsonl"]
    _, printed, code = on_terminal(["solve", small, hard, *flags], rb"solving.*1/2", work=0.5)
    assert (code, exact(printed.splitlines()[0])["value"]) == (130, 3)
    assert exact(printed.splitlines()[1])["status"] == "interrupted"
    assert (tmp_path / "done.jsonl").read_text() == printed


def test_a_pipe_gets_no_progress(hard):
    flags = ["--method", "paper", "--time-limit", 0.5, "--memory-limit", "100MB"]
    run("solve", hard, *flags)  # Fills numba's cache.
    with start("solve", hard, *flags, env={**TERMINAL, "FORCE_COLOR": "1"}) as process:
        printed, noted = process.communicate()
    assert (process.returncode, noted) == (3, "")
    assert "\x1b" not in printed


def test_a_closed_pipe_is_quiet_and_the_output_is_still_written(tmp_path):
    run("solve", PROJECTS, "-c", 2500)
    reader, writer = os.pipe()
    os.close(reader)
    output = tmp_path / "best.json"
    with start("solve", PROJECTS, "-c", 2500, "-o", output, stdout=writer) as process:
        os.close(writer)
        assert (process.communicate()[1], process.returncode) == ("", 141)
    assert exact(output.read_text())["items"] == [0, 5, 6]


def test_a_small_solve_imports_nothing_slow_and_survives_an_ascii_locale(tmp_path):
    (path := tmp_path / "items.csv").write_text("name,value,cost\nCafé,1,1", "utf-8")
    script = (
        "import sys; from knapcore.cli import main; main(standalone_mode=False); "
        "print(*{'openpyxl', 'matplotlib', 'distributed', 'highspy', 'cupy', 'pyopencl', "
        "'rich', 'knapcore.bench', 'knapcore.cli.batch', 'knapcore.cli.frontier'}"
        " & set(sys.modules))"
    )
    ascii_only = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", script, "solve", path, "-c", "1"]
    printed = subprocess.check_output(command, env=ascii_only, text=True).splitlines()
    assert r"Caf\xe9" in printed[1]
    assert printed[-1] == ""
