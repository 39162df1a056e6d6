"""A picture to a layered file: the base and the layer share one budget."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from mtc.encoding.rate import LEAST_FILL, Budget, Knob, fill
from mtc.layered.decoder.reconstruct import reconstruct
from mtc.layered.encoder.layer_search import LayerSearch
from mtc.pictures.picture import Encoded, Picture
from mtc.plain import av1
from mtc.plain.av1_rate import TRANSPARENT_LEVEL, Base, Bases
from mtc.plain.decoder import decode_base
from mtc.settings import Settings
from mtc_bitstream.boxes import OVERHEAD, LayeredFile
from mtc_bitstream.geometry import BLOCK
from mtc_jit.threads import ThreadPool

LAYER_TRIES, ROUNDS = 12, 3
LAYER_HEADER, LAYER_BITS_A_BLOCK, MOST_LAYER_SHARE = 50, 12, 0.15  # what is first set aside for the layer
LAYER_STRETCH = (0.95, 1.45)  # of its usual size: over this range a layer's bits are worth about what the base's are
LAYER_FINENESS = Knob(start=0.0, low=-6.0, high=2.5, slope=0.05, resolution=1e-3)  # -ln of a bit's price to the layer
LAYER_GAIN = ((82, 94), (1.0, 0.0))  # by quality: at the top AV1 keeps the texture itself, and the layer fades out


def encode(picture: Picture, settings: Settings, pool: ThreadPool) -> Encoded:
    av1.check_encodable(picture)
    size = settings.budget(picture.width * picture.height)
    if size is not None:
        return _within(size, picture, settings, pool)
    level = av1.level_of(settings.chosen_quality)
    base = Base(av1.encode_base(picture, settings, av1.LAYERED_TUNING, level, pool.during(0, 0.7)), level)
    return _files_on(base, picture, settings, pool.during(0.7, 1))(LAYER_FINENESS.start)


def _within(size: int, picture: Picture, settings: Settings, pool: ThreadPool) -> Encoded:
    pixels = picture.width * picture.height
    passes = pool.passes()
    bases = Bases(picture, size, partial(av1.encode_base, picture, settings, av1.LAYERED_TUNING), passes)
    overhead = OVERHEAD * settings.match
    layer = min(LAYER_HEADER + LAYER_BITS_A_BLOCK / 8 * pixels / BLOCK**2, MOST_LAYER_SHARE * size) * settings.match
    files, stretch = [], LAYER_STRETCH
    for _ in range(ROUNDS):
        most = size - overhead - stretch[0] * layer
        base = bases.between(LEAST_FILL * size - overhead - stretch[1] * layer, most)
        if len(base.data) + overhead > size:
            raise Budget(size, pixels, picture.strippable_bytes).refusal(len(base.data) + overhead)
        file_at = cache(_files_on(base, picture, settings, next(passes)))
        files.append(fill(file_at, LAYER_FINENESS, LEAST_FILL * size, size, LAYER_TRIES))
        if len(files[-1].data) > size:
            files[-1] = _without_layer(base, picture, settings)
        if len(files[-1].data) >= LEAST_FILL * size or base.level >= TRANSPARENT_LEVEL:
            break
        layer, stretch = len(file_at(LAYER_FINENESS.start).data) - len(base.data) - overhead, (1.0, 1.0)
        layer = min(layer, MOST_LAYER_SHARE * size)
    return max(files, key=lambda file: len(file.data))


def _without_layer(base: Base, picture: Picture, settings: Settings) -> Encoded:
    """An empty layer still brings the checksum, and tells grey from colour."""
    grey = picture.colour.ndim == 2
    data = LayeredFile(base.data, grey, None).to_bytes() if settings.match else base.data
    return Encoded(data, 0.0, lambda: decode_base(base.data, grey, ThreadPool(1)))


def _files_on(base: Base, picture: Picture, settings: Settings, pool: ThreadPool) -> Callable[[float], Encoded]:
    """Search once, and return what makes the file at any fineness of the layer."""
    layer_gain = float(np.interp(av1.LEVELS[base.level], *LAYER_GAIN))
    if not (settings.match and layer_gain):
        return lambda fineness: _without_layer(base, picture, settings)
    grey = picture.colour.ndim == 2
    decoded = decode_base(base.data, grey, ThreadPool(pool.threads))
    search = LayerSearch(picture, decoded.colour, settings, layer_gain, pool)

    def file_at(fineness: float) -> Encoded:
        cells, layer = search.layer(fineness)
        if layer is None:
            return _without_layer(base, picture, settings)

        def reconstruction() -> Picture:
            colour = reconstruct(decoded.colour, search.sources, cells, layer.header, ThreadPool(pool.threads))
            return replace(decoded, colour=colour)

        share = layer.header.matched_cells / cells[..., 0].size
        return Encoded(LayeredFile(base.data, grey, layer).to_bytes(), share, reconstruction)

    return file_at
