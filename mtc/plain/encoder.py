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
from mtc_jit.progress import Progress, each_pass
from mtc_jit.threads import ThreadPool

GRAIN_SLACK = 2  # bytes by which grain usually takes less than its most


def encode(picture: Picture, settings: Settings, pool: ThreadPool, progress: Progress) -> Encoded:
    encoder, grey = BaseEncoder(picture, settings, pool), picture.colour.ndim == 2

    def as_file(data: bytes) -> Encoded:
        return Encoded(data, 0.0, lambda: decode_base(read_avif(data), grey, pool))

    if settings.target is not None:
        scorer = Scorer(picture, settings.density, pool)

        @cache
        def scored(base: Base) -> Encoded:
            return as_file(_grained(encoder, base)).scored_by(scorer)

        return scored(BaseSearch(encoder, each_pass(progress)).scored(settings.target, lambda base: scored(base).score))
    if (size := settings.budget(picture.width * picture.height)) is not None:
        return as_file(_within(size, encoder, progress))
    base = encoder.encode(encoder.recipe_at(quantiser_of(settings.chosen_quality)), progress)
    return as_file(_grained(encoder, base))


def _within(size: int, encoder: BaseEncoder, progress: Progress) -> bytes:
    picture, search, base = encoder.picture, BaseSearch(encoder, each_pass(progress)), None
    files, grain_bytes = [], (MOST_BYTES - GRAIN_SLACK, MOST_BYTES) if encoder.is_textured else (0, 0)
    for _ in range(2):  # again if the grain's size was not the usual one
        base = search.sized(LEAST_FILL * size - grain_bytes[0], size - grain_bytes[1], base)
        data = _grained(encoder, base)
        files.append(data if len(data) <= size else base.data)
        if len(files[-1]) <= size and (len(files[-1]) >= LEAST_FILL * size or base.recipe.quantiser <= TRANSPARENT):
            return files[-1]
        grain_bytes = (len(files[-1]) - len(base.data),) * 2
    if min(map(len, files)) > size:
        raise Budget(size, picture.width * picture.height, picture.strippable_bytes).refusal(len(files[0]))
    return max((file for file in files if len(file) <= size), key=len)


def _grained(encoder: BaseEncoder, base: Base) -> bytes:
    return encoder.grained(base, encoder.coded(base)) if base.recipe.grain else base.data
