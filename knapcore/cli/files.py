"""Output files, which are either complete or untouched."""

from __future__ import annotations

import os
import stat
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from knapcore.errors import KnapcoreError, OptionError


def check_target(path: Path, option: str, suffixes: Collection[str], inputs: Iterable[str]) -> None:
    """Refuse a file that could not be written, before a long solve and not after it."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise OptionError(f"{option} {path}: the name must end in {' or '.join(suffixes)}")
    folder = path.resolve().parent
    if not folder.is_dir():
        raise OptionError(f"{option} {path}: there is no folder {folder}")
    if not _is_stream(path) and not os.access(folder, os.W_OK | os.X_OK):
        raise OptionError(f"{option} {path}: the folder {folder} is not writable")
    for source in inputs:
        with suppress(OSError):
            if path.samefile(source):
                raise OptionError(f"{option} {path}: this would overwrite the input")


def check_picture(path: Path, inputs: Iterable[str]) -> None:
    check_target(path, "--plot", (".png", ".svg", ".pdf"), inputs)
    if find_spec("matplotlib") is None:
        raise KnapcoreError('--plot needs matplotlib: pip install "knapcore[plot]"')


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete."""
    if _is_stream(path):  # Replacing a pipe or a device would destroy it.
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()  # A link stays, and what it points to is replaced.
    draft = target.with_name(f".knapcore-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with atomic(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)
