"""A picture to a plain file: the base, with grain written into AV1's header."""

from functools import cache

from mtc.base.decoder import decode_base
from mtc.base.encoder import Base, BaseEncoder
from mtc.base.recipe import TRANSPARENT, quantiser_of
from mtc.base.search import BaseSearch
from mtc.encoding.rate import LEAST_FILL, Budget
from mtc.encoding.target import Scorer
from mtc.pictures.picture import Encoded, Picture
from mtc.settings import Settings
from mtc_bitstream.avif import read_avif
from mtc_bitstream.film_grain import MOST_BYTES
from mtc_jit.threads import ThreadPool

GRAIN_SLACK = 2  # bytes by which grain usually takes less than its most


def encode(picture: Picture, settings: Settings, pool: ThreadPool) -> Encoded:
    quiet, grey = ThreadPool(pool.threads), picture.colour.ndim == 2
    encoder = BaseEncoder(picture, settings, quiet)

    def as_file(data: bytes) -> Encoded:
        return Encoded(data, 0.0, lambda: decode_base(read_avif(data), grey, quiet))

    if settings.target is not None:
        scorer = Scorer(picture, settings.density, pool.threads)

        @cache
        def scored(base: Base) -> Encoded:
            return as_file(_grained(encoder, base, quiet)).scored_by(scorer)

        return scored(BaseSearch(encoder, pool.passes()).scored(settings.target, lambda base: scored(base).score))
    if (size := settings.budget(picture.width * picture.height)) is not None:
        return as_file(_within(size, encoder, pool))
    base = encoder.encode(encoder.recipe_at(quantiser_of(settings.chosen_quality)), pool.during(0, 0.9))
    return as_file(_grained(encoder, base, pool.during(0.9, 1)))


def _within(size: int, encoder: BaseEncoder, pool: ThreadPool) -> bytes:
    picture, passes = encoder.picture, pool.passes()
    search, base = BaseSearch(encoder, passes), None
    files, grain_bytes = [], (MOST_BYTES - GRAIN_SLACK, MOST_BYTES) if encoder.is_textured else (0, 0)
    for _ in range(2):  # again if the grain's size was not the usual one
        base = search.sized(LEAST_FILL * size - grain_bytes[0], size - grain_bytes[1], base)
        data = _grained(encoder, base, next(passes))
        files.append(data if len(data) <= size else base.data)
        if len(files[-1]) <= size and (len(files[-1]) >= LEAST_FILL * size or base.recipe.quantiser <= TRANSPARENT):
            return files[-1]
        grain_bytes = (len(files[-1]) - len(base.data),) * 2
    if min(map(len, files)) > size:
        raise Budget(size, picture.width * picture.height, picture.strippable_bytes).refusal(len(files[0]))
    return max((file for file in files if len(file) <= size), key=len)


def _grained(encoder: BaseEncoder, base: Base, pool: ThreadPool) -> bytes:
    if not base.recipe.grain:
        return base.data
    return encoder.grained(base, encoder.coded(base, pool), ThreadPool(pool.threads))
