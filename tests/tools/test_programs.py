"""The tools are run seldom, so a move or a rename would break them unseen."""

import inspect
import re
from importlib import import_module

import pytest

from tests import ROOT

PAGES = [ROOT / "README.md", ROOT / "Makefile", *(ROOT / "docs").glob("*.md")]
NAMED = {name for page in PAGES for name in re.findall(r" -m ((?:tools|tests)\.[\w.]*\w)", page.read_text("utf-8"))}
MODULES = {".".join(path.relative_to(ROOT).with_suffix("").parts) for path in (ROOT / "tools").rglob("*.py")}


@pytest.mark.parametrize("name", sorted(NAMED | MODULES))
def test_a_tool_imports_and_one_that_the_manual_names_is_a_program(name):
    try:
        module = import_module(name)
        if name in NAMED and hasattr(module, "__path__"):
            module = import_module(f"{name}.__main__")
    except ModuleNotFoundError as error:
        if error.name != "torch":
            raise
        pytest.skip("needs PyTorch")
    if name in NAMED:
        assert '__name__ == "__main__"' in inspect.getsource(module)
