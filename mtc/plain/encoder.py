"""A picture to a plain file: prefilter, AV1, and then grain written into AV1's header."""

from mtc.base import av1
from mtc.base.av1 import Base
from mtc.base.av1_rate import TRANSPARENT_LEVEL, Bases
from mtc.base.decoder import decode_base
from mtc.base.texture import Texture
from mtc.encoding.rate import LEAST_FILL, Budget
from mtc.pictures.picture import Encoded, Picture
from mtc.settings import Settings
from mtc_bitstream.avif import read_avif
from mtc_bitstream.film_grain import MOST_BYTES
from mtc_jit.threads import ThreadPool

GRAIN_SLACK = 2  # bytes by which grain usually takes less than its most


def encode(picture: Picture, settings: Settings, pool: ThreadPool) -> Encoded:
    av1.check_encodable(picture)
    texture = Texture(picture, settings, ThreadPool(pool.threads))
    size = settings.budget(picture.width * picture.height)
    if size is None:
        level = av1.level_of(settings.chosen_quality)
        data = _grained(texture, Base(texture.encode_base(level, pool.during(0, 0.9)), level), pool.during(0.9, 1))
    else:
        data = _within(size, picture, texture, pool)
    grey = picture.colour.ndim == 2
    return Encoded(data, 0.0, lambda: decode_base(read_avif(data), grey, ThreadPool(pool.threads)))


def _within(size: int, picture: Picture, texture: Texture, pool: ThreadPool) -> bytes:
    passes = pool.passes()
    bases = Bases(texture, size, passes)
    files, grain_bytes = [], (MOST_BYTES - GRAIN_SLACK, MOST_BYTES) if texture.wanted else (0, 0)
    for _ in range(2):  # again if the grain's size was not the usual one
        base = bases.between(LEAST_FILL * size - grain_bytes[0], size - grain_bytes[1])
        data = _grained(texture, base, next(passes))
        files.append(data if len(data) <= size else base.data)
        if len(files[-1]) <= size and (len(files[-1]) >= LEAST_FILL * size or base.level >= TRANSPARENT_LEVEL):
            return files[-1]
        grain_bytes = (len(files[-1]) - len(base.data),) * 2
    if min(map(len, files)) > size:
        raise Budget(size, picture.width * picture.height, picture.strippable_bytes).refusal(len(files[0]))
    return max((file for file in files if len(file) <= size), key=len)


def _grained(texture: Texture, base: Base, pool: ThreadPool) -> bytes:
    if not texture.strength(base.level):
        return base.data
    return texture.grained(base, texture.coded(base, pool), ThreadPool(pool.threads))
