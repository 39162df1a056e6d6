"""The picture that `mtc info --map` draws: matched blocks are tinted, with a line to where their texture lies."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from mtc.layered.decoder import sources
from mtc.pictures.picture import Picture
from mtc_bitstream import boxes, classic, container, layer
from mtc_bitstream.geometry import BLOCK, CELL

Colour = tuple[int, int, int]
BLUE, ORANGE, GREEN, PURPLE, YELLOW = (0, 114, 230), (230, 130, 0), (0, 170, 115), (204, 90, 190), (235, 220, 60)
SOURCE_COLOURS = (BLUE, GREEN, ORANGE, PURPLE)
TINT, OUTLINE, LINE = 70, 160, 170  # opacities
DOT_RADIUS = 1.5


class Mark(NamedTuple):
    top: int
    left: int
    side: int
    colour: Colour
    origin: tuple[float, float] | None  # x and y of the centre of what it copies


def classic_marks(data: bytes, picture: Picture) -> Iterator[Mark]:
    file = container.parse(data)
    decisions = classic.read_decisions(file.header, file.picture)
    for row, column in np.argwhere(decisions.modes >= classic.MATCHED_CELL).tolist():
        whole = decisions.modes[row, column] == classic.MATCHED_BLOCK
        if not (whole and (row % 2 or column % 2)):
            top, left, side = CELL * row, CELL * column, BLOCK if whole else CELL
            down, right = decisions.pointers[row, column].tolist()
            yield Mark(top, left, side, BLUE if whole else ORANGE, (left + right + side / 2, top + down + side / 2))


def layered_marks(data: bytes, picture: Picture) -> Iterator[Mark]:
    coded = boxes.parse(data).layer
    if coded is None:
        return
    cells = layer.read_cells(coded, picture.height, picture.width)
    places = sources.lay_out(picture.height, picture.width)
    for row, column in np.argwhere(cells[..., layer.GRAIN] | cells[..., layer.TEXTURE]).tolist():
        cell = cells[row, column].tolist()
        if not cell[layer.SPLIT] and (row % 2 or column % 2):
            continue
        top, left, side, source = CELL * row, CELL * column, CELL if cell[layer.SPLIT] else BLOCK, cell[layer.SOURCE]
        origin = None
        if cell[layer.POINTED] and source != sources.NOISE_SOURCE:
            y, x = sources.window(places, source, top, left, side)
            y, x = y + sources.LATTICE * cell[layer.DOWN] - places[source, 0], x + sources.LATTICE * cell[layer.RIGHT]
            origin = ((x + side / 2) * sources.HALVES[source] / 2, (y + side / 2) * sources.HALVES[source] / 2)
        yield Mark(top, left, side, SOURCE_COLOURS[source] if cell[layer.POINTED] else YELLOW, origin)


def draw(picture: Picture, marks: Iterator[Mark] | list[Mark]) -> Picture:
    image = Image.fromarray(picture.colour).convert("L").convert("RGB")
    pen, lines = ImageDraw.Draw(image, "RGBA"), []
    for top, left, side, colour, origin in marks:
        pen.rectangle((left, top, left + side - 1, top + side - 1), (*colour, TINT), (*colour, OUTLINE))
        if origin:
            lines.append(((left + side / 2, top + side / 2), origin, colour))
    for centre, origin, colour in lines:
        pen.line((centre, origin), (*colour, LINE))
        pen.circle(origin, DOT_RADIUS, "white")
    return Picture(np.array(image))
