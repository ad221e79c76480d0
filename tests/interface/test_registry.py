"""Plugins are found by their entry points, and a bad one harms no other backend."""

import ast
import sys
import textwrap
import tomllib
from pathlib import Path
from unittest import mock

import pytest
from stevedore import ExtensionManager

import knapcore
from knapcore import BackendUnavailableError, Instance, OptionError, solve
from knapcore.interface import registry
from tests.backends import missing, standing_in

ROOT = Path(__file__).parents[2]
INSTANCE = Instance([60, 100, 120], [10, 20, 30], 50)


def subclass(name, *lines):
    body = textwrap.indent("\n".join([f"name = {name!r}", *lines]), "    ")
    return f"from knapcore.reference import NumpyBackend\nclass Plugin(NumpyBackend):\n{body}\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a distribution as pip would, first on the path."""
    modules = []

    def forget():
        ExtensionManager.ENTRY_POINT_CACHE.pop(registry.GROUP, None)
        registry.backend_class.cache_clear()
        registry.automatic.reset()

    def install(name, source):
        modules.append(module := f"plugin_{len(modules)}")
        info = tmp_path / module / f"{module}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[{registry.GROUP}]\n{name} = {module}:Plugin\n")
        (info.parent / f"{module}.py").write_text(source)
        monkeypatch.syspath_prepend(info.parent)
        forget()
        return module

    yield install
    for module in modules:
        sys.modules.pop(module, None)
    forget()


def reports(name):
    return [report for report in registry.backend_reports() if report.name == name]


def test_a_plugin_is_listed_and_used_but_imported_only_when_chosen(install):
    module = install("mine", subclass("mine", "description = 'My own.'"))
    assert solve(INSTANCE).value == 220
    assert "mine" in registry.backend_names()
    assert module not in sys.modules
    result = solve(INSTANCE, backend="mine", method="paper", threshold=0)
    assert {step.backend for step in result.stats.steps} == {"mine"}
    assert reports("mine") == [registry.BackendReport("mine", True, "My own.")]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import no_such_library", "failed to import: ModuleNotFoundError.*no_such_library"),
        ("def broken(:", "failed to import: SyntaxError"),
        ("raise SystemExit(3)", "failed to import: SystemExit"),
        ("assert False, 'no luck'", "failed to import: AssertionError: no luck"),
        ("", "failed to import: AttributeError"),
        ("Plugin = 7", "is not a subclass of knapcore.NodeListBackend"),
        ("class Plugin: pass", "is not a subclass"),
        (subclass("bad", "interface_version = 3"), "interface version 3, but this knapcore has"),
        (subclass("bad", "interface_version = None"), "states no interface version"),
        (subclass("other"), 'set name = "bad"'),
        (
            "import knapcore\nclass Plugin(knapcore.NodeListBackend): interface_version = 1",
            "does not implement bound, branch, load, prune, reduce_max, size, store",
        ),
        (subclass("bad", "def __init__(self, threads): 1 / 0"), "start: ZeroDivisionError"),
        (subclass("bad", "def __init__(self): pass"), "start: TypeError.*threads"),
    ],
)
def test_a_bad_plugin_is_listed_with_the_reason_and_harms_no_other(install, source, reason, capfd):
    install("bad", source)
    with pytest.raises(BackendUnavailableError, match=reason) as caught:
        solve(INSTANCE, backend="bad")
    assert reports("bad") == [registry.BackendReport("bad", False, str(caught.value))]
    assert reports("numpy")[0].available
    assert solve(INSTANCE).value == solve(INSTANCE, backend="numpy", threshold=0).value == 220
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("version", [1, 2])
def test_both_interfaces_are_accepted(install, version):
    install("mine", subclass("mine", f"interface_version = {version}"))
    assert solve(INSTANCE, backend="mine", method="paper", threshold=0).value == 220


@pytest.mark.parametrize("name", ["numba", "numpy"])
def test_a_plugin_cannot_take_the_name_of_a_built_in_backend(install, name):
    module = install(name, subclass(name))
    assert registry.backend_class(name).__module__.startswith("knapcore")
    own, plugin = reports(name)
    assert (own.available, plugin.available) == (True, False)
    assert f"({module}:Plugin) clashes in name with knapcore" in plugin.detail
    assert module not in sys.modules


def test_of_two_plugins_with_one_name_neither_is_guessed(install):
    modules = [install("twin", subclass("twin")) for _ in range(2)]
    with pytest.raises(BackendUnavailableError, match="clashes in name") as caught:
        solve(INSTANCE, backend="twin")
    assert all(module in str(caught.value) for module in modules)
    assert [report.available for report in reports("twin")] == [False, False]


@pytest.mark.parametrize("name", ["auto", "my:gpu"])
def test_a_reserved_name_is_refused(install, name):
    install(name, subclass(name))
    assert "reserved name" in reports(name)[0].detail
    assert solve(INSTANCE, threshold=0).value == 220


def test_a_fault_in_the_cache_of_entry_points_stops_no_solve(install, monkeypatch):
    install("mine", subclass("mine"))
    monkeypatch.setattr(
        ExtensionManager, "list_entry_points", mock.Mock(side_effect=PermissionError)
    )
    assert solve(INSTANCE, backend="mine").value == 220


@pytest.mark.parametrize("name", ["cdua", "CUDA", "cdua:1"])
def test_an_unknown_name_gets_a_suggestion(name):
    with pytest.raises(BackendUnavailableError, match=r'mean "cuda".*choose from auto, .*numpy'):
        solve(INSTANCE, backend=name)


def test_a_device_goes_to_a_backend_that_takes_one(install):
    install("mine", subclass("mine", "def __init__(self, threads, device): self.got = device"))
    assert registry.create_backend("mine:left:2").got == "left:2"
    with pytest.raises(OptionError, match='"numpy" has no devices'):
        solve(INSTANCE, backend="numpy:0")
    with pytest.raises(OptionError, match='"auto" has no devices'):
        solve(INSTANCE, backend="auto:0")


@pytest.mark.parametrize(
    ("working", "expected"),
    [({"cuda", "opencl:gpu"}, "cuda"), ({"opencl:gpu"}, "opencl:gpu"), ({"opencl"}, "numba")],
)
def test_auto_prefers_cuda_then_an_opencl_gpu_then_numba(monkeypatch, working, expected):
    def create(name, threads):
        if name not in working:
            raise BackendUnavailableError(name)
        return name

    monkeypatch.setattr(registry, "create_backend", create)
    assert registry.AutomaticChoice().find() == expected


def test_auto_falls_back_if_its_gpu_is_lost_later():
    with standing_in() as machine:
        assert registry.automatic.backend(None).name == "cuda"
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(machine, "status", 46)
            with pytest.warns(knapcore.KnapcoreWarning, match="passed over"):
                assert registry.automatic.backend(None) is None


@pytest.mark.parametrize(
    "project", sorted(ROOT.glob("plugins/*/pyproject.toml")), ids=lambda path: path.parent.name
)
def test_the_example_plugin_joins_once_it_is_installed(project):
    for name in tomllib.loads(project.read_text())["project"]["entry-points"][registry.GROUP]:
        if name not in registry.backend_names():
            missing(f"plugins/{project.parent.name} is not installed")
        assert [report.available for report in reports(name)] == [True]


@pytest.mark.parametrize(
    "folder", ["plugins", *(f"backends/knapcore_{name}" for name in ("cuda", "device", "opencl"))]
)
def test_backends_use_the_public_interface_alone(folder):
    imported = {
        f"{node.module}.{alias.name}"
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "knapcore"
        for alias in node.names
    }
    published = "testing.BackendConformance", "reference.NumpyBackend"
    public = {f"knapcore.{name}" for name in [*knapcore.__all__, *published]}
    assert set() < imported <= public
