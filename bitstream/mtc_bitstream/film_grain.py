"""AV1's film grain parameters (section 5.9.30 of its specification), as a key frame carries them."""

from typing import NamedTuple

from bitarray import bitarray

from mtc_bitstream.bits import BitReader, pack_bits

MOST_POINTS, MOST_LAG = 14, 3
SCALING_SHIFTS, FILTER_SHIFTS, NOISE_SHIFTS = range(8, 12), range(6, 10), range(4)
COEFFICIENT_OFFSET = 128
WHITE_DEVIATION = 32.0  # of the noise that enters the filter, for 8-bit samples and no noise shift
MOST_BYTES = 59  # that luma's grain adds to a file
CHROMA_MIX_BITS = 25  # two multipliers and an offset


class FilmGrain(NamedTuple):
    """Luma's grain: white noise through a causal filter, scaled by a function of each pixel's brightness."""

    seed: int
    points: tuple[tuple[int, int], ...]  # rising brightnesses, each with its scaling; lines join them
    scaling_shift: int
    coefficients: tuple[int, ...]  # in raster order, for the neighbours that `filter_taps` lists
    filter_shift: int
    noise_shift: int
    in_chroma: bool = False  # as other encoders' files may have it; `write_grain` gives chroma none

    @property
    def lag(self) -> int:
        return next(lag for lag in range(MOST_LAG + 1) if len(filter_taps(lag)) >= len(self.coefficients))


def filter_taps(lag: int) -> list[tuple[int, int]]:
    """The rows and columns, from a sample, of the earlier samples that its filter reads."""
    return [(y, x) for y in range(-lag, 1) for x in range(-lag, lag + 1) if (y, x) < (0, 0)]


def write_grain(grain: FilmGrain, grey: bool) -> bitarray:
    fields = [(1, 1), (grain.seed, 16), (len(grain.points), 4)]
    fields += [(value, 8) for point in grain.points for value in point]
    if not grey:
        fields += [(0, 1), (0, 4), (0, 4)]  # chroma is not scaled as luma is, and has no points of its own
    fields += [(grain.scaling_shift - SCALING_SHIFTS.start, 2), (grain.lag, 2)]
    fields += [(coefficient + COEFFICIENT_OFFSET, 8) for coefficient in grain.coefficients]
    fields += [(grain.filter_shift - FILTER_SHIFTS.start, 2), (grain.noise_shift, 2)]
    return pack_bits(*fields, (1, 1), (0, 1))  # blocks of grain overlap, and samples keep their full range


def read_grain(reader: BitReader, grey: bool, halved_chroma: bool) -> FilmGrain | None:
    def read_points() -> tuple[tuple[int, int], ...]:
        values = reader.read_bytes(2 * reader.read(4))
        return tuple(zip(values[::2], values[1::2], strict=True))

    if not reader.read():
        return None
    seed, points = reader.read(16), read_points()
    like_luma = not grey and reader.read()
    own_planes = 0
    if not (grey or like_luma or (halved_chroma and not points)):
        own_planes = bool(read_points()) + bool(read_points())
    scaling_shift, taps = SCALING_SHIFTS[reader.read(2)], len(filter_taps(reader.read(2)))
    coefficients = tuple(value - COEFFICIENT_OFFSET for value in reader.read_bytes(taps)) if points else ()
    chroma_taps = taps + 1 if points else taps  # the last is on luma's grain
    reader.read(8 * chroma_taps * (2 if like_luma else own_planes))
    filter_shift, noise_shift = FILTER_SHIFTS[reader.read(2)], reader.read(2)
    reader.read(CHROMA_MIX_BITS * own_planes + 2)
    return FilmGrain(
        seed, points, scaling_shift, coefficients, filter_shift, noise_shift, bool(like_luma or own_planes)
    )
