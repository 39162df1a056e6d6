"""The layer's terms. Their pixels are held by the conformance tests."""

import re

from mtc_bitstream.layer_header import CHROMA_TERMS, LUMA_TERMS
from tests import ROOT


def test_the_format_page_names_the_terms_in_the_order_of_their_weights():
    page = (ROOT / "bitstream" / "FORMAT.md").read_text(encoding="utf-8").partition("### The terms")[2]
    rows = [(int(place), name) for place, name in re.findall(r"^\| (\d+) \| ([a-z ]+) \|", page, re.MULTILINE)]
    assert rows == [*enumerate(LUMA_TERMS), *enumerate(CHROMA_TERMS)]
