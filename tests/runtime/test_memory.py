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
