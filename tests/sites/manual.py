"""The snippets of the manual, so that the tests run what a reader copies."""

import re
import textwrap

from tests import ROOT


def snippet(page, heading, language):
    """The first block in that language under that heading."""
    section = re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^#|\Z)", (ROOT / "docs" / page).read_text(), re.M | re.S)
    return textwrap.dedent(re.search(rf"```{language}\n(.*?)^ *```", section[1], re.M | re.S)[1])
