"""Calls the `decode` of mtc.js in a browser."""

import base64
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.helpers.browsers import CONSOLE_TAP, Tab

SCRIPT = files("mtc.web") / "mtc.js"
DECODE = """async ([file, repeats]) => {
    const { decode } = await import("./mtc.js");
    const data = Uint8Array.fromBase64(file).buffer;
    let pixels, least = Infinity;
    for (let left = repeats; left > 0; left--) {
        const start = performance.now();
        pixels = await decode(data).catch((error) => error);
        least = Math.min(least, performance.now() - start);
    }
    if (!(pixels instanceof ImageData)) return { refusal: pixels.message };
    return { shape: [pixels.height, pixels.width, 4], data: new Uint8Array(pixels.data.buffer).toBase64(), least };
}"""


class Refusal(Exception):
    """`decode` rejected, with this message."""


class Decoded(NamedTuple):
    rgba: np.ndarray
    seconds: float  # the least of the repeats


def write_blank_site(folder: Path) -> None:
    (folder / "mtc.js").write_bytes(CONSOLE_TAP.encode() + SCRIPT.read_bytes())
    (folder / "index.html").write_text('<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">')


def decode_in(tab: Tab, data: bytes, repeats: int = 1) -> Decoded:
    """The tab must show a page that has mtc.js beside it."""
    reply = tab.run(DECODE, [base64.b64encode(data).decode(), repeats])
    if "refusal" in reply:
        raise Refusal(reply["refusal"])
    rgba = np.frombuffer(base64.b64decode(reply["data"]), np.uint8).reshape(reply["shape"])
    return Decoded(rgba, reply["least"] / 1000)


def differences(rgba: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    """From what `mtc.decode` gave, in levels: of red, green and blue, and of alpha if the picture has it."""
    planes = np.atleast_3d(pixels).astype(int)
    channels = {1: [0, 0, 0], 2: [0, 0, 0, 1], 3: [0, 1, 2], 4: [0, 1, 2, 3]}[planes.shape[2]]
    return np.abs(rgba[..., : len(channels)] - planes[..., channels])
