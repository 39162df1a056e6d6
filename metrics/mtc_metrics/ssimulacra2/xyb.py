"""From sRGB samples to the planes that are compared, at each scale.

Linear light is [row, RGB, column]. Planes are [row, channel, column], with the first one, two or three of `CHANNELS`.
They have `MARGIN` columns before the picture's first, and are zero outside it.
"""

from functools import partial

import numpy as np

from mtc_jit import helper, noalloc_kernel
from mtc_jit.floats import LANES, Floats, Rows, float_loop, joined
from mtc_metrics.ssimulacra2.definition import OFFSETS, OPSIN, OPSIN_BIAS, X_GAIN

CHANNELS = (1, 0, 2)  # Y, X and B: the finer scales need only the first, or the first two
MARGIN = LANES
FINE_SCALES = 3  # those that are made strip by strip
GROUP_ROWS = 2**FINE_SCALES

# libjxl's stand-in for sRGB's curve is a ratio of polynomials. The highest power is first.
_NUMERATOR = (8.210152774e-01, 7.961564959e-01, 1.624820318e-01, 1.043637593e-02, 2.200248328e-04)
_DENOMINATOR = (6.521209011e-03, -5.512498495e-02, 4.987528350e-01, 1.076976492e00, 2.631846970e-01)
_TOE, _TOE_SLOPE = 0.04045, np.float32(1) / np.float32(12.92)
_FIRST_GUESS = (-0x2AAAAA, 0x54800000)  # takes an exponent to minus a third of it
_NEWTON_STEPS = 3
_BIAS_ROOT = float(np.cbrt(float(np.float32(OPSIN_BIAS))))


def _mixtures() -> np.ndarray:
    """In float32, with one weight of each cone as what the other two leave of 1."""
    weights, one = OPSIN.astype(np.float32), np.float32(1)
    weights[:2, 1] = one - weights[:2, 2] - weights[:2, 0]
    weights[2, 2] = one - weights[2, 0] - weights[2, 1]
    return weights


_MIXTURES = _mixtures()


def _polynomial(x: Floats, coefficients: tuple[float, ...]) -> Floats:
    value = x.fma(*coefficients[:2])
    for coefficient in coefficients[2:]:
        value = value.fma(x, coefficient)
    return value


def _linear(samples: Floats, white: int) -> Floats:
    share = samples * (1 / white)
    curve = _polynomial(share, _NUMERATOR) / _polynomial(share, _DENOMINATOR)
    return share.if_above(_TOE, curve, share * float(_TOE_SLOPE))


def _read_colour(samples: Rows, linear: Rows) -> None:
    mixed = samples.moving(3).load(count=3 * LANES)
    for primary in range(3):
        linear.store(_linear(mixed.pick(range(primary, 3 * LANES, 3)), samples.largest), primary)


def _read_grey(samples: Rows, linear: Rows) -> None:
    light = _linear(samples.load(), samples.largest)
    for primary in range(3):
        linear.store(light, primary)


def _fourth_power(x: Floats) -> Floats:
    square = x * x
    return square * square


def _responses(lights: list[Floats]) -> list[Floats]:
    """Cube roots less the bias's, by Newton's method on their reciprocals. The cones keep in step, to hide latency."""
    roots = [light.from_exponent(*_FIRST_GUESS) for light in lights]
    thirds = [light * (-1 / 3) for light in lights]
    for _ in range(_NEWTON_STEPS):
        roots = [third.fma(_fourth_power(root), root * (4 / 3)) for third, root in zip(thirds, roots, strict=True)]
    roots = [
        (-light).fma(_fourth_power(root), root).fma(1 / 3, root) for light, root in zip(lights, roots, strict=True)
    ]
    return [(root * root).fma(light, -_BIAS_ROOT) for light, root in zip(lights, roots, strict=True)]


def _to_xyb(cones: int, linear: Rows, y_row: Rows, x_row: Rows, b_row: Rows) -> None:
    """X is stored first, so that where it is not wanted it may be given Y's row."""
    red, green, blue = (linear.load(primary) for primary in range(3))
    lights = [red.fma(r, green.fma(g, blue.fma(b, OPSIN_BIAS))) for r, g, b in _MIXTURES[:cones]]
    long, medium, *short = _responses(lights)
    y = (long + medium) * 0.5
    x_row.store((long - medium) * (X_GAIN / 2) + OFFSETS[0], right=MARGIN)
    y_row.store(y + OFFSETS[1], right=MARGIN)
    if short:
        b_row.store(short[0] - y + OFFSETS[2], right=MARGIN)


def _average(upper: Rows, lower: Rows, smaller: Rows) -> None:
    for primary in range(3):
        pairs = [joined([row.moving(2).load(primary, right) for right in (0, LANES)]) for row in (upper, lower)]
        a, b, c, d = (pair.pick(range(first, 2 * LANES, 2)) for pair in pairs for first in range(2))
        smaller.store((a + b + c + d) * 0.25, primary)


_colour_loop, _grey_loop, _average_loop = float_loop(_read_colour), float_loop(_read_grey), float_loop(_average)
_yx_loop, _yxb_loop = (float_loop(partial(_to_xyb, cones)) for cones in (2, 3))


@noalloc_kernel
def descend(linear: np.ndarray, height: int, width: int, planes: np.ndarray, smaller: np.ndarray) -> None:
    """Fill `planes` from the first `height` rows of linear light, and halve those into `smaller`."""
    channels = planes.shape[1]
    for row in range(len(planes)):
        if row < height:
            rows = (linear[row], planes[row, 0], planes[row, min(1, channels - 1)], planes[row, channels - 1])
            if channels == 3:
                _yxb_loop(0, width, rows)
            else:
                _yx_loop(0, width, rows)
        for channel in range(channels):
            outside = planes[row, channel, MARGIN + (width if row < height else 0) :]
            for column in range(len(outside)):
                outside[column] = 0
    for row in range(height):
        for primary in range(3):  # an odd last column is averaged with itself
            linear[row, primary, width] = linear[row, primary, width - 1]
    for row in range(0, height, 2):
        _average_loop(0, (width + 1) // 2, (linear[row], linear[min(row + 1, height - 1)], smaller[row // 2]))


@helper
def _linearise(samples: np.ndarray, linear: np.ndarray) -> None:
    """The last vector overlaps the one before it, so that nothing is read beyond a row."""
    last = samples.shape[1] - LANES
    for row in range(len(samples)):
        for start, stop in ((0, last), (last, last + 1)):
            if samples.shape[2] == 3:
                _colour_loop(start, stop, (samples[row], linear[row]))
            else:
                _grey_loop(start, stop, (samples[row], linear[row]))


@noalloc_kernel
def convert(
    samples: np.ndarray, width: int, lights: tuple[np.ndarray, ...], planes: tuple[np.ndarray, ...], coarse: np.ndarray
) -> None:
    """A strip of 8 or 16 bits, as [row, column, 1 or 3] and at least a vector wide, to its planes at the fine scales.

    `lights` has room for a group of rows at each of those. `coarse` gets the linear light of the next scale.
    """
    for group in range(len(planes[0]) // GROUP_ROWS):
        rows = samples[group * GROUP_ROWS : (group + 1) * GROUP_ROWS]
        _linearise(rows, lights[0])
        height, columns = len(rows), width
        for scale in range(FINE_SCALES):
            count = GROUP_ROWS >> scale
            smaller = lights[scale + 1] if scale + 1 < FINE_SCALES else coarse[group:]
            descend(lights[scale], height, columns, planes[scale][group * count : (group + 1) * count], smaller)
            height, columns = (height + 1) // 2, (columns + 1) // 2
