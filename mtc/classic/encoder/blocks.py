"""The raster loop over blocks (thesis 7.2): the cheap-JPEG test, one match, or else a choice for each cell."""

from mtc.classic.decoder.reconstruct import MARGIN, Canvas, paint
from mtc.classic.encoder.fallback import try_jpeg
from mtc.classic.encoder.lines import crossed_cells
from mtc.classic.encoder.prices import Prices
from mtc.classic.encoder.search import CANDIDATE, Scratch, SearchArea, deviation, find_match, touches_text
from mtc.classic.encoder.text import LIKELY
from mtc.classic.encoder.window import SEGMENT
from mtc_bitstream.classic import MATCHED_BLOCK, MATCHED_CELL, Decisions
from mtc_bitstream.geometry import BLOCK, CELL, TILE
from mtc_jit import helper, noalloc_kernel
from mtc_metrics.blocks import Stsim2Plan

CHEAP_RATE = 0.085  # bits a pixel: a block that JPEG codes for less is not searched
LEAST_POINTER_BITS = 12


@noalloc_kernel
def code_segment(
    plan: Stsim2Plan | None,
    job: tuple[SearchArea, Canvas, Decisions, Prices],
    scratch: Scratch,
    block_row: int,
    segment: int,
) -> None:
    area, canvas, decisions, prices = job
    rows, columns = decisions.modes.shape
    costs, bits = scratch.jpeg[0], scratch.jpeg[1]
    top = 2 * block_row
    for left in range(segment * SEGMENT // CELL, min((segment + 1) * SEGMENT // CELL, columns), 2):
        costs[0], bits[0] = 0, 0
        for part in range(1, 5):
            row, column = top + (part - 1) // 2, left + (part - 1) % 2
            if row < rows and column < columns:
                error, bits[part] = try_jpeg(
                    area.target, row, column, canvas.steps, decisions, scratch.blocks[CANDIDATE]
                )
                costs[part] = error + prices.bit * bits[part]
                costs[0] += costs[part]
                bits[0] += bits[part]
        searching = prices.candidates > 0 and bits[0] > CHEAP_RATE * BLOCK**2
        crossed = 0
        if searching and top + 2 <= rows and left + 2 <= columns:
            crossed = crossed_cells(area.target[0], CELL * top, CELL * left, scratch.blocks[CANDIDATE])
        for part in range(5):
            row, column, cells = top + max(part - 1, 0) // 2, left + max(part - 1, 0) % 2, 1 if part else 2
            if row + cells > rows or column + cells > columns:
                continue
            down, right, place = 0, 0, (CELL * row, CELL * column, CELL * cells)
            worthwhile = searching and costs[part] > prices.bit * LEAST_POINTER_BITS
            if worthwhile and not touches_text(area.text, place, LIKELY):
                down, right = find_match(
                    plan, area, scratch, place, costs[part], (crossed >> part - 1 & 1 if part else crossed) != 0, prices
                )
            if down or right:
                _record_match(decisions, (row, column, cells), down, right)
            elif part == 0:
                continue
            paint(canvas, decisions, row, column, scratch.painting)
            if part == 0:
                break
        for y in range(2 * top, min(2 * top + 4, 2 * rows)):
            for x in range(2 * left, min(2 * left + 4, 2 * columns)):
                area.deviations[y, x] = deviation(area.decoded[0], MARGIN + TILE * y, MARGIN + TILE * x)


@helper
def _record_match(decisions: Decisions, where: tuple[int, int, int], down: int, right: int) -> None:
    top, left, cells = where
    for row in range(top, top + cells):
        for column in range(left, left + cells):
            decisions.modes[row, column] = MATCHED_BLOCK if cells == 2 else MATCHED_CELL
            decisions.pointers[row, column, 0], decisions.pointers[row, column, 1] = down, right
            for tile in range(4 * len(decisions.lengths)):
                decisions.lengths[tile // 4, 2 * row + tile // 2 % 2, 2 * column + tile % 2] = 0
