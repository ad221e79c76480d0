"""How much memory a solve may use."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from numbers import Real
from pathlib import Path

from knapcore.errors import OptionError

#: The share of the free memory that a solve takes by default. The rest is for other programs.
DEFAULT_SHARE = 0.6

_SIZE = re.compile(r"\s*(\d{1,30}(?:\.\d{0,30})?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


def parse_memory(limit: object) -> int:
    """Bytes from a number or from text. "2GB" is 2·10⁹, and "2GiB" is 2·2³⁰."""
    size = 0
    if type(limit) is int:  # As for each solve of a batch.
        size = min(limit, sys.maxsize)
    elif isinstance(limit, str) and (match := _SIZE.fullmatch(limit)):
        number, prefix, binary = match.groups()
        power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
        size = int(Fraction(number) * (1024 if binary else 1000) ** power)
    elif isinstance(limit, Real) and not isinstance(limit, bool) and float(limit) > 0:
        size = int(min(float(limit), sys.maxsize))
    if size <= 0:
        raise OptionError(
            f'memory_limit must be a positive number of bytes or text such as "2GB", not {limit!r}'
        )
    return size


def free_memory() -> int:
    """The least of what the machine, the container and the process's own limits leave free."""
    import psutil

    return max(0, min(psutil.virtual_memory().available, *_container_room(), *_process_room()))


def _container_room(
    root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> Iterator[int]:
    """What each control group above this process has left, in version 1 or 2 of their layout."""
    yield sys.maxsize
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers:
            base, names = root, ("memory.max", "memory.current", "inactive_file")
        elif "memory" in controllers.split(","):
            base = root / "memory"
            names = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
        else:
            continue
        group = Path(path.lstrip("/"))
        for folder in (base / level for level in (group, *group.parents)):
            with suppress(OSError, ValueError):  # No such group here, or its limit is "max".
                limit, used = (int((folder / name).read_text()) for name in names[:2])
                words = (folder / "memory.stat").read_text().split()
                # The kernel gives up idle file pages before it kills anything.
                idle = dict(zip(words[::2], words[1::2], strict=True)).get(names[2], "0")
                yield limit - used + int(idle)


def _process_room() -> Iterator[int]:
    if sys.platform == "win32":
        return
    import resource

    import psutil

    # `ulimit -v` counts every mapping. `ulimit -d` counts the private, writable ones: not the
    # code of libraries, nor the addresses that malloc reserves for each thread.
    for kind, counted in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            usage = psutil.Process().memory_info()
            yield limit - getattr(usage, counted, usage.rss)  # macOS does not tell the data.
