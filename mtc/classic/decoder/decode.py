"""A classic file to a picture."""

import numpy as np

from mtc.classic.decoder.feet import restore_feet
from mtc.classic.decoder.reconstruct import MARGIN, blank_canvas, compose_rows, paint_rows
from mtc.pictures.picture import Picture
from mtc_bitstream.alpha import read_alpha
from mtc_bitstream.classic import Decisions, read_strips, strips
from mtc_bitstream.container import ALPHA, ClassicFile, Header
from mtc_bitstream.geometry import CELL, TILE, count
from mtc_jit.progress import Progress
from mtc_jit.threads import ThreadPool

READ, PAINT, COMPOSE = STAGES = range(3)


def blank_colour(header: Header) -> np.ndarray:
    sides = header.height, header.width
    return np.empty(sides if header.planes == 1 else (*sides, 3), np.uint8)


def alpha_from_levels(levels: np.ndarray, opaque: int) -> np.ndarray:
    return ((np.arange(opaque + 1) * 255 + opaque // 2) // opaque).astype(np.uint8)[levels]


def decode(file: ClassicFile, pool: ThreadPool, progress: Progress) -> Picture:
    header = file.header
    cells = count(header.height, CELL), count(header.width, CELL)
    canvas, colour, parts = blank_canvas(header), blank_colour(header), strips(*cells)
    feet = np.empty((header.planes, *(2 * side + 1 for side in cells)), np.int16)
    reader = read_strips(header, file.picture)
    unpainted: dict[int, Decisions] = {}

    def advance(index: int, stage: int) -> None:
        """Each stage takes the strips in turn. A strip's last tiles wait for the next, which is blended into them."""
        rows = parts[index]
        if stage == READ:
            unpainted[index] = next(reader)
        elif stage == PAINT:
            decisions = unpainted.pop(index)
            # These rows are still zeros, but writing them in order brings them into cache far faster than painting.
            canvas.residual[:, MARGIN + CELL * rows.start : MARGIN + CELL * rows.stop] = 0
            restore_feet(decisions.feet, header, rows, feet)
            paint_rows(canvas, decisions, rows.start, rows.stop)
        else:
            top = max(CELL * rows.start - TILE, 0)
            bottom = header.height if rows == parts[-1] else CELL * rows.stop - TILE
            compose_rows(feet, canvas.residual, top, bottom, colour.reshape(header.height, -1))

    pool.wavefront(advance, len(parts), len(STAGES), lead=0, progress=progress)
    next(reader, None)  # its last checks
    alpha = None
    if ALPHA in file.sections:
        alpha = alpha_from_levels(*read_alpha(file.sections[ALPHA], header.height, header.width))
    metadata = file.metadata()
    return Picture(colour, alpha, metadata.get("icc"), metadata.get("exif"), metadata.get("xmp"))
