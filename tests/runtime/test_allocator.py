import os
import platform
import subprocess
import sys

import pytest

SCRIPT = """
import resource, threading
from knapcore.runtime.allocator import reusing_freed_memory

def page_faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(50):
        b"".ljust(1 << 20)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

before = page_faults()
with reusing_freed_memory(linger=0):
    within = page_faults()
for timer in set(threading.enumerate()) - {threading.current_thread()}:
    timer.join()
print(before, within, page_faults())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the setting is glibc's")
def test_freed_memory_is_reused_under_dasks_setting_which_then_holds_again():
    environment = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"}
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, timeout=120)
    before, within, after = map(int, output.split())
    assert 10 * within < min(before, after)
