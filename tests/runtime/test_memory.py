import subprocess
import sys

import pytest

from knapcore import OptionError
from knapcore.runtime.memory import _container_room, parse_memory


@pytest.mark.parametrize(
    ("limit", "size"),
    [
        (1000, 1000),
        (2e9, 2 * 10**9),
        ("2GB", 2 * 10**9),
        ("1.5 GiB", 3 * 2**29),
        ("64m", 64 * 10**6),
    ],
)
def test_sizes_are_read(limit, size):
    assert parse_memory(limit) == size


@pytest.mark.parametrize("limit", [0, -1, True, float("nan"), "", "lots", "2 GB each", "-1GB", [1]])
def test_other_limits_are_refused(limit):
    with pytest.raises(OptionError, match="memory_limit"):
        parse_memory(limit)


@pytest.mark.parametrize(
    ("line", "base", "names", "unlimited"),
    [
        ("0::/pod/job", "", ("memory.max", "memory.current", "inactive_file"), "max"),
        (
            "4:memory:/pod/job",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
            str(2**63 - 4096),
        ),
    ],
)
def test_a_limit_on_any_enclosing_control_group_counts(tmp_path, line, base, names, unlimited):
    (tmp_path / "cgroup").write_text(f"3:cpu:/elsewhere\n{line}\n")
    for group, limit in (("pod", "1000"), ("pod/job", unlimited)):
        folder = tmp_path / base / group
        folder.mkdir(parents=True)
        (folder / names[0]).write_text(limit)
        (folder / names[1]).write_text("700")
        (folder / "memory.stat").write_text(f"anon 500\n{names[2]} 200\n")
    assert min(_container_room(tmp_path, tmp_path / "cgroup")) == 500


UNDER_A_LIMIT = """
import mmap, re, resource, sys
import psutil
from knapcore.runtime.memory import free_memory

limit, field = getattr(resource, sys.argv[1]), sys.argv[2]
addresses = mmap.mmap(-1, 1 << 30, mmap.MAP_PRIVATE, prot=0)  # As malloc reserves for a thread.
used = 1024 * int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(limit, (used + 100_000_000, resource.getrlimit(limit)[1]))
room = free_memory()
bytearray(int(0.9 * room))
print(room)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("limit", [("RLIMIT_DATA", "VmData"), ("RLIMIT_AS", "VmSize")])
def test_the_room_under_a_limit_of_the_process_is_what_can_be_allocated(limit):
    room = int(subprocess.check_output([sys.executable, "-c", UNDER_A_LIMIT, *limit], timeout=120))
    assert 95_000_000 < room <= 101_000_000
