"""One photograph before the judges."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from pathlib import Path

import imagecodecs
import numpy as np
import PIL
import pillow_heif

from mtc import MTCError
from mtc.files import write_bytes
from tools.judge import peers
from tools.judge.figures import Point, fidelity
from tools.judge.networks import Networks

MIN_SIDE = 16  # pixels; VGG halves a picture four times


class Photo:
    def __init__(self, pixels: np.ndarray, networks: Networks) -> None:
        if min(pixels.shape[:2]) < MIN_SIDE:
            raise MTCError(f"the judges need {MIN_SIDE} pixels a side")
        self.pixels = _as_rgb(pixels)
        self._judge = networks.against(self.pixels)

    def measure(self, size: int, decoded: np.ndarray) -> Point:
        decoded = _as_rgb(decoded)
        return {"bpp": 8 * size / decoded[..., 0].size} | self._judge(decoded) | fidelity(self.pixels, decoded)

    def curve(self, peer: str, cache: Path) -> list[Point]:
        """It is slow, so it is kept for as long as the pixels, the sweep and the libraries stay the same."""
        versions = (PIL.__version__, pillow_heif.__version__, imagecodecs.__version__)
        recipe = repr((self.pixels.shape, peers.THROUGH_PILLOW, peers.JXL_DISTANCES, versions))
        path = cache / f"{hashlib.sha256(recipe.encode() + self.pixels.tobytes()).hexdigest()[:16]}-{peer}.json"
        with suppress(FileNotFoundError, ValueError):
            return list(json.loads(path.read_bytes()))
        cache.mkdir(parents=True, exist_ok=True)
        curve = [self.measure(size, decoded) for size, decoded in peers.sweep(peer, self.pixels)]
        write_bytes(path, json.dumps(curve).encode())
        return curve


def _as_rgb(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)
