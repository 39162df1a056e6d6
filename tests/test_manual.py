"""The Markdown files: their tables are whole, their links lead somewhere, and their commands parse."""

import re
import shlex

import pytest

from mtc.cli import COMMANDS, build_parser
from tests import ROOT

PAGES = sorted(
    path.relative_to(ROOT).as_posix()
    for folder in (".", "docs", "bitstream", "samples")
    for path in (ROOT / folder).glob("*.md")
)
FENCED = re.compile(r"^ *```(\S*)\n(.*?)^ *```", re.M | re.S)


def prose(path):
    return FENCED.sub("", path.read_text("utf-8"))


def anchors(path):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(path), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_command_is_in_the_table():
    opening = prose(ROOT / "docs" / "cli.md").partition("\n## ")[0]
    assert re.findall(r"^\| \[`(\w+)`\]", opening, re.M) == list(COMMANDS)


def test_every_page_is_in_the_readmes_table():
    rows = "".join(re.findall(r"^\|.*", prose(ROOT / "README.md"), re.M))
    assert [page for page in PAGES if page.startswith("docs/") and f"]({page})" not in rows] == []


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    path, broken = ROOT / page, []
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(path)):
        target = path.parent / file if file else path
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert not broken


def test_every_command_line_is_understood():
    blocks = (block for page in PAGES for block in FENCED.findall((ROOT / page).read_text("utf-8")))
    shell = "".join(text for language, text in blocks if language == "sh").replace("\\\n", " ")
    lines = re.findall(r"(?:^|\|) *mtc ([^|<>#\n]+)", shell, re.M)
    assert {line.split()[0] for line in lines} >= set(COMMANDS) - {"warm"}
    for words in map(shlex.split, lines):
        assert build_parser(words[0]).parse_args(words).command == words[0]
