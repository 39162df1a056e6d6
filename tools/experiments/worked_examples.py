"""Worked examples for the metrics whose papers' data are not public. The results are printed as Markdown tables.

congruency: Liu and Laganière's Table 1, seven distortions of equal RMSE.
bilevel: the distortions of thesis 8.2.1 that need no other codec, on the picture thresholded at its median.
colour: OCCD beside the earth mover's distance, which Pappas et al. say that it approximates.
"""

import argparse
import sys
from collections.abc import Callable, Sequence

import numpy as np
from PIL import Image
from scipy import ndimage, stats

from mtc import MTCError
from mtc.codec.reading import flattened_pixels
from mtc.files import explain
from mtc_metrics import score
from mtc_metrics.colour.clustering import cielab
from mtc_metrics.colour.occd import BLACK_TO_WHITE
from mtc_metrics.pictures import PEAK
from mtc_metrics.windows import TEXTURE_WINDOW
from tools import ROOT
from tools.experiments.textures import SEED, Table, print_table, through_jpeg

RMSE = 11  # of every row of the paper's table
BISECTIONS = 14
WIDEST_BLUR = 16  # pixels
STRONGEST_NOISE = 64  # levels
CONGRUENCY_METRICS = ("rmse", "nlse", "corr", "de", "mi", "ssim", "pc")

FLIPPING = (0.01, 0.03, 0.05, 0.10, 0.15)
MORPHOLOGY_STEPS = (1, 2, 3)
BILEVEL_METRICS = ("pe", "ape", "gh2", "cc2", "ape+gh2")

PALETTE = np.array([(150, 70, 40), (110, 120, 50), (90, 110, 140), (210, 190, 140)], np.uint8)
STRIPES = ((4, 4, 4, 4), (5, 3, 4, 4), (7, 3, 3, 3), (3, 0, 6, 7), (0, 13, 3, 0), (0, 0, 0, 16))  # widths, by colour


def _row(label: str, a: np.ndarray, b: np.ndarray, names: Sequence[str]) -> Sequence[str]:
    return label, *(f"{score(a, b, name):.3f}" for name in names)


def _at_rmse(grey: np.ndarray, distort: Callable[[float], np.ndarray]) -> np.ndarray:
    """`distort` takes a strength from 0 to 1."""
    low, high = 0.0, 1.0
    for _ in range(BISECTIONS):
        strength = (low + high) / 2
        distorted = np.rint(distort(strength)).clip(0, PEAK).astype(np.uint8)
        low, high = (strength, high) if score(grey, distorted, "rmse") < RMSE else (low, strength)
    return distorted


def congruency(grey: np.ndarray) -> Table:
    random, levels = np.random.default_rng(SEED), grey.astype(float)
    normal, chance = random.normal(size=grey.shape), random.random(grey.shape)
    distortions: dict[str, Callable[[float], np.ndarray]] = {
        "salt and pepper": lambda s: np.where(chance < s, PEAK * (normal > 0), levels),
        "Gaussian noise": lambda s: levels + s * STRONGEST_NOISE * normal,
        "speckle": lambda s: levels * (1 + s * (2 * chance - 1)),
        "mean shift": lambda s: levels + s * STRONGEST_NOISE,
        "contrast": lambda s: levels + s * (levels - levels.mean()),
        "blur": lambda s: ndimage.gaussian_filter(levels, s * WIDEST_BLUR),
        "JPEG": lambda s: through_jpeg(grey, qtables=[[1 + round(s * (PEAK - 1))] * 64]),
    }
    yield "Distortion", *CONGRUENCY_METRICS
    for label, distort in distortions.items():
        yield _row(label, grey, _at_rmse(grey, distort), CONGRUENCY_METRICS)


def bilevel(grey: np.ndarray) -> Table:
    white, chance = grey > np.median(grey), np.random.default_rng(SEED).random(grey.shape)
    distorted = {
        **{f"flipping {share:g}": white ^ (chance < share) for share in FLIPPING},
        **{f"dilation {steps}": ndimage.maximum_filter(white, 2 * steps + 1) for steps in MORPHOLOGY_STEPS},
        **{f"erosion {steps}": ndimage.minimum_filter(white, 2 * steps + 1) for steps in MORPHOLOGY_STEPS},
    }
    yield "Distortion", *BILEVEL_METRICS
    for label, picture in distorted.items():
        yield _row(label, white, picture, BILEVEL_METRICS)


def colour() -> Table:
    """One window of upright stripes, against level stripes of other widths. SciPy solves the transport exactly."""
    pictures = [np.tile(PALETTE.repeat(widths, axis=0), (TEXTURE_WINDOW, 1, 1)) for widths in STRIPES]
    colours = cielab(PALETTE[None])[:, 0].T / BLACK_TO_WHITE
    yield "Widths of the stripes", "EMD", "occd", "rmse"
    for widths, picture in zip(STRIPES, pictures, strict=True):
        exact = stats.wasserstein_distance_nd(colours, colours, STRIPES[0], widths)
        label, *ours = _row(", ".join(map(str, widths)), pictures[0], np.rot90(picture), ("occd", "rmse"))
        yield label, f"{abs(exact):.3f}", *ours


def main(arguments: Sequence[str] | None = None) -> int:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        "python -m tools.experiments.worked_examples", description=__doc__, formatter_class=layout
    )
    parser.add_argument("example", choices=("congruency", "bilevel", "colour"))
    parser.add_argument("picture", nargs="?", default=str(ROOT / "samples" / "coffee.png"), help="(default: a sample)")
    args = parser.parse_args(arguments)
    try:
        grey = np.asarray(Image.fromarray(flattened_pixels(args.picture)).convert("L"))
    except (MTCError, OSError) as error:
        print(explain(error), file=sys.stderr)
        return 1
    print_table({"congruency": congruency(grey), "bilevel": bilevel(grey), "colour": colour()}[args.example])
    return 0


if __name__ == "__main__":
    sys.exit(main())
