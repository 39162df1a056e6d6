"""A layered file to a picture."""

from dataclasses import replace

import numpy as np

from mtc.base.decoder import decode_base
from mtc.pictures.picture import Picture
from mtc_bitstream.boxes import LayeredFile
from mtc_bitstream.layer_header import Layer
from mtc_jit.progress import Progress, during, unwatched
from mtc_jit.threads import ThreadPool

UNCHECKED_NOTE = "the input's checksum is wrong and was ignored, so damage would not be noticed"


def decode(file: LayeredFile, max_pixels: int, pool: ThreadPool, progress: Progress = unwatched) -> Picture:
    base = decode_base(file.under_layer, file.grey, pool, max_pixels, during(progress, 0, 0.5))
    colour = (
        base.colour.copy() if file.layer is None else add_layer(base.colour, file.layer, pool, during(progress, 0.5, 1))
    )
    return replace(base, colour=colour, notes=() if file.checked else (UNCHECKED_NOTE,))


def add_layer(base: np.ndarray, layer: Layer, pool: ThreadPool, progress: Progress = unwatched) -> np.ndarray:
    # A file with an empty layer, or one that is refused, needs no Numba.
    from mtc.layered.decoder.reconstruct import reconstruct
    from mtc.layered.decoder.sources import luma_of, make_sources
    from mtc_bitstream.layer import read_cells

    cells = read_cells(layer, *base.shape[:2])
    sources = make_sources(luma_of(base, pool), pool)
    return reconstruct(base, sources, cells, layer.header, pool, progress)
