"""Compiles the kernels into the wheel, for every kind of CPU of this architecture."""

import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="knapcore-"))
        if version == "editable":  # It compiles on demand, into a cache.
            return
        sys.path[:0] = [self.root, str(Path(self.root, "backends"))]
        from knapcore.runtime.building import jobs_for_a_wheel, run_jobs

        run_jobs(jobs_for_a_wheel(self._folder))
        build_data["force_include"][str(self._folder)] = "knapcore/runtime/native/built"
        # The code calls nothing that differs between versions of Python.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["pure_python"], build_data["tag"] = False, f"py3-none-{platform}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._folder)
