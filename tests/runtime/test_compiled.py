"""A kernel's cached code is renewed when, and only when, something that it compiles in changes."""

import importlib
import sys

import pytest

from knapcore.runtime.native import fingerprint

MODULES = {
    "deep": "from knapcore.kernels import helper\nK = 1\n@helper\ndef inner(x): return x + K\n",
    "near": "from knapcore.kernels import helper\nfrom deep import inner\n"
    "@helper\ndef outer(x): return 2 * inner(x)\n",
    "facade": "from near import outer\n",
    "plain": "def untouched(): return 1\n",
    "user": "from knapcore.kernels import kernel\nfrom facade import outer\n"
    "from plain import untouched\n@kernel\ndef run(x): return outer(x)\n",
}


@pytest.mark.parametrize(
    ("module", "old", "new", "answer"),
    [("deep", "x + K", "x - K", 8), ("near", "2 *", "30 *", 180), ("plain", "1", "22", 12)],
)
def test_a_changed_helper_is_noticed_through_a_module_that_only_passes_it_on(
    tmp_path, monkeypatch, module, old, new, answer
):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(fingerprint, "_files", {})
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, text in MODULES.items():
        (tmp_path / f"{name}.py").write_text(text)

    def in_a_new_session():
        fingerprint._files.clear()
        try:
            run = importlib.import_module("user").run
            return run(5), bool(run.stats.cache_hits)
        finally:
            for name in MODULES:
                del sys.modules[name]

    assert in_a_new_session() == (12, False)
    (tmp_path / f"{module}.py").write_text(MODULES[module].replace(old, new))
    assert in_a_new_session() == (answer, module == "plain")
