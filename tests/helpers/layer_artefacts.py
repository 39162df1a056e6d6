"""Look on your photographs for two faults of the layer that no score notices: a grid, and colour that drifts."""

import argparse
import io
import sys
from collections.abc import Callable

import numpy as np
from PIL import Image
from scipy import ndimage

import mtc
from mtc.base.bands import TO_YCBCR
from mtc.codec.reading import flattened_pixels
from mtc_bitstream.av1 import avif_with_grain
from mtc_bitstream.geometry import BLOCK

GENERATIONS, QUALITY, RATES = 10, 30, (0.15, 0.3)
SURROUND = 9  # frequencies a side


def grid_peak(added: np.ndarray) -> float:
    """The most by which luma's power, at any frequency of a grid of 2 to 32 pixels, passes the median around it.

    Noise gives about 10, as the largest of 500 such ratios.
    """
    luma = added[: len(added) // BLOCK * BLOCK, : added.shape[1] // BLOCK * BLOCK] @ TO_YCBCR[0]
    power = np.abs(np.fft.fft2(luma * np.outer(*map(np.hanning, luma.shape)))) ** 2
    ratios = power / ndimage.median_filter(power, SURROUND, mode="wrap")
    return float(ratios[:: len(luma) // BLOCK, :: luma.shape[1] // BLOCK].ravel()[1:].max())


def _through_avif(pixels: np.ndarray, quality: int) -> np.ndarray:
    Image.fromarray(pixels).save(file := io.BytesIO(), "AVIF", quality=quality)
    return np.array(Image.open(file))


def _through_layer(pixels: np.ndarray, quality: int) -> np.ndarray:
    return mtc.decode(mtc.encode(pixels, profile="layered", quality=quality))


def drift(pixels: np.ndarray, quality: int) -> float:
    """The RMS error of chroma after ten generations, over ordinary AVIF's."""

    def error(through: Callable[[np.ndarray, int], np.ndarray]) -> float:
        copy = pixels
        for _ in range(GENERATIONS):
            copy = through(copy, quality)
        return float(np.sqrt(np.mean(((copy.astype(float) - pixels) @ TO_YCBCR[1:].T) ** 2)))

    return error(_through_layer) / error(_through_avif)


def main() -> None:
    parser = argparse.ArgumentParser("python -m tests.helpers.layer_artefacts", description=__doc__)
    parser.add_argument("photos", nargs="+", metavar="PHOTO")
    for path in parser.parse_args().photos:
        pixels, peaks = flattened_pixels(path), []
        for rate in RATES:
            data = mtc.encode(pixels, profile="layered", rate=rate)
            base = np.array(Image.open(io.BytesIO(avif_with_grain(data, None))).convert("RGB"), float)
            peaks.append(f"{grid_peak(mtc.decode(data) - base):.0f} at {rate} bpp")
        print(f"{path}: grid peak {', '.join(peaks)}; drift {drift(pixels, QUALITY):.2f}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except (mtc.MTCError, OSError) as error:
        sys.exit(f"layer_artefacts: {error}")
