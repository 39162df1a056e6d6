"""The cache of compiled kernels, and `mtc warm`."""

import os
import shutil
import subprocess
import sys

import pytest

from mtc_jit.cache import processor_families
from tests import FROZEN_FILES, ROOT

# It prints the kernel's result, and whether anything was compiled.
PROGRAM = """
import mtc_jit
compiled = []
mtc_jit.before_compiling.append(lambda: compiled.append(1))
from mtc.outer import result
print(result(1), bool(compiled))
"""
USES = """
import gc, pkgutil, sys
from importlib import import_module
import mtc, mtc_jit, mtc_metrics, numba, numpy
from mtc import hevc
from mtc.warm.jobs import JOBS
from tests.helpers.samples import sample
for job in JOBS.values():
    job()
for path in sys.argv[1:]:
    mtc.decode(open(path, "rb").read())
for pixels in (sample("cat")[99:170, 50:183], sample("grass")[:97, :70].T, numpy.zeros((1, 1, 4), "u1")):
    for profile in ("classic", "plain", "layered"):
        for options in ({"quality": 20, "effort": 5}, {"size": 1500, "metric": "stsim2"}, {"match": False}):
            mtc.decode(mtc.encode(pixels, profile=profile, **options))
    hevc.encode(pixels[:40, :40], metric="hybrid", qp_offsets=lambda block, x, y: x % 5)
for name in mtc_metrics.METRICS:
    pixels = sample("grass") > 99 if mtc_metrics.METRICS[name].reads == "bilevel" else sample("cat")
    mtc_metrics.score(pixels[:70, :90], pixels[9:79, :90], name)
for root in ("mtc", "mtc_bitstream", "mtc_metrics"):
    for found in pkgutil.walk_packages(import_module(root).__path__, f"{root}."):
        if not found.name.endswith(("__main__", "compare.networks")):  # which needs PyTorch, and has no kernel
            import_module(found.name)
kernels = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]
kernels = [each for each in kernels if isinstance(each._cache, mtc_jit.cache.KernelCache)]
assert len(kernels) > 50
inner = {"lri_plus_factors", "lri_plus", "stsim2_similarity", "stsim2_features"}  # their callers' code holds theirs
print("unused", [each.__name__ for each in kernels if not each.signatures and each.__name__ not in inner])
print("compiled", [(each.__name__, str(key)) for each in kernels for key in each.stats.cache_misses])
"""


@pytest.fixture
def run(tmp_path):
    """In a package whose kernel calls a helper of a second module, which has a constant from a third."""
    shutil.copytree(ROOT / "mtc_jit", tmp_path / "mtc_jit", ignore=shutil.ignore_patterns("compiled", "__pycache__"))
    (tmp_path / "mtc").mkdir()
    for name, text in {
        "__init__": "",
        "constants": "STEP = 1",
        "inner": "from mtc.constants import (\n    STEP,\n)\nimport mtc_jit\nstep = mtc_jit.helper(lambda x: x + STEP)",
        "outer": "from mtc import inner\nimport mtc_jit\nresult = mtc_jit.kernel(lambda x: inner.step(x))",
    }.items():
        (tmp_path / "mtc" / f"{name}.py").write_text(text)
    usual = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}

    def run(program=PROGRAM, **variables):
        environment = usual | {"XDG_CACHE_HOME": str(tmp_path / "home")} | variables
        command = [sys.executable, "-B", "-c", program]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run


def test_an_edit_two_imports_away_is_picked_up_and_another_is_not(run, tmp_path):
    assert run() == "2 True"
    (tmp_path / "mtc" / "other.py").write_text("STEP = 3")
    assert run() == "2 False"
    (tmp_path / "mtc" / "constants.py").write_text("STEP = 5")
    assert run() == "6 True"
    assert len(list(tmp_path.rglob("*.kernel"))) == 1


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.runtime.rtsys",
        "numba.core.caching.NullCache.load_overload = lambda self, key, context: None",
    ],
)
def test_a_numba_whose_private_parts_differ_gets_its_public_cache(run, tmp_path, change):
    program = f"import numba.core.runtime, numba.core.caching; numba.njit(lambda: 1)(); {change}" + PROGRAM
    assert [run(program), run(program)] == ["2 True", "2 False"]
    assert list(tmp_path.rglob("*.nbi")) and not list(tmp_path.rglob("*.kernel"))
    (tmp_path / "mtc" / "constants.py").write_text("STEP = 5")
    assert run(program) == "6 True"


def test_the_public_cache_may_have_nowhere_to_write_and_private_options_may_be_gone(run, tmp_path):
    (tmp_path / "mtc" / "__pycache__").touch()
    program = "from mtc_jit import probe; probe.CACHE_PARTS['numba:gone'] = (); probe._is_option = lambda name: False"
    assert run(program + PROGRAM, XDG_CACHE_HOME=str(tmp_path / "mtc" / "__pycache__")) == "2 True"
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_cached_kernel_loads_without_what_compiling_imports(run):
    program = PROGRAM + "import sys; print('scipy.linalg' in sys.modules)"
    assert [run(program), run(program)] == ["2 True\nTrue", "2 False\nFalse"]


def test_a_damaged_entry_is_compiled_again(run, tmp_path):
    run()
    (entry,) = tmp_path.rglob("*.kernel")
    entry.write_bytes(entry.read_bytes()[:-1])
    assert [run(), run()] == ["2 True", "2 False"]


@pytest.mark.parametrize("family", processor_families())
def test_code_for_a_family_of_processors_serves_this_one_but_not_a_checked_run(run, tmp_path, family):
    assert run(NUMBA_CPU_NAME=family, NUMBA_CPU_FEATURES="") == "2 True"
    assert list((tmp_path / "mtc_jit" / "compiled").iterdir())
    assert [run(NUMBA_CACHE_DIR=str(tmp_path / "empty")), run(NUMBA_BOUNDSCHECK="1")] == ["2 False", "2 True"]


def test_the_users_folder_serves_where_the_package_cannot_be_written(run, tmp_path):
    (tmp_path / "mtc_jit" / "__pycache__").touch()  # permissions do not stop root
    nowhere = str(tmp_path / "mtc_jit" / "__pycache__")
    assert [run(XDG_CACHE_HOME=nowhere), run(), run()] == ["2 True", "2 True", "2 False"]


def test_after_warm_every_kernel_is_there(tmp_path):
    subprocess.run([sys.executable, "-m", "mtc", "warm"], check=True, capture_output=True)
    frozen = [path for path in FROZEN_FILES.iterdir() if path.suffix != ".png"]
    environment = os.environ | {"NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR", str(tmp_path))}
    printed = subprocess.check_output([sys.executable, "-c", USES, *frozen], cwd=ROOT, env=environment, text=True)
    assert printed.splitlines() == ["unused []", "compiled []"]


def test_warm_says_when_it_has_nowhere_to_write(tmp_path):
    (tmp_path / "a file").touch()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "a file")}
    done = subprocess.run([sys.executable, "-m", "mtc", "warm"], env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "a file" in done.stderr
