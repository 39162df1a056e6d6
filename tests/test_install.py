"""The built package, away from the checkout."""

import os
import subprocess
import sys

import numpy as np
from PIL import Image

import mtc
from mtc.cli.console import COMPILING
from mtc.settings import PROFILES
from tests import FROZEN_FILES, ROOT, SAMPLES


def test_a_wheel_compiles_nothing_and_needs_no_writable_cache(tmp_path):
    site, blocked = tmp_path / "site", tmp_path / "a file"
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    subprocess.run([*pip, "--target", site, ROOT], check=True, capture_output=True)
    for package in ("mtc", "mtc_bitstream", "mtc_metrics", "mtc_jit"):
        assert (site / package / "py.typed").exists()
    assert (site / "mtc/web/mtc.js").read_bytes() == (ROOT / "mtc/web/mtc.js").read_bytes()
    # Permissions do not stop root, but a file in the place of each cache folder does.
    for path in [blocked, *(marker.with_name("__pycache__") for marker in site.rglob("__init__.py"))]:
        path.touch()
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(site), "HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    frozen = FROZEN_FILES / "colour.mtc"
    script = "import sys, mtc.cli; print(mtc.__file__); sys.exit(mtc.cli.main(sys.argv[1:]))"
    command = [sys.executable, "-c", script, "decode", frozen, "out.png"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True)
    assert done.stdout.startswith(str(site)) and COMPILING not in done.stderr
    assert np.array_equal(Image.open(tmp_path / "out.png"), mtc.decode(frozen.read_bytes()))
    for profile, suffix in PROFILES.items():
        encode = "encode", SAMPLES / "cat.png", profile + suffix, "--profile", profile, "--rate", "0.4"
        for words in (encode, ("decode", profile + suffix, f"{profile}.png")):
            done = subprocess.run([*command[:3], *words], cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert (done.returncode, done.stderr) == (0, "")
