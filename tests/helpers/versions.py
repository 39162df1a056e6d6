"""Installs the package with the oldest and the newest Python and libraries that it claims, and tests each.

The oldest libraries are the floors in pyproject.toml. A Python that is not on PATH comes from conda-forge, if
micromamba or conda is. This needs only the standard library.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from tests import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PYTHONS = {"oldest": PROJECT["requires-python"].removeprefix(">="), "newest": "3.15"}
HOME = ROOT / ".venv" / "versions"
BUILDING = ("hatchling", "editables")
QUICK_NEEDS = ("av", "hypothesis", "pytest", "tifffile")
# What leans hardest on the libraries and compiles little: files of every format, every decoder, and the kernel cache.
QUICK_TESTS = (
    "tests/pictures",
    "tests/bitstream/test_av1.py",
    "tests/bitstream/test_sizes.py",
    "tests/conformance/test_conformance.py::test_a_frozen_file_opens_whole",
    "tests/test_cache.py",
    "tests/test_forks.py",
    "tests/test_versions.py",
    "-k=not warm",
)
# Thumbor needs a Pillow under 13, so the frameworks of docs/frameworks.md are tried at the oldest end.
FRAMEWORKS, FRAMEWORK_TESTS = ("sorl-thumbnail", "thumbor", "wagtail"), ("tests/sites/test_frameworks.py",)


def version_of(python: str | Path) -> str | None:
    with suppress(OSError, subprocess.CalledProcessError):
        script = "import sys, ensurepip; print(*sys.version_info[:2], sep='.')"
        return subprocess.check_output([python, "-c", script], stderr=subprocess.DEVNULL, text=True).strip()
    return None


def find_python(version: str) -> str | Path | None:
    prefix = HOME / f"python-{version}"
    for python in (sys.executable, f"python{version}", prefix / "bin" / "python"):
        if version_of(python) == version:
            return python
    if conda := shutil.which("micromamba") or shutil.which("conda"):
        channel = "--override-channels", "--channel", "conda-forge"
        subprocess.run(
            [conda, "create", "--yes", "--prefix", prefix, *channel, f"python={version}"], capture_output=True
        )
    return prefix / "bin" / "python" if version_of(prefix / "bin" / "python") == version else None


def try_out(end: str, *, whole: bool) -> tuple[bool, str]:
    """Whether it passed, and what to print."""
    python, lines = find_python(PYTHONS[end]), []
    if python is None:
        python = sys.executable
        lines.append(f"NOT TRIED: Python {PYTHONS[end]} cannot be had here, so {version_of(python)} stands in")
    libraries = [need.replace(">=", "==") if end == "oldest" else need for need in PROJECT["dependencies"]]
    own = HOME / end / "bin" / "python"
    install = own, "-m", "pip", "install", "--quiet", "--no-compile", "--prefer-binary"
    frameworks, their_tests = (FRAMEWORKS, FRAMEWORK_TESTS) if end == "oldest" else ((), ())
    needs = *BUILDING, *frameworks, *(PROJECT["optional-dependencies"]["test"] if whole else QUICK_NEEDS)
    tests = () if whole else (*their_tests, *QUICK_TESTS)
    steps: tuple[tuple[str | Path, ...], ...] = (
        (python, "-m", "venv", "--clear", HOME / end),
        (*install, *libraries, *needs),
        (*install, "--no-build-isolation", "--editable", ROOT),
        (own, "-m", "pip", "freeze"),
        (own, "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider", *tests),
    )
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {"MTC_PRECOMPILE": "0"}
    for step in steps:
        done = subprocess.run(step, cwd=ROOT, env=environment, capture_output=True, text=True)
        if done.returncode:
            return False, "\n".join((*lines, done.stdout, done.stderr, f"{end}: FAILED at {' '.join(map(str, step))}"))
        if "freeze" in step:
            names = {re.split(r"[<=>]", need)[0] for need in libraries}
            found = (line for line in done.stdout.lower().replace("_", "-").split() if line.split("==")[0] in names)
            lines.append(f"{end}: Python {version_of(own)}, {', '.join(found)}")
    return True, "\n".join((*lines, f"{end}: {done.stdout.splitlines()[-1]}"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PYTHONS)
    parser.add_argument("--whole", action="store_true", help="run every test, and not only a quick part")
    args = parser.parse_args()
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda end: try_out(end, whole=args.whole), [args.only] if args.only else PYTHONS))
    print(*(text for _, text in results), sep="\n")
    return 0 if all(passed for passed, _ in results) else 1


if __name__ == "__main__":
    sys.exit(main())
