"""SSIMULACRA 2 in NumPy, on whole planes and with every weight: as it is defined, and as libjxl rounds it."""

import numpy as np
from scipy import ndimage

from mtc_metrics.ssimulacra2 import definition, xyb
from mtc_metrics.ssimulacra2.definition import AMPLITUDES, FREQUENCIES, OPSIN_BIAS, STABILISER

single = np.float32


def fma(a, b, c):
    return single(np.float64(single(a)) * single(b) + single(c))


class Exact:
    @staticmethod
    def light(samples):
        return np.where(samples / 255 <= 0.04045, samples / 255 / 12.92, ((samples / 255 + 0.055) / 1.055) ** 2.4)

    @staticmethod
    def cones(light):
        return np.cbrt(light @ definition.OPSIN.T + OPSIN_BIAS) - np.cbrt(OPSIN_BIAS)

    @staticmethod
    def blur(planes):
        return ndimage.correlate(planes, np.outer(definition.TAPS, definition.TAPS)[..., None], mode="constant")


class Rounded:
    @staticmethod
    def light(samples):
        share, above, below = single(samples) * single(1 / 255), 0, 0
        for upper, lower in zip(xyb._NUMERATOR, xyb._DENOMINATOR, strict=True):
            above, below = fma(above, share, upper), fma(below, share, lower)
        return np.where(share > 0.04045, above / below, share * (1 / single(12.92)))

    @staticmethod
    def cones(light):
        mixed = OPSIN_BIAS
        for primary in (2, 1, 0):
            mixed = fma(light[..., primary, None], xyb._MIXTURES[:, primary], mixed)
        root = (0x54800000 - (mixed.view(np.int32) >> 23) * 0x2AAAAA).view(single)
        for _ in range(3):
            root = fma(mixed * single(-1 / 3), (root**2) ** 2, root * single(4 / 3))
        root = fma(1 / 3, fma(-mixed, (root**2) ** 2, root), root)
        return fma(root**2, mixed, -np.cbrt(float(single(OPSIN_BIAS))))

    @staticmethod
    def blur(planes):
        return recurse(recurse(planes.swapaxes(0, 1), across=True).swapaxes(0, 1), across=False)


def recurse(planes, across):
    """Along the first axis. Index n + 4 of `entering`, and n + 6 of `values`, belong to place n."""
    padded = np.pad(planes, [(10, 4), (0, 0), (0, 0)])
    entering, cosines = padded[:-10] + padded[10:], []
    for amplitude, frequency in zip(AMPLITUDES, FREQUENCIES, strict=True):
        gain, echo = -amplitude * np.cos(6 * frequency), np.sin(frequency * np.arange(1, 6)) / np.sin(frequency)
        echo[abs(echo) < 1e-9], values = 0, [0, 0]
        while (place := len(values) - 6) < len(planes):
            before, last = values[-2:]
            if not across:
                values.append(fma(gain, entering[place + 4], fma(echo[1], last, -before)))
                continue
            for step in range(4 if 8 <= place < len(planes) - 7 else 1):
                value = 0
                for earlier in range(step + 1):
                    value = fma(gain * echo[step - earlier], entering[place + 4 + earlier], value)
                values.append(fma(echo[step + 1], last, fma(-echo[step], before, value)))
        cosines.append(np.array(values[6:]))
    return cosines[0] + (cosines[1] + cosines[2])


def channels(cones):
    long, medium, short = cones.transpose(2, 0, 1)
    y = (long + medium) / 2
    return np.dstack([(long - medium) / 2 * definition.X_GAIN, y, short - y]) + np.array(definition.OFFSETS, y.dtype)


def halve(light):
    even = np.pad(light, [(0, light.shape[0] % 2), (0, light.shape[1] % 2), (0, 0)], "edge")
    return (even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2]) / 4


def twin(original, distorted, arithmetic):
    lights = [arithmetic.light(np.atleast_3d(pixels) * np.ones(3)) for pixels in (original, distorted)]
    total = 0
    for weights in definition.weights_for(len(definition.scale_shapes(*original.shape[:2]))).swapaxes(0, 1):
        a, b = (channels(arithmetic.cones(light)) for light in lights)
        mean_a, mean_b, square_a, square_b, product = map(arithmetic.blur, (a, b, a * a, b * b, a * b))
        shared = 2 * (product - mean_a * mean_b) + STABILISER
        spread = (square_a - mean_a**2) + (square_b - mean_b**2) + STABILISER
        gained = (1 + np.float64(abs(b - mean_b))) / (1 + np.float64(abs(a - mean_a))) - 1
        maps = np.stack([1 - (1 - (mean_a - mean_b) ** 2) * shared / spread, gained, -gained], -1).clip(0)
        total += (weights[:, 0] * maps.mean((0, 1)) + weights[:, 1] * (maps**4).mean((0, 1)) ** 0.25).sum()
        lights = list(map(halve, lights))
    return definition.score_of(total)
