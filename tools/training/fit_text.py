"""Fit the network that finds text, and write it into the package.

Text is drawn here, in Matplotlib's fonts. What is not text comes from the photographs, and counts most where the codec
would match it, since only there does a false alarm cost anything.
"""

import io
import json
import string
from pathlib import Path
from unittest import mock

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageEnhance, ImageFilter, ImageFont
from scipy import ndimage, special

import mtc
from mtc.classic.encoder.analysis import analyse
from mtc.cli.options import count
from mtc.encoding import text
from mtc.files import write_bytes
from mtc_bitstream import classic, container
from mtc_bitstream.geometry import CELL
from mtc_jit.threads import ThreadPool
from tools import run_program
from tools.training.shared.inputs import parser_for, read_photos

PAGE, PAGES, PHOTO = 160, 5000, 768  # the side of a drawn page, their number, and the most side of a photograph
FONTS = ("DejaVuS[ae]*.ttf", "STIXGeneral*.ttf", "cm[rbt]*10.ttf", "cmss10.ttf")
ALPHABETS = (string.digits, string.digits + ",. ", string.ascii_lowercase + "    ", string.ascii_letters + "0123 ,.")
LEAST_COVER, LEAST_STANDING_OUT = 0.025, 2.0  # ink's share of a cell, and its contrast in deviations of the paper
# Shares of the pages that are drawn so; and of their lines, for the last two.
JAGGED, BLURRED, ON_PHOTO, NOISY, THROUGH_JPEG, SHORT, RULED = 0.1, 0.35, 0.55, 0.35, 0.2, 0.15, 0.05
BLUR, NOISE = (0.3, 1.1), (1, 16)  # deviations, in pixels and in levels
QUALITY = 35
UNMATCHED_WORTH = 1.5  # in levels of deviation
FOUND = 0.92  # of the drawn cells, which run down to the barely readable
WIDTHS, STEPS, BATCH, PACE, DECAY = (48, 16, 1), 6000, 512, 0.01, 0.15
WARM_UP = 200  # steps
HELD_OUT = 5  # one example in so many

Example = tuple[np.ndarray, np.ndarray]  # each cell's features, and whether it is text or what it is worth


def features_of(pixels: np.ndarray) -> np.ndarray:
    return text.describe_cells(analyse(np.array(pixels), ThreadPool(1))[0], 0, len(pixels) // CELL)


def photo_example(image: Image.Image) -> Example:
    """A false alarm costs most where the codec would match strong texture if it looked for no text."""
    pixels = np.array(image)[: image.height // CELL * CELL, : image.width // CELL * CELL]
    nowhere = np.zeros([side // CELL for side in pixels.shape[:2]], np.uint8)
    with mock.patch("mtc.classic.encoder.passes.find_text", return_value=nowhere):
        file = container.parse(mtc.encode(pixels, quality=QUALITY, threads=1))
    matched = classic.read_decisions(file.header, file.picture).modes >= classic.MATCHED_CELL
    return features_of(pixels), matched * cells(pixels.mean(axis=2)).std((1, 3))


def versions_of(image: Image.Image, rng: np.random.Generator) -> list[Image.Image]:
    """Sharp, harsh and clipped photographs look most like text."""
    scale = rng.uniform(0.4, 0.9)
    smaller = image.resize((round(scale * image.width), round(scale * image.height)), Image.Resampling.LANCZOS)
    sharp = (
        each.filter(ImageFilter.UnsharpMask(rng.uniform(0.6, 2), int(rng.integers(150)), 0))
        for each in (image, smaller)
    )
    return [image, *(ImageEnhance.Contrast(each).enhance(rng.uniform(1, 1.6)) for each in sharp)]


def cells(plane: np.ndarray) -> np.ndarray:
    return plane.reshape(len(plane) // CELL, CELL, -1, CELL)


def draw_glyphs(rng: np.random.Generator, fonts: list[Path]) -> np.ndarray:
    """Ink's cover of each pixel, from 0 to 1."""
    size, image = round(7 * 9 ** rng.random() ** 1.5), Image.new("L", (PAGE, PAGE))
    font = ImageFont.truetype(fonts[rng.integers(len(fonts))], size, layout_engine=ImageFont.Layout.BASIC)
    pen, letters = ImageDraw.Draw(image), list(ALPHABETS[rng.integers(len(ALPHABETS))])
    pen.fontmode = "1" if rng.random() < JAGGED else "L"
    for top in range(-int(rng.integers(size)), PAGE, int(size * rng.choice([1, 1.2, 1.5, 3]))):
        line = "".join(rng.choice(letters, int(rng.integers(1, 6)) if rng.random() < SHORT else 2 * PAGE // size))
        pen.text((rng.integers(-size, 2 * size), top), line, 255, font)
        if rng.random() < RULED:
            pen.line((0, top, PAGE, top), 255)
    angle = rng.choice([0, rng.normal(0, 1.5), 90, rng.uniform(0, 360)], p=[0.55, 0.3, 0.08, 0.07])
    image = image.rotate(angle, Image.Resampling.BICUBIC)
    blur = rng.uniform(*BLUR)
    if rng.random() < BLURRED:
        image = image.filter(ImageFilter.GaussianBlur(blur))
    return np.asarray(image) / 255


def draw_page(rng: np.random.Generator, fonts: list[Path], photos: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A screenshot, a scan or a caption, and the cells in which its text can be read."""
    cover, ink = draw_glyphs(rng, fonts), rng.choice([255, rng.uniform(150, 255)])
    paper = np.full(cover.shape, rng.uniform(0, ink - 25))
    if rng.random() < ON_PHOTO:
        photo = photos[rng.integers(len(photos))]
        top, left = (rng.integers(side - PAGE + 1) for side in photo.shape)
        paper = photo[top : top + PAGE, left : left + PAGE].astype(float)
        paper = (255 - paper if rng.random() < 0.5 else paper) * rng.choice([1, rng.uniform(0.3, 1)])
        paper += ndimage.gaussian_filter(rng.normal(0, rng.choice([0, 0, 40, 90]), cover.shape), rng.uniform(0.6, 1.5))
        paper = paper.clip(0, 255)
    deviation = rng.uniform(*NOISE)
    noise = rng.normal(0, deviation if rng.random() < NOISY else 0, cover.shape)
    page = (paper + (ink - paper) * cover + noise).clip(0, 255).round().astype(np.uint8)
    if rng.random() < THROUGH_JPEG:
        file = io.BytesIO()
        Image.fromarray(page).save(file, "JPEG", quality=int(rng.integers(50, 95)))
        page = np.array(Image.open(file))

    contrast = np.abs(cells((ink - paper) * cover)).max((1, 3))
    least = np.maximum(LEAST_STANDING_OUT * cells(paper + 1.5 * noise).std((1, 3)), 1.5 * text.LEGIBLE_CONTRAST)
    return page, (cells(cover).mean((1, 3)) > LEAST_COVER) & (contrast > least)


def train(ink: np.ndarray, other: np.ndarray, weights: np.ndarray, steps: int, rng: np.random.Generator) -> text.Layers:
    """Adam on the cross entropy, with as much text as other things in each batch."""
    mean, deviation = other.mean(0), other.std(0)
    shapes = zip((text.FEATURES, *WIDTHS), WIDTHS, strict=False)
    layers = [(rng.normal(0, inputs**-0.5, (inputs, outputs)), np.zeros(outputs)) for inputs, outputs in shapes]
    moments = {id(part): np.zeros((2, *part.shape)) for layer in layers for part in layer}
    labels = np.repeat([[1], [0]], BATCH, axis=0)
    for step, chosen in enumerate(rng.choice(len(other), (steps, BATCH), p=weights / weights.sum())):
        inputs = [(np.vstack([ink[rng.integers(len(ink), size=BATCH)], other[chosen]]) - mean) / deviation]
        for matrix, biases in layers:
            odds = inputs[-1] @ matrix + biases
            inputs.append(np.maximum(odds, 0))
        slope, pace = (special.expit(odds) - labels) / len(labels), PACE * min(step / WARM_UP, 1 - step / steps)
        for layer, given in zip(layers[::-1], inputs[-2::-1], strict=True):
            gradients, slope = (given.T @ slope, slope.sum(0)), slope @ layer[0].T * (given > 0)
            for part, gradient in zip(layer, gradients, strict=True):
                drift, power = moments[id(part)]
                drift += 0.1 * (gradient - drift)
                power += 0.01 * (gradient**2 - power)
                part -= pace * (drift / (np.sqrt(power) + 1e-8) + DECAY * part)
    (first, biases), *rest = layers
    return [(first / deviation[:, None], biases - mean / deviation @ first), *rest]


def gather(photographs: list[np.ndarray], pages: int, rng: np.random.Generator) -> tuple[list[Example], list[Example]]:
    """Pages and photographs. Every version of a photograph is held out, or none."""
    images = [Image.fromarray(photo[:PHOTO, :PHOTO]) for photo in photographs]
    versions = zip(*([photo_example(each) for each in versions_of(image, rng)] for image in images), strict=True)
    photos = [example for version in versions for example in version[: len(images) // HELD_OUT * HELD_OUT]]
    shelf, lumas = Path(matplotlib.get_data_path(), "fonts", "ttf"), [np.array(each.convert("L")) for each in images]
    fonts = sorted(path for pattern in FONTS for path in shelf.glob(pattern) if "Display" not in path.name)
    return [(features_of(page), inked) for page, inked in (draw_page(rng, fonts, lumas) for _ in range(pages))], photos


def fit(pages: list[Example], photos: list[Example], steps: int, rng: np.random.Generator) -> str:
    """The file of weights."""
    ink = np.vstack([features[inked] for index, (features, inked) in enumerate(pages) if index % HELD_OUT])
    others = [(f[f.any(-1)], worth[f.any(-1)]) for index, (f, worth) in enumerate(photos) if index % HELD_OUT]
    weights = np.concatenate([worth for _, worth in others]) + UNMATCHED_WORTH
    layers = train(ink, np.vstack([features for features, _ in others]), weights, steps, rng)

    def held_out(examples: list[Example]) -> np.ndarray:
        pairs = [(text.with_context(text.log_odds(f, layers)), worth) for f, worth in examples[::HELD_OUT]]
        return np.hstack([(scores[worth > 0], worth[worth > 0]) for scores, worth in pairs])

    threshold, (scores, worths) = float(np.quantile(held_out(pages)[0], 1 - FOUND)), held_out(photos)
    lost = np.average(scores > threshold, weights=worths)
    print(f"held out: finding {FOUND:.0%} of the cells of text costs {lost:.1%} of the matched texture")
    rounded = [[part.round(4).tolist() for part in layer] for layer in layers]
    return json.dumps({"threshold": round(threshold, 3), "layers": rounded}).replace("], [", "],\n[") + "\n"


def main() -> None:
    parser = parser_for("fit_text", __doc__, STEPS, judged=False)
    parser.add_argument("--pages", type=count, default=PAGES, help="of text to draw (default: %(default)s)")
    args = parser.parse_args()
    pages, photos = gather(read_photos(args.inputs, PAGE, fewest=HELD_OUT), args.pages, np.random.default_rng(0))
    write_bytes(text.WEIGHTS_FILE, fit(pages, photos, args.steps, np.random.default_rng(1)).encode())


if __name__ == "__main__":
    run_program(main)
