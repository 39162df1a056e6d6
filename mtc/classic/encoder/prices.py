"""What the encoder minimises: distortion, in squared levels, plus a price for each bit."""

from typing import NamedTuple

from mtc.settings import Settings

# At the unit scale; the first grows with its square, and the second with it
BIT_PRICE, UNSEEN = 320.0, 4.0
CHROMA_WEIGHT = 2.0
TEXTURE_WEIGHT = 0.22  # of the squared error, where one texture stands for another
LINE_WEIGHT = 1.5  # and where a line crosses, which only a true match keeps
SHORTLIST_LENGTHS = {1: 4, 2: 8, 3: 16, 4: 32, 5: 64}  # by effort: how many pass the search's first stage


class Prices(NamedTuple):
    bit: float
    unseen: float  # the error, in levels, that JPEG leaves even in smooth blocks
    candidates: int  # 0 turns matching off
    judged: bool  # whether the texture metric is asked
    quick: bool = False  # only the size is wanted: nothing is matched, or painted


def prices_at(scale: float, settings: Settings) -> Prices:
    candidates = SHORTLIST_LENGTHS[settings.effort] if settings.match else 0
    return Prices(BIT_PRICE * scale**2, UNSEEN * scale, candidates, settings.metric != "none")
