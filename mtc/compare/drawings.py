"""The side-by-side sheets."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

PANEL_SIDE = 512  # pixels; a sheet shows this much of the centre, unscaled
PANEL_COLUMNS = 4
CAPTION_HEIGHT, CAPTION_WIDTH, CAPTION_FONT, GAP = 26, 300, 15, 6  # pixels


def centre(pixels: np.ndarray, side: int) -> np.ndarray:
    top, left = (max(length - side, 0) // 2 for length in pixels.shape[:2])
    return pixels[top : top + side, left : left + side]


def sheet(panels: Sequence[tuple[str, np.ndarray]]) -> np.ndarray:
    """The centre of each picture, under its caption."""
    height, width = centre(panels[0][1], PANEL_SIDE).shape[:2]
    across, down = max(width, CAPTION_WIDTH) + GAP, height + CAPTION_HEIGHT
    size = (across * min(len(panels), PANEL_COLUMNS) - GAP, down * math.ceil(len(panels) / PANEL_COLUMNS))
    page = Image.new("RGB", size, "white")
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(CAPTION_FONT)
    for index, (caption, pixels) in enumerate(panels):
        left, top = index % PANEL_COLUMNS * across, index // PANEL_COLUMNS * down
        pen.text((left + GAP, top + GAP), caption, "black", font)
        page.paste(Image.fromarray(centre(pixels, PANEL_SIDE)), (left, top + CAPTION_HEIGHT))
    return np.array(page)
