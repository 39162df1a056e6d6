"""A base and a layer of version 1 to a picture."""

import numpy as np

from mtc.layered.decoder.v1.reconstruct import reconstruct
from mtc.layered.decoder.v1.sources import luma_of, make_sources
from mtc_bitstream.v1.layer import read_cells
from mtc_bitstream.v1.layer_header import Layer
from mtc_jit.threads import ThreadPool


def add_terms(base: np.ndarray, layer: Layer, pool: ThreadPool) -> np.ndarray:
    cells = read_cells(layer, *base.shape[:2])
    sources = make_sources(luma_of(base, pool.during(0, 0.05)), pool.during(0.05, 0.25))
    return reconstruct(base, sources, cells, layer.header, pool.during(0.25, 1))
