"""Object files on disk: those that came with the wheel, and a cache of those compiled since."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from knapcore.runtime.native.fingerprint import digest_of

BUILT = Path(__file__).parent / "built"
#: Code for another version of a kernel is kept this long, for a checkout that changes branches.
_KEEP_SECONDS = 7 * 24 * 3600
_CHECKSUM = len(digest_of(b""))


def find(name: str, levels: Iterable[str]) -> bytes | None:
    """The code of this name for the first of these levels that has any, if it is undamaged."""
    folders = [BUILT, *cache_folders()]
    found = (read(folder, name, level) for level in levels for folder in folders)
    return next((code for code in found if code is not None), None)


def read(folder: Path, name: str, level: str) -> bytes | None:
    try:
        contents = (folder / f"{name}.{level}").read_bytes()
    except OSError:
        return None
    code = contents[_CHECKSUM:]
    return code if contents[:_CHECKSUM] == _checksum(name, level, code) else None


def write(folder: Path, name: str, level: str, code: bytes) -> None:
    """Another process sees the file whole or not at all."""
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = folder / f"{name}.{level}.{os.getpid()}"
    try:
        unfinished.write_bytes(_checksum(name, level, code) + code)
        unfinished.replace(folder / f"{name}.{level}")
    finally:
        unfinished.unlink(missing_ok=True)


def keep(name: str, level: str, code: bytes) -> bool:
    """Put the code in the first cache that takes it, and say whether one did."""
    for folder in cache_folders():
        try:
            write(folder, name, level, code)
        except OSError:
            continue
        with suppress(OSError):
            for other in folder.glob(f"{name.partition('-')[0]}-*"):
                if other.stat().st_mtime < time.time() - _KEEP_SECONDS:
                    other.unlink()
        return True
    return False


def cache_folders() -> Iterator[Path]:
    """The places that numba itself would try."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "knapcore")
        return
    yield BUILT.with_name("__pycache__") / "kernels"
    with suppress(RuntimeError):  # There is no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "knapcore")


def _checksum(name: str, level: str, code: bytes) -> bytes:
    """It covers the name too, so that a file put in another's place counts as damaged."""
    return digest_of(f"{name}.{level}".encode() + code).encode()
