"""Judge the classic profile with one stage of its search as chapter 7 of the thesis has it.

    python -m tools.experiments.thesis_search STAGE PHOTOS --rates 0.34 --against jpeg --judges dists --weights FOLDER

The words after STAGE go to `mtc compare`, which writes into comparison/STAGE. The window, the guard and the test of
cost stay as they are.
"""

import argparse
import sys
from typing import Any

import numba
import numpy as np

from mtc.classic.decoder.quilt import OVERLAP
from mtc.classic.decoder.reconstruct import MARGIN
from mtc.classic.encoder import blocks, guard, passes, search
from mtc.classic.encoder.prices import Prices
from mtc.classic.encoder.search import (
    BORDERS,
    CANDIDATE,
    NO_MASK,
    REACH,
    SHIFT,
    TARGET,
    Scratch,
    SearchArea,
    pointer_bits,
)
from mtc.classic.encoder.window import WINDOW, settled
from mtc.cli import main
from mtc.encoding.search import VACANT, clear, dot, enlist, gather, masked_error
from mtc_bitstream.geometry import BLOCK, TILE
from mtc_jit import helper, inline_helper
from mtc_metrics.blocks import Stsim2Plan

Place = tuple[int, int, int]
SMOOTH_CANDIDATE = 2 * search.SMOOTH_VARIANCE  # the thesis gives no figure


@helper
def by_true_variance(
    wanted: np.ndarray, deviations: np.ndarray, place: Place, shortlist: np.ndarray, _: np.ndarray
) -> None:
    """Section 7.1.1.1: the absolute differences of variances, and no regard to distance."""
    top, side = place[0], place[2]
    tiles = side // TILE
    clear(shortlist)
    for row in range(min(top // TILE, len(deviations) - tiles - 1), max((top - WINDOW) // TILE, 0), -1):
        first, last = _columns(place, TILE * row, REACH, TILE * deviations.shape[1])
        for column in range(first // TILE, last // TILE + 1):
            cost = 0
            for down in range(tiles):
                for across in range(tiles):
                    cost += abs(deviations[row + down, column + across] ** 2 - wanted[down, across] ** 2)
            enlist(shortlist, cost, TILE * row, TILE * column)


@helper
def by_every_shift(
    target: np.ndarray, decoded: np.ndarray, place: Place, shortlists: np.ndarray, limit: float, bit: float
) -> None:
    """Section 7.1.1.2: all 64 places of each candidate's neighbourhood."""
    top, left, side = place
    clear(shortlists[1])
    for cost, row, column in shortlists[0]:
        if cost == VACANT:
            continue
        best = (VACANT, row, column)
        for shift in range(TILE**2):
            y, x = row + shift // TILE - SHIFT, column + shift % TILE - SHIFT
            error = masked_error(target, BORDERS[side // BLOCK], decoded, MARGIN + y, MARGIN + x, side)
            if error < best[0]:
                best = (error, y, x)
        if best[0] <= limit:
            enlist(shortlists[1], best[0] + int(bit * pointer_bits(best[1] - top, best[2] - left)), best[1], best[2])


@inline_helper
def scan_if_smooth(
    plan: Stsim2Plan | None,
    area: SearchArea,
    scratch: Scratch,
    place: Place,
    limit: float,
    crossed: bool,
    prices: Prices,
) -> tuple[int, int]:
    top, left, side = place
    for plane in range(len(area.target)):
        gather(area.target[plane], top, left, side, scratch.blocks[TARGET + plane])
    if dot(scratch.blocks[TARGET], scratch.blocks[TARGET], side * side) <= search.SMOOTH_VARIANCE * side * side:
        found = _scan(area, scratch.blocks, place, limit, prices)
    else:
        found = search.find_match(plan, area, scratch, place, limit, crossed, prices)
    return found


@helper
def _scan(area: SearchArea, scratch: np.ndarray, place: Place, limit: float, prices: Prices) -> tuple[int, int]:
    """Section 7.1.4: the first smooth candidate, at any pixel, that passes the test of maximum error."""
    top, left, side = place
    target, candidate = scratch[TARGET], scratch[CANDIDATE]
    most = search.MOST_SMOOTH_ERROR * prices.unseen / (search.BLOCK_SENSITIVITY if side == BLOCK else 1.0)
    weight = 1 - (1 - search.TEXTURE_WEIGHT) * guard.texturedness(area.wanted, target, place)
    for y in range(min(top, area.target.shape[1] - side - OVERLAP), max(top - WINDOW, OVERLAP), -1):
        first, last = _columns(place, y, OVERLAP, area.target.shape[2])
        for x in range(last, first, -1):
            room = limit - prices.bit * pointer_bits(y - top, x - left)
            if weight * masked_error(target, NO_MASK, area.decoded[0], MARGIN + y, MARGIN + x, side) >= room:
                continue
            gather(area.decoded[0], MARGIN + y, MARGIN + x, side, candidate)
            if (
                dot(candidate, candidate, side * side) <= SMOOTH_CANDIDATE * side * side
                and guard.maximum_error(target, candidate, side) < most
                and search.match_distortion(area, scratch, place, (y, x), weight, prices.unseen) < room
            ):
                return y - top, x - left
    return 0, 0


@helper
def _columns(place: Place, row: int, reach: int, width: int) -> tuple[int, int]:
    """The first and the last column at which a candidate may start in that row."""
    top, left, side = place
    first, last = settled(top, left, row + side + reach, width)
    return max(first, left - WINDOW // 2, 0) + reach, min(last, left + WINDOW // 2) - side - reach


STAGES = {
    "variances": (search, "by_variance", by_true_variance),
    "any-distance": (search, "NEARNESS", 0.0),
    "every-shift": (search, "by_side_match", by_every_shift),
    "smooth-scan": (blocks, "find_match", scan_if_smooth),
}


def substitute(stage: str) -> None:
    """For the rest of the process. The kernel is compiled anew and not cached, so no other run can meet it."""
    setattr(*STAGES[stage])
    kernel: Any = blocks.code_segment
    passes.code_segment = numba.jit(**kernel.targetoptions)(kernel.py_func)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        "python -m tools.experiments.thesis_search",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("stage", choices=STAGES)
    parser.add_argument("words", nargs=argparse.REMAINDER)
    args = parser.parse_args()
    substitute(args.stage)
    # A folder of its own, so that no other run resumes from these files.
    sys.exit(main(["compare", *args.words, "--codecs", "classic", "-o", f"comparison/{args.stage}", "--force"]))
