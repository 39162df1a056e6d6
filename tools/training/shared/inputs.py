"""The command line of a fitting program, and the photographs that it is given."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image

from mtc import MTCError
from mtc.batch.inputs import gather
from mtc.cli.options import count
from mtc.codec.reading import flattened_pixels


def parser_for(program: str, description: str, steps: int, *, judged: bool = True) -> argparse.ArgumentParser:
    """A program that is `judged` needs the weights of DISTS and LPIPS."""
    parser = argparse.ArgumentParser(f"python -m tools.training.{program}", description=description)
    parser.add_argument("inputs", nargs="+", metavar="IN", help="photographs, or folders of them")
    parser.add_argument("--steps", type=count, default=steps, help="(default: %(default)s)")
    if judged:
        parser.add_argument("--weights", type=Path, required=True, metavar="FOLDER", help="holds the two archives")
    return parser


def read_photos(names: list[str], least_side: int, fewest: int = 1) -> list[np.ndarray]:
    """As RGB."""
    inputs, problems = gather(names)
    if problems:
        raise MTCError(problems[0])
    if len(inputs) < fewest:
        raise MTCError(f"{names[0]}: at least {fewest} photographs are needed, since some are held out")
    photos = []
    for item in inputs:
        image = Image.fromarray(flattened_pixels(item.path)).convert("RGB")
        if min(image.size) < least_side:
            raise MTCError(f"{item.path}: under {least_side} pixels a side")
        photos.append(np.array(image))
    return photos
