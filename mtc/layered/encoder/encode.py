"""A picture to a layered file: the plain profile's picture and the layer share one budget."""

from dataclasses import replace
from functools import cache

from mtc.encoding.rate import LEAST_FILL, Budget, Knob, fill
from mtc.layered.encoder import analysis
from mtc.layered.encoder.layer_search import LayerSearch
from mtc.pictures.picture import Encoded, Picture
from mtc.plain import av1
from mtc.plain.av1 import Base
from mtc.plain.av1_rate import TRANSPARENT_LEVEL, Bases
from mtc.plain.decoder import decode_base
from mtc.plain.networks import fitted_weights
from mtc.plain.texture import Texture
from mtc.settings import Settings
from mtc_bitstream.avif import read_avif
from mtc_bitstream.boxes import OVERHEAD, LayeredFile
from mtc_bitstream.film_grain import MOST_BYTES
from mtc_bitstream.geometry import BLOCK
from mtc_bitstream.layer_header import FULL_SHARE
from mtc_jit.threads import ThreadPool

LAYER_TRIES, ROUNDS = 12, 3
FIELD_BITS, POINTER_SHARE = 4.0, 0.02  # what is first set aside: bits a block, and a share of the budget
POINTER_STRETCH = (0.6, 2.0)  # of their usual size: over this range the pointers' bits are worth about the base's
MOST_LAYER_SHARE = 0.2
FINENESS = Knob(start=0.0, low=-3.0, high=1.5, slope=0.04, resolution=1e-3)  # -ln of a bit's price to the pointers


def encode(picture: Picture, settings: Settings, pool: ThreadPool) -> Encoded:
    av1.check_encodable(picture)
    texture = Texture(picture, settings, fitted_weights(analysis.FITTED), ThreadPool(pool.threads))
    size = settings.budget(picture.width * picture.height)
    if size is not None:
        return _within(size, picture, texture, settings, pool)
    level = av1.level_of(settings.chosen_quality)
    base = Base(texture.encode_base(level, pool.during(0, 0.6)), level)
    return _Files(base, picture, texture, settings, pool.during(0.6, 1)).at(FINENESS.start)


def _within(size: int, picture: Picture, texture: Texture, settings: Settings, pool: ThreadPool) -> Encoded:
    pixels, passes = picture.width * picture.height, pool.passes()
    bases = Bases(texture, size, passes)
    least, layer = OVERHEAD * settings.match, MOST_BYTES + FIELD_BITS / 8 * pixels / BLOCK**2
    fixed = least + min(layer, MOST_LAYER_SHARE * size) * texture.wanted
    pointers, found = POINTER_SHARE * size * (texture.wanted and settings.pointers), []
    for _ in range(ROUNDS):
        spans = (LEAST_FILL * size - POINTER_STRETCH[1] * pointers, size - POINTER_STRETCH[0] * pointers)
        base = bases.between(*(span - fixed for span in spans))
        if len(base.data) + least > size:
            raise Budget(size, pixels, picture.strippable_bytes).refusal(len(base.data) + least)
        files = _Files(base, picture, texture, settings, next(passes))
        file = files.within(size)
        found.append((file is not files.bare, file))  # a file with texture comes before a fuller one without
        if LEAST_FILL * size <= len(file.data) or base.level >= TRANSPARENT_LEVEL:
            break
        fixed, pointers = min(len(files.at(FINENESS.start).data) - len(base.data), least + MOST_LAYER_SHARE * size), 0
    return max(found, key=lambda each: (each[0], len(each[1].data)))[1]


class _Files:
    """The files that can be made on one base."""

    def __init__(self, base: Base, picture: Picture, texture: Texture, settings: Settings, pool: ThreadPool) -> None:
        self._picture, self._base, self._quiet = picture, base.data, ThreadPool(pool.threads)
        self._grey, self._search = picture.colour.ndim == 2, None
        # An empty layer still brings the checksum, and tells grey from colour.
        data = LayeredFile(base.data, self._grey, None).to_bytes() if settings.match else base.data
        self.bare = Encoded(data, 0.0, lambda: decode_base(read_avif(base.data), self._grey, self._quiet))
        if share := round(FULL_SHARE * texture.strength(base.level)):
            coded = texture.coded(base, pool.during(0, 0.1))
            rate = 8 * (len(base.data) - picture.metadata_bytes) / (picture.width * picture.height)
            self._search = LayerSearch(coded, texture.text, rate, share, settings, pool.during(0.1, 1))
            self._grained = texture.grained(base, coded, self._quiet)

    def at(self, fineness: float) -> Encoded:
        search = self._search
        if search is None:
            return self.bare
        decisions, layer = search.layer(fineness)

        def reconstruction() -> Picture:
            return replace(self.bare.reconstruction(), colour=search.synthesised(decisions, self._quiet))

        matched, _ = layer.shares(self._picture.height, self._picture.width)
        return Encoded(LayeredFile(self._grained, self._grey, layer).to_bytes(), matched, reconstruction)

    def within(self, size: int) -> Encoded:
        file = fill(cache(self.at), FINENESS, LEAST_FILL * size, size, LAYER_TRIES)
        return file if len(file.data) <= size else self.bare
