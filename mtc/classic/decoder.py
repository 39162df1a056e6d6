"""A classic file to a picture."""

import numpy as np

from mtc.classic.feet import restore_feet
from mtc.classic.reconstruct import blank_canvas, compose_rows, paint_rows
from mtc.picture import Picture
from mtc.stages.parallel import Crew, strips_of
from mtc_bitstream.alpha import read_alpha
from mtc_bitstream.classic import read_decisions
from mtc_bitstream.container import ALPHA, ClassicFile, Header
from mtc_bitstream.geometry import CELL, count


def blank_colour(header: Header) -> np.ndarray:
    return np.empty((header.height, header.width, 3)[: 2 + (header.planes > 1)], np.uint8)


def alpha_from_levels(levels: np.ndarray, opaque: int) -> np.ndarray:
    return ((np.arange(opaque + 1) * 255 + opaque // 2) // opaque).astype(np.uint8)[levels]


def decode(file: ClassicFile, crew: Crew) -> Picture:
    header = file.header
    decisions = read_decisions(header, file.picture)
    feet, canvas, colour = restore_feet(decisions.feet, header), blank_canvas(header), blank_colour(header)
    strips = strips_of(header.height, header.width)

    def paint(rows: range) -> None:
        paint_rows(canvas, decisions, rows.start // CELL, count(rows.stop, CELL))

    def compose(rows: range) -> None:
        compose_rows(feet, canvas.residual, rows.start, rows.stop, colour.reshape(header.height, -1))

    crew.pipeline(paint, compose, strips)
    alpha = None
    if ALPHA in file.sections:
        alpha = alpha_from_levels(*read_alpha(file.sections[ALPHA], header.height, header.width))
    metadata = file.metadata()
    return Picture(colour, alpha, metadata.get("icc"), metadata.get("exif"), metadata.get("xmp"))
