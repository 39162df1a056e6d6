"""A picture to a layered file: the base and the layer share one budget."""

from dataclasses import replace
from functools import cache

from mtc.base.decoder import decode_base
from mtc.base.encoder import Base, BaseEncoder
from mtc.base.recipe import TRANSPARENT, looked_up, quantiser_of
from mtc.base.search import BaseSearch
from mtc.encoding.rate import LEAST_FILL, Budget, fill
from mtc.encoding.solver import Knob
from mtc.encoding.target import Scorer
from mtc.layered.decoder.decode import decode
from mtc.layered.encoder.layer_search import LayerSearch
from mtc.pictures.picture import Encoded, Picture
from mtc.settings import Settings
from mtc_bitstream.avif import MOST_PIXELS, read_avif
from mtc_bitstream.boxes import OVERHEAD, LayeredFile, parse
from mtc_bitstream.film_grain import MOST_BYTES
from mtc_bitstream.geometry import BLOCK
from mtc_jit.progress import Progress, during, each_pass
from mtc_jit.threads import ThreadPool

# By quantiser
GAINS = {4: 0.0, 20: 1.0}  # of the layer: at the fine end AV1 keeps the texture itself
USUAL_FINENESS = {37: -1.0, 47: -0.3}  # at the qualities of sites few pointers are worth their bits
BITS_A_BLOCK = {14: 0.2, 21: 1.6, 28: 3.3, 37: 4.0, 47: 10.5, 58: 14.0}  # that the layer usually takes
LAYER_TRIES, ROUNDS = 12, 3
LAYER_HEADER, MOST_LAYER_SHARE = 50, 0.15  # bytes; and the most of a budget that is set aside for the layer
LAYER_STRETCH = (0.95, 1.45)  # of its usual size: over this range a layer's bits are worth about what the base's are
FINENESS = Knob(start=0.0, low=-6.0, high=2.5, slope=0.05, resolution=1e-3)  # -ln of a bit's price to the layer


def encode(picture: Picture, settings: Settings, pool: ThreadPool, progress: Progress) -> Encoded:
    encoder = BaseEncoder(picture, settings, pool)
    if settings.target is not None:
        return _to_target(settings.target, encoder, progress)
    if (size := settings.budget(picture.width * picture.height)) is not None:
        return _within(size, encoder, progress)
    base = encoder.encode(encoder.recipe_at(quantiser_of(settings.chosen_quality)), during(progress, 0, 0.6))
    return _Files(base, encoder, during(progress, 0.6, 1)).usual()


def _to_target(target: float, encoder: BaseEncoder, progress: Progress) -> Encoded:
    scorer, passes = Scorer(encoder.picture, encoder.settings.density, encoder.pool), each_pass(progress)

    @cache
    def scored(base: Base) -> Encoded:
        file = _Files(base, encoder, next(passes)).usual().scored_by(scorer)
        if file.data == base.data:
            return file
        data, pool = file.data, encoder.pool  # so that the layer's search is not kept in memory
        return file._replace(reconstruction=lambda: decode(parse(data), MOST_PIXELS, pool))

    return scored(BaseSearch(encoder, passes).scored(target, lambda base: scored(base).score))


def _within(size: int, encoder: BaseEncoder, progress: Progress) -> Encoded:
    picture, passes = encoder.picture, each_pass(progress)
    pixels, search, base = picture.width * picture.height, BaseSearch(encoder, passes), None
    least, layer, found, stretch = OVERHEAD if encoder.settings.match else 0, 0.0, [], LAYER_STRETCH
    if encoder.is_textured:
        bits = looked_up(BITS_A_BLOCK, search.quantiser_for(size)) * pixels / BLOCK**2
        layer = min(MOST_BYTES + LAYER_HEADER + bits / 8, MOST_LAYER_SHARE * size)
    for _ in range(ROUNDS):
        base = search.sized(LEAST_FILL * size - least - stretch[1] * layer, size - least - stretch[0] * layer, base)
        if len(base.data) + least > size:
            raise Budget(size, pixels, picture.strippable_bytes).refusal(len(base.data) + least)
        files = _Files(base, encoder, next(passes))
        file = files.within(size)
        found.append((file is not files.bare, file))  # a file with texture comes before a fuller one without
        if LEAST_FILL * size <= len(file.data) or base.recipe.quantiser <= TRANSPARENT:
            break
        layer = min(len(files.usual().data) - len(base.data) - least, MOST_LAYER_SHARE * size)
        stretch = (1.0, 1.0)
    return max(found, key=lambda each: (each[0], len(each[1].data)))[1]


class _Files:
    """The files that can be made on one base."""

    def __init__(self, base: Base, encoder: BaseEncoder, progress: Progress) -> None:
        picture, settings = encoder.picture, encoder.settings
        self._picture, self._pool, avif = picture, encoder.pool, read_avif(base.data)
        self._grey, self._search = picture.colour.ndim == 2, None
        # An empty layer still brings the checksum, and tells grey from colour.
        data = LayeredFile(avif, self._grey, None).to_bytes() if settings.match else base.data
        self.bare = Encoded(data, 0.0, lambda: decode_base(avif, self._grey, self._pool))
        self._fineness = looked_up(USUAL_FINENESS, base.recipe.quantiser)
        if encoder.is_textured and (gain := looked_up(GAINS, base.recipe.quantiser)):
            coded = encoder.coded(base)
            self._search = LayerSearch(coded, encoder.text, settings, gain, self._pool, progress)
            self._grained = read_avif(encoder.grained(base, coded))

    def at(self, fineness: float) -> Encoded:
        search = self._search
        if search is None:
            return self.bare
        cells, layer = search.layer(fineness)
        if layer is None:
            return self.bare

        def reconstruction() -> Picture:
            return replace(self.bare.reconstruction(), colour=search.reconstructed(cells))

        matched, _ = layer.shares(self._picture.height, self._picture.width)
        return Encoded(LayeredFile(self._grained, self._grey, layer).to_bytes(), matched, reconstruction)

    def usual(self) -> Encoded:
        return self.at(self._fineness)

    def within(self, size: int) -> Encoded:
        file = fill(cache(self.at), FINENESS._replace(start=self._fineness), LEAST_FILL * size, size, LAYER_TRIES)
        return file if len(file.data) <= size else self.bare
