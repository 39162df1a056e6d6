"""The source that a kernel is compiled from: its module, and all of ours that this imports, however indirectly."""

import hashlib
import re
import sys
from functools import cache
from pathlib import Path

PACKAGES = ("mtc", "mtc_bitstream", "mtc_metrics", "mtc_jit")
# Only an import at the margin can give a module a global. Parsing every module in full would slow each start.
IMPORT = re.compile(r"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)


def source_hash(path: Path) -> bytes:
    """It does not depend on where the packages are installed."""
    found, waiting = {path}, [path]
    while waiting:
        imported = _read(waiting.pop())[1] - found
        found |= imported
        waiting += imported
    return hashlib.sha256(b"".join(sorted(_read(each)[0] for each in found))).digest()


@cache
def _read(path: Path) -> tuple[bytes, set[Path]]:
    """The file's own hash, and the files that it imports."""
    text = path.read_text("utf-8")
    names = [
        name
        for package, listed in IMPORT.findall(text)
        for word in re.findall(r"[\w.]+", listed)
        for name in ((package, f"{package}.{word}") if package else (word,))
    ]
    return hashlib.sha256(text.encode()).digest(), {file for name in names for file in _files_of(name)}


@cache
def _files_of(name: str) -> list[Path]:
    """Empty unless the name is that of one of our modules."""
    root, *rest = name.split(".")
    if root not in PACKAGES or root not in sys.modules:
        return []
    stem = Path(sys.modules[root].__path__[0], *rest)
    return [path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()]
