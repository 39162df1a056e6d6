"""Logos as designers export them."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

SCALE = 4


def _mark(size, text):
    mask = Image.new("L", (SCALE * size[0], SCALE * size[1]))
    pen, side = ImageDraw.Draw(mask), SCALE * size[1]
    pen.ellipse((side // 8, side // 8, 7 * side // 8, 7 * side // 8), 255)
    pen.regular_polygon((side // 2, side // 2, side // 4), 5, fill=0)
    pen.text((side, side // 4), text, 255, font_size=side // 2)
    return mask.resize(size, Image.Resampling.LANCZOS)


def _gradient(size):
    rows, columns = np.indices(size[::-1]) / np.reshape(size[::-1], (2, 1, 1))
    return Image.fromarray(np.dstack([250 - 160 * columns, 40 + 130 * rows, 60 + 180 * columns]).astype(np.uint8))


def logo(size, ink, ground, text="acme"):
    """`ink` is a colour or "gradient". `ground` is a colour, None for transparency, "shadow" or "jpeg"."""
    image, mask = _gradient(size) if ink == "gradient" else Image.new("RGB", size, ink), _mark(size, text)
    if ground is None:
        image.putalpha(mask)
        return np.array(image)
    page = Image.new("RGB", size, "white" if ground in ("shadow", "jpeg") else ground)
    if ground == "shadow":
        page.paste("grey", (2, 3), mask.filter(ImageFilter.GaussianBlur(4)))
    page.paste(image, mask=mask)
    if ground == "jpeg":
        page.save(file := io.BytesIO(), "JPEG", quality=85)
        return np.array(Image.open(file))
    return np.array(page)


def badge(side):
    """A flat mark on a gradient that fills the picture, like the icon of an app."""
    page = _gradient((side, side))
    page.paste("white", mask=_mark((side, side), ""))
    return np.array(page)


LOGOS = {
    f"{ink} on {ground}, {size[0]}": logo(size, ink, ground)
    for size in ((120, 40), (480, 160))
    for ink in ("crimson", "gradient")
    for ground in ("white", "navy", None, "shadow", "jpeg")
} | {f"badge, {side}": badge(side) for side in (64, 256)}
