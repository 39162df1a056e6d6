"""A layered file to a picture."""

from dataclasses import replace

from mtc.layered.base import decode_base
from mtc.picture import Picture
from mtc.stages.parallel import Crew
from mtc_bitstream.boxes import LayeredFile


def decode(file: LayeredFile, max_pixels: int, crew: Crew) -> Picture:
    base = decode_base(file.base, file.grey, max_pixels)
    if file.layer is None:
        return base
    # Only now is Numba needed.
    from mtc.layered.reconstruct import reconstruct
    from mtc.layered.sources import luma_of, make_sources
    from mtc_bitstream.layer import read_cells

    cells = read_cells(file.layer, base.height, base.width)
    sources = make_sources(luma_of(base.colour, crew.during(0.3, 0.35)), crew.during(0.35, 0.5))
    return replace(base, colour=reconstruct(base.colour, sources, cells, file.layer.header, crew.during(0.5, 1)))
