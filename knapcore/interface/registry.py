"""Finds backends by their entry points, and loads only those that are asked for."""

from __future__ import annotations

import inspect
import logging
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, distributions, entry_points
from typing import Any

from stevedore import ExtensionManager, NamedExtensionManager

from knapcore.errors import BackendUnavailableError, KnapcoreError, KnapcoreWarning, OptionError
from knapcore.interface.backend import INTERFACE_VERSION, NodeListBackend

GROUP = "knapcore.backends"
HOST = "numba"
#: What "auto" tries before the host, in this order.
GPUS = ("cuda", "opencl:gpu")

#: A new interface only adds operations that have defaults, so every earlier one is accepted.
INTERFACE_VERSIONS = range(1, INTERFACE_VERSION + 1)

#: In a worker that runs beside others on one machine: its number, and how many they are. A
#: backend whose constructor has the parameter `worker` gets it, so that they share the devices.
worker: ContextVar[tuple[int, int] | None] = ContextVar("worker", default=None)

_log = logging.getLogger("knapcore.registry")


@dataclass(frozen=True, slots=True)
class BackendReport:
    """One entry point. `detail` says what it runs on, or why it cannot run and what to do."""

    name: str
    available: bool
    detail: str


def backend_names() -> list[str]:
    """The registered names, whether or not their backends can run. Loads none of them."""
    return sorted({entry.name for entry in _entry_points()})


@cache
def backend_class(name: str) -> type[NodeListBackend]:
    """The class behind `name` or `name:device`. Raises BackendUnavailableError."""
    name = name.partition(":")[0]
    claims = [entry for entry in _entry_points() if entry.name == name]
    if not claims:
        raise BackendUnavailableError(_unknown(name))
    return _load(claims[0] if len(claims) == 1 else min(claims, key=_is_foreign))


def create_backend(name: str, threads: int | None = None) -> NodeListBackend:
    """A new backend object for `name` or `name:device`. Raises BackendUnavailableError."""
    base, colon, device = name.partition(":")
    if colon and (base == "auto" or "device" not in _parameters(backend_class(base))):
        raise OptionError(f'backend "{base}" has no devices to choose from: drop ":{device}"')
    factory: Any = backend_class(base)
    options: dict[str, object] = {"device": device} if colon else {}
    if worker.get() is not None and "worker" in _parameters(factory):
        options["worker"] = worker.get()
    try:
        backend: NodeListBackend = factory(threads=threads, **options)
    except KnapcoreError:
        raise
    except (Exception, SystemExit) as error:
        raise _failure(f'backend "{name}" failed to start', error) from error
    return backend


class AutomaticChoice:
    """Which GPU `backend="auto"` stands for in this process. It is looked for once.

    Attributes:
        name: That of the GPU, or HOST with none. None until the search has ended.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.name: str | None = None
        self._complaints: list[str] = []
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()

    def find(self) -> str:
        """Look for a GPU and start it, which may take seconds."""
        with self._lock:
            if self.name is None:
                started = (name for name in GPUS if self._create(name, None) is not None)
                self.name = next(started, HOST)
            return self.name

    def find_in_background(self) -> None:
        if self._thread is None:
            # Not a daemon: the interpreter must not shut down under a driver that is starting.
            self._thread = threading.Thread(
                target=copy_context().run, args=(self.find,), name="knapcore-gpu", daemon=False
            )
            self._thread.start()

    def wait(self) -> None:
        if self._thread is not None and self._thread is not threading.current_thread():
            self._thread.join()

    def backend(self, threads: int | None) -> NodeListBackend | None:
        """A new backend on the GPU, or None if the host must do. Never fails."""
        name = self.find()
        backend = None if name == HOST else self._create(name, threads)
        complaints, self._complaints = self._complaints, []
        if backend is None:
            self.name = HOST
            for complaint in complaints[:1]:
                _warn(f"a GPU was passed over, and the CPU does the work: {complaint}")
        return backend

    def give_up(self, reason: str) -> None:
        """Never choose the GPU again."""
        self.name = HOST
        _warn(f"{reason}. The CPU does the work from now on")

    def _create(self, name: str, threads: int | None) -> NodeListBackend | None:
        try:
            return create_backend(name, threads)
        except BackendUnavailableError as error:
            _log.info('"auto" passes over %s: %s', name, error)
            if getattr(error, "has_hardware", False):
                self._complaints.append(str(error))
            return None


automatic = AutomaticChoice()


def automatic_choice() -> str:
    """The name that `backend="auto"` stands for. The first call looks for a GPU, and starts it."""
    return automatic.find()


def backend_reports() -> list[BackendReport]:
    """Start every registered backend and say how that went, in order of name."""
    entries = sorted(
        _entry_points(), key=lambda entry: (entry.name, _is_foreign(entry), entry.value)
    )
    return [_report(entry) for entry in entries]


@cache
def _parameters(factory: type[NodeListBackend]) -> frozenset[str]:
    return frozenset(inspect.signature(factory).parameters)


def _warn(message: str) -> None:
    warnings.warn(message, KnapcoreWarning, stacklevel=2)


def _report(entry: EntryPoint) -> BackendReport:
    try:
        _load(entry)
        backend = create_backend(entry.name)
        with _blaming(f'backend "{entry.name}" failed to describe itself'):
            detail = str(backend.description)
    except KnapcoreError as error:
        return BackendReport(entry.name, False, str(error))
    return BackendReport(entry.name, True, detail.partition("\n")[0])


def _entry_points() -> list[EntryPoint]:
    try:
        return NamedExtensionManager[Any](GROUP, names=()).list_entry_points()
    except (OSError, ValueError):  # stevedore's cache is garbled, or a folder of the path is shut.
        return list(entry_points(group=GROUP))


class _Loader(ExtensionManager[Any]):
    """Imports one entry point. `DriverManager` would import all that share its name."""

    def __init__(self, entry: EntryPoint) -> None:
        self._entry = entry
        super().__init__(GROUP, on_load_failure_callback=self._raise)

    def list_entry_points(self) -> list[EntryPoint]:
        return [self._entry]

    @staticmethod
    def _raise(_manager: object, _entry: EntryPoint, error: BaseException) -> None:
        raise error


def _load(entry: EntryPoint) -> type[NodeListBackend]:
    subject = f'backend "{entry.name}" ({entry.value})'
    if fault := _name_fault(entry):
        raise BackendUnavailableError(f"{subject} {fault}")
    with _blaming(f"{subject} failed to import"):
        plugin: Any = _Loader(entry).extensions[0].plugin
    if fault := _class_fault(plugin, entry.name):
        raise BackendUnavailableError(f"{subject} {fault}")
    checked: type[NodeListBackend] = plugin
    return checked


def _name_fault(entry: EntryPoint) -> str | None:
    """knapcore's backends keep their names. Between two plugins nothing is guessed."""
    if entry.name == "auto" or ":" in entry.name:
        return 'has a reserved name: "auto" and names with a colon cannot be registered'
    rivals = [
        other.value
        for other in _entry_points()
        if other.name == entry.name and other.value != entry.value
    ]
    if rivals and _is_foreign(entry):
        return f"clashes in name with {', '.join(rivals)}: rename or uninstall the plugin"
    return None


def _class_fault(plugin: object, name: str) -> str | None:
    if not (isinstance(plugin, type) and issubclass(plugin, NodeListBackend)):
        return "is not a subclass of knapcore.NodeListBackend"
    version = getattr(plugin, "interface_version", None)
    if version is None:
        return f"states no interface version: set interface_version = {INTERFACE_VERSION}"
    if version not in INTERFACE_VERSIONS:
        return (
            f"was written for interface version {version!r}, but this knapcore has version "
            f"{INTERFACE_VERSION}: upgrade the older of the two"
        )
    if inspect.isabstract(plugin):
        return f"does not implement {', '.join(sorted(plugin.__abstractmethods__))}"
    if getattr(plugin, "name", None) != name:
        return f'must carry the name of its entry point: set name = "{name}"'
    return None


def _is_foreign(entry: EntryPoint) -> bool:
    # stevedore's cache forgets which distribution an entry point came from.
    return not any(
        (own.name, own.value) == (entry.name, entry.value)
        for distribution in distributions(name="knapcore")
        for own in distribution.entry_points.select(group=GROUP)
    )


def _unknown(name: str) -> str:
    from difflib import get_close_matches

    if HOST not in backend_names():
        return "knapcore's entry points are missing: install it with pip rather than by its path"
    names = ["auto", *backend_names()]
    guess = "".join(
        f' (did you mean "{near}"?)' for near in get_close_matches(name.lower(), names, 1)
    )
    return f'no backend is named "{name}"{guess}: choose from {", ".join(names)}'


@contextmanager
def _blaming(what: str) -> Iterator[None]:
    """Turn whatever a plugin raises, even `sys.exit()`, into BackendUnavailableError."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise _failure(what, error) from error


def _failure(what: str, error: BaseException) -> BackendUnavailableError:
    return BackendUnavailableError(f"{what}: {type(error).__name__}: {error}")


if hasattr(os, "register_at_fork"):  # A GPU that the parent started is lost to a forked child.
    os.register_at_fork(before=automatic.wait, after_in_child=automatic.reset)
