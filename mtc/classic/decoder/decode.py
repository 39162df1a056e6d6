"""A classic file to a picture."""

import numpy as np

from mtc.classic.decoder.feet import restore_feet
from mtc.classic.decoder.reconstruct import blank_canvas, compose_rows, paint_rows
from mtc.pictures.picture import Picture
from mtc_bitstream.alpha import read_alpha
from mtc_bitstream.classic import blank_decisions, reading_decisions, strips
from mtc_bitstream.container import ALPHA, ClassicFile, Header
from mtc_bitstream.geometry import CELL
from mtc_jit.progress import Progress
from mtc_jit.threads import ThreadPool


def blank_colour(header: Header) -> np.ndarray:
    return np.empty((header.height, header.width, 3)[: 2 + (header.planes > 1)], np.uint8)


def alpha_from_levels(levels: np.ndarray, opaque: int) -> np.ndarray:
    return ((np.arange(opaque + 1) * 255 + opaque // 2) // opaque).astype(np.uint8)[levels]


def decode(file: ClassicFile, pool: ThreadPool, progress: Progress) -> Picture:
    header = file.header
    decisions, canvas, colour = blank_decisions(header), blank_canvas(header), blank_colour(header)
    feet = np.empty_like(decisions.feet)
    parts = strips(decisions)
    reader = reading_decisions(header, file.picture, decisions)

    def advance(index: int, stage: int) -> None:
        """Each stage takes the strips in turn. A strip is final only once the next has been quilted into it."""
        if stage == 0:
            next(reader, None)
        elif stage == 1 and index < len(parts):
            restore_feet(decisions.feet, header, parts[index], feet)
            paint_rows(canvas, decisions, parts[index].start, parts[index].stop)
        elif stage == 2 and index > 0:
            top, bottom = CELL * parts[index - 1].start, min(CELL * parts[index - 1].stop, header.height)
            compose_rows(feet, canvas.residual, top, bottom, colour.reshape(header.height, -1))

    pool.wavefront(advance, len(parts) + 1, 3, lead=0, progress=progress)
    alpha = None
    if ALPHA in file.sections:
        alpha = alpha_from_levels(*read_alpha(file.sections[ALPHA], header.height, header.width))
    metadata = file.metadata()
    return Picture(colour, alpha, metadata.get("icc"), metadata.get("exif"), metadata.get("xmp"))
