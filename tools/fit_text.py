"""Fit the network that finds text for the classic profile, and write it into the package.

    python -m tools.fit_text PHOTOGRAPHS/

Text is drawn here, in Matplotlib's fonts. What is not text comes from the photographs, and counts most where the codec
would match it, since only there does a false alarm cost anything.
"""

import argparse
import io
import json
import string
from pathlib import Path
from unittest import mock

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from scipy import ndimage, special

import mtc
from mtc.classic import text
from mtc.classic.analysis import analyse
from mtc.stages.parallel import Crew
from mtc_bitstream import classic, container
from mtc_bitstream.geometry import CELL
from tools import ROOT

PAGE, PAGES, PHOTO = 160, 3000, 512  # the side of a drawn page, their number, and the most side of a photograph
FONTS = ("DejaVuS[ae]*.ttf", "STIXGeneral*.ttf", "cm[rbt]*10.ttf", "cmss10.ttf")
ALPHABETS = (string.digits, string.digits + ",. ", string.ascii_lowercase + "    ", string.ascii_letters + "0123 ,.")
LEAST_COVER, LEAST_STANDING_OUT = 0.025, 1.7  # ink's share of a cell, and its contrast in deviations of the paper
QUALITIES = (30, 55)
UNMATCHED_WEIGHT, FALSE_ALARMS = 0.05, 0.05  # the second is a share of the matched cells
WIDTHS, STEPS, BATCH, PACE, DECAY = (32, 16, 1), 8000, 512, 0.01, 0.05
HELD_OUT = 5  # one example in so many


def features_of(pixels: np.ndarray) -> np.ndarray:
    return text.describe_cells(analyse(np.array(pixels), Crew(1))[0], 0, len(pixels) // CELL)


def matched_cells(pixels: np.ndarray) -> np.ndarray:
    """Where the codec would match if it looked for no text."""
    nowhere = np.zeros([side // CELL for side in pixels.shape[:2]], bool)
    with mock.patch("mtc.classic.encoder.find_text", return_value=nowhere):
        files = [container.parse(mtc.encode(pixels, quality=quality, threads=1)) for quality in QUALITIES]
    return np.any([classic.read_decisions(f.header, f.picture).modes >= classic.MATCHED_CELL for f in files], axis=0)


def draw_glyphs(rng: np.random.Generator, fonts: list[Path]) -> np.ndarray:
    """Ink's cover of each pixel, from 0 to 1."""
    size, image = round(7 * 9 ** rng.random() ** 1.5), Image.new("L", (PAGE, PAGE))
    font = ImageFont.truetype(fonts[rng.integers(len(fonts))], size, layout_engine=ImageFont.Layout.BASIC)
    pen, letters = ImageDraw.Draw(image), list(ALPHABETS[rng.integers(len(ALPHABETS))])
    pen.fontmode = "1" if rng.random() < 0.1 else "L"
    for top in range(-int(rng.integers(size)), PAGE, int(size * rng.choice([1, 1.2, 1.5, 3]))):
        line = "".join(rng.choice(letters, int(rng.integers(1, 6)) if rng.random() < 0.15 else 2 * PAGE // size))
        pen.text((rng.integers(-size, 2 * size), top), line, 255, font)
        if rng.random() < 0.05:
            pen.line((0, top, PAGE, top), 255)
    angle = rng.choice([0, rng.normal(0, 1.5), 90, rng.uniform(0, 360)], p=[0.55, 0.3, 0.08, 0.07])
    image = image.rotate(angle, Image.Resampling.BICUBIC)
    return np.asarray(image.filter(ImageFilter.GaussianBlur(rng.uniform(0.3, 1.1) * (rng.random() < 0.35)))) / 255


def draw_page(rng: np.random.Generator, fonts: list[Path], photos: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A screenshot, a scan or a caption, and the cells in which its text can be read."""
    cover, ink = draw_glyphs(rng, fonts), rng.choice([255, rng.uniform(150, 255)])
    paper = np.full(cover.shape, rng.uniform(0, ink - 25))
    if rng.random() < 0.55:
        photo = photos[rng.integers(len(photos))]
        top, left = (rng.integers(side - PAGE + 1) for side in photo.shape)
        paper = photo[top : top + PAGE, left : left + PAGE].astype(float)
        paper = (255 - paper if rng.random() < 0.5 else paper) * rng.choice([1, rng.uniform(0.3, 1)])
        paper += ndimage.gaussian_filter(rng.normal(0, rng.choice([0, 0, 40, 90]), cover.shape), rng.uniform(0.6, 1.5))
        paper = paper.clip(0, 255)
    noise = rng.normal(0, rng.uniform(1, 16) * (rng.random() < 0.35), cover.shape)
    page = (paper + (ink - paper) * cover + noise).clip(0, 255).round().astype(np.uint8)
    if rng.random() < 0.2:
        file = io.BytesIO()
        Image.fromarray(page).save(file, "JPEG", quality=int(rng.integers(50, 95)))
        page = np.array(Image.open(file))

    def cells(plane: np.ndarray) -> np.ndarray:
        return plane.reshape(PAGE // CELL, CELL, -1, CELL)

    contrast = np.abs(cells((ink - paper) * cover)).max((1, 3))
    least = np.maximum(LEAST_STANDING_OUT * cells(paper + 1.5 * noise).std((1, 3)), 1.5 * text.LEAST_CONTRAST)
    return page, (cells(cover).mean((1, 3)) > LEAST_COVER) & (contrast > least)


def train(ink: np.ndarray, other: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> text.Layers:
    """Adam on the cross entropy, with as much text as other things in each batch."""
    mean, deviation = other.mean(0), other.std(0)
    shapes = zip((text.FEATURES, *WIDTHS), WIDTHS, strict=False)
    layers = [(rng.normal(0, inputs**-0.5, (inputs, outputs)), np.zeros(outputs)) for inputs, outputs in shapes]
    moments = {id(part): np.zeros((2, *part.shape)) for layer in layers for part in layer}
    labels = np.repeat([[1], [0]], BATCH, axis=0)
    for step, chosen in enumerate(rng.choice(len(other), (STEPS, BATCH), p=weights / weights.sum())):
        inputs = [(np.vstack([ink[rng.integers(len(ink), size=BATCH)], other[chosen]]) - mean) / deviation]
        for matrix, biases in layers:
            odds = inputs[-1] @ matrix + biases
            inputs.append(np.maximum(odds, 0))
        slope, pace = (special.expit(odds) - labels) / len(labels), PACE * min(step / 200, 1 - step / STEPS)
        for layer, given in zip(layers[::-1], inputs[-2::-1], strict=True):
            gradients, slope = (given.T @ slope, slope.sum(0)), slope @ layer[0].T * (given > 0)
            for part, gradient in zip(layer, gradients, strict=True):
                drift, power = moments[id(part)]
                drift += 0.1 * (gradient - drift)
                power += 0.01 * (gradient**2 - power)
                part -= pace * (drift / (np.sqrt(power) + 1e-8) + DECAY * part)
    (first, biases), *rest = layers
    return [(first / deviation[:, None], biases - mean / deviation @ first), *rest]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    rng, lumas, photos = np.random.default_rng(0), [], []
    for path in sorted(parser.parse_args().folder.iterdir()):
        image = Image.open(path).convert("RGB")
        image = image.crop((0, 0, *(min(side, PHOTO) // CELL * CELL for side in image.size)))
        lumas.append(np.array(image.convert("L")))
        photos.append((features_of(np.asarray(image)), matched_cells(np.asarray(image))))
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    fonts = sorted(path for pattern in FONTS for path in folder.glob(pattern) if "Display" not in path.name)
    pages = [(features_of(page), inked) for page, inked in (draw_page(rng, fonts, lumas) for _ in range(PAGES))]

    ink = np.vstack([features[inked] for index, (features, inked) in enumerate(pages) if index % HELD_OUT])
    others = [(f[f.any(-1)], matched[f.any(-1)]) for index, (f, matched) in enumerate(photos) if index % HELD_OUT]
    weights = np.where(np.concatenate([matched for _, matched in others]), 1, UNMATCHED_WEIGHT)
    layers = train(ink, np.vstack([features for features, _ in others]), weights, rng)

    def scores(examples: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        return np.concatenate([text.with_context(text.log_odds(f, layers))[which] for f, which in examples[::HELD_OUT]])

    threshold = float(np.quantile(scores(photos), 1 - FALSE_ALARMS, method="lower"))
    found = np.mean(scores(pages) > threshold)
    print(f"held out: {found:.1%} of the cells of text are found, at {FALSE_ALARMS:.1%} of photographs' matched cells")
    rounded = [[part.astype(float).round(4).tolist() for part in layer] for layer in layers]
    stored = json.dumps({"threshold": round(threshold, 3), "layers": rounded}).replace("], [", "],\n[")
    (ROOT / "mtc" / "classic" / text.WEIGHTS_FILE).write_text(stored + "\n")


if __name__ == "__main__":
    main()
