"""The raster loop over blocks (thesis 7.2): the cheap-JPEG test, one match, or else a choice for each cell."""

from mtc.classic.decoder.reconstruct import MARGIN, Canvas, paint
from mtc.classic.encoder.fallback import try_jpeg
from mtc.classic.encoder.lines import crossed_cells
from mtc.classic.encoder.prices import Prices
from mtc.classic.encoder.search import CANDIDATE, NO_MATCH, Scratch, SearchArea, deviation, find_match, touches_text
from mtc.classic.encoder.window import SEGMENT
from mtc.encoding.text import LIKELY
from mtc_bitstream.classic import MATCHED_BLOCK, MATCHED_CELL, Decisions
from mtc_bitstream.geometry import BLOCK, CELL, TILE
from mtc_jit import helper, inline_helper, noalloc_kernel
from mtc_metrics.blocks import Stsim2Plan

CHEAP_RATE = 0.085  # bits a pixel: a block that JPEG codes for less is not searched
LEAST_POINTER_BITS = 12
# What may be matched, in the order of trying: the block, then each of its cells. Each has its first row and column in
# the block, its side in cells, and a bit for each cell that it covers.
UNITS = ((0, 0, 2, 0b1111), (0, 0, 1, 0b0001), (0, 1, 1, 0b0010), (1, 0, 1, 0b0100), (1, 1, 1, 0b1000))
WHOLE_BLOCK = 0

Job = tuple[SearchArea, Canvas, Decisions, Prices]


@noalloc_kernel
def code_segment(plan: Stsim2Plan | None, job: Job, scratch: Scratch, block_row: int, segment: int) -> None:
    area, canvas, decisions, prices = job
    rows, columns = decisions.modes.shape
    top, costs = 2 * block_row, scratch.jpeg_costs
    for left in range(segment * SEGMENT // CELL, min((segment + 1) * SEGMENT // CELL, columns), 2):
        bits = _code_as_jpeg(job, scratch, top, left)
        if prices.quick:
            continue
        searching = prices.candidates > 0 and bits > CHEAP_RATE * BLOCK**2
        crossed = 0
        if searching and top + 2 <= rows and left + 2 <= columns:
            crossed = crossed_cells(area.target[0], CELL * top, CELL * left, scratch.blocks[CANDIDATE])
        for unit in range(len(UNITS)):
            down, right, cells, covered = UNITS[unit]
            row, column = top + down, left + right
            if row + cells > rows or column + cells > columns:
                continue
            place, pointer = (CELL * row, CELL * column, CELL * cells), NO_MATCH
            worthwhile = searching and costs[unit] > prices.bit * LEAST_POINTER_BITS
            if worthwhile and not touches_text(area.text, place, LIKELY):
                pointer = find_match(plan, area, scratch, place, costs[unit], (crossed & covered) != 0, prices)
            if pointer != NO_MATCH:
                _record_match(decisions, (row, column, cells), pointer[0], pointer[1])
            elif unit == WHOLE_BLOCK:
                continue  # to its cells
            paint(canvas, decisions, row, column, scratch.painting)
            if unit == WHOLE_BLOCK:
                break
        for y in range(2 * top, min(2 * top + 4, 2 * rows)):  # the block's tiles, as later searches will see them
            for x in range(2 * left, min(2 * left + 4, 2 * columns)):
                area.deviations[y, x] = deviation(area.decoded[0], MARGIN + TILE * y, MARGIN + TILE * x)


@inline_helper
def _code_as_jpeg(job: Job, scratch: Scratch, top: int, left: int) -> float:
    """Code a block's cells as JPEG, note the cost that a match of each unit must beat, and return the bits."""
    area, canvas, decisions, prices = job
    costs, block_bits = scratch.jpeg_costs, 0.0
    costs[WHOLE_BLOCK] = 0
    for unit in range(WHOLE_BLOCK + 1, len(UNITS)):
        row, column = top + UNITS[unit][0], left + UNITS[unit][1]
        if row < decisions.modes.shape[0] and column < decisions.modes.shape[1]:
            error, bits = try_jpeg(area.target, row, column, canvas.steps, decisions, scratch.blocks[CANDIDATE])
            costs[unit] = error + prices.bit * bits
            costs[WHOLE_BLOCK] += costs[unit]
            block_bits += bits
    return block_bits


@helper
def _record_match(decisions: Decisions, where: tuple[int, int, int], down: int, right: int) -> None:
    top, left, cells = where
    for row in range(top, top + cells):
        for column in range(left, left + cells):
            decisions.modes[row, column] = MATCHED_BLOCK if cells == 2 else MATCHED_CELL
            decisions.pointers[row, column, 0], decisions.pointers[row, column, 1] = down, right
            for tile in range(4 * len(decisions.lengths)):
                decisions.lengths[tile // 4, 2 * row + tile // 2 % 2, 2 * column + tile % 2] = 0
