"""Compiles the usual kernels while a wheel is built, so that the first command after an install is quick."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SCRIPT = """
from mtc.warm import USUAL_JOBS, warm
from mtc_jit.threads import ThreadPool
warm(USUAL_JOBS, ThreadPool.create(None))
"""


class CompileKernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """If this fails, or MTC_PRECOMPILE is 0, the kernels are compiled on first use."""
        if os.environ.get("MTC_PRECOMPILE") == "0":
            return
        roots = [str(Path(self.root, folder)) for folder in (".", "bitstream", "metrics")]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [*roots, environment.get("PYTHONPATH")]))
        done = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True)
        if done.returncode:
            self.app.display_warning(f"The kernels will be compiled on first use:\n{done.stderr}")
