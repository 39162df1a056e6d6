"""A layered file to a picture."""

from dataclasses import replace

import numpy as np

from mtc.pictures.picture import Picture
from mtc.plain.decoder import decode_base
from mtc_bitstream.av1 import with_grain
from mtc_bitstream.avif import read_avif
from mtc_bitstream.boxes import LayeredFile
from mtc_bitstream.layer_header import Layer
from mtc_bitstream.v1 import layer_header as v1
from mtc_jit.threads import ThreadPool

UNCHECKED_NOTE = "the input's checksum is wrong and was ignored, so damage would not be noticed"


def decode(file: LayeredFile, max_pixels: int, pool: ThreadPool) -> Picture:
    avif = read_avif(file.base)
    if isinstance(file.layer, Layer):
        avif = avif.with_picture(with_grain(avif.picture.data, None))
    base = decode_base(avif, file.grey, pool.during(0, 0.3), max_pixels)
    colour = base.colour.copy() if file.layer is None else add_layer(base.colour, file.layer, pool.during(0.3, 1))
    return replace(base, colour=colour, notes=() if file.checked else (UNCHECKED_NOTE,))


def add_layer(base: np.ndarray, layer: Layer | v1.Layer, pool: ThreadPool) -> np.ndarray:
    # A file with an empty layer, or one that is refused, needs no Numba.
    if isinstance(layer, v1.Layer):
        from mtc.layered.decoder.v1.decode import add_terms

        return add_terms(base, layer, pool)
    from mtc.layered.decoder.synthesis import synthesise
    from mtc.layered.decoder.texture import make_source
    from mtc_bitstream.layer import read_decisions

    decisions = read_decisions(layer, *base.shape[:2])
    source = make_source(base, decisions.blocks, pool.during(0, 0.1))
    return synthesise(base, source, decisions, *layer.header[2:], pool.during(0.1, 1))
