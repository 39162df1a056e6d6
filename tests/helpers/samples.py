"""Pictures for the codec's tests."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from tests import SAMPLES

PROFILES = ("classic", "plain", "layered")
OWN_FORMATS = ("classic", "layered")


def sample(name):
    return np.array(Image.open(SAMPLES / f"{name}.png"))


def psnr(first, second):
    return 10 * np.log10(255**2 / max(np.mean((first.astype(float) - second) ** 2), 1e-9))


def fine_detail(pixels):
    """The RMS of what a slight blur removes."""
    grey = np.atleast_3d(pixels).mean(2)
    return np.sqrt(np.mean((grey - ndimage.gaussian_filter(grey, 1)) ** 2))


def sky(height=192, width=256):
    rows, columns = np.indices((height, width))
    return np.dstack([90 + rows / 4, 140 + rows / 5 + columns / 20, 230 - columns / 12]).astype(np.uint8)


def screenshot():
    image = Image.new("RGB", (384, 256), "white")
    pen = ImageDraw.Draw(image)
    pen.rectangle((0, 0, 383, 30), "navy")
    pen.ellipse((290, 150, 370, 240), "orange", "black", 3)
    for line in range(14):
        pen.text((8, 36 + 15 * line), f"{line}. The quick brown fox jumps over {7**line} dogs", "black", font_size=12)
    return np.array(image)
