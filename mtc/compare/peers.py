"""The codecs that a user would pick instead, each at its library's default effort."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np
from PIL import Image

from mtc.compare.coder import QUALITIES, Coded, Coder
from mtc.pictures.avif import save_avif
from mtc_bitstream.errors import MTCError
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool

JPEG_STEPS = 512
JPEG_SCALES = (26.0, 0.01)  # of the standard tables: from every step at 255 to every step at 1
FINE_STEPS = 4  # to a whole quality, where a codec takes fractions


@dataclass
class Peer(Coder):
    label: str
    steps: int
    write: Callable[[Image.Image, int], bytes]  # at a step
    media_type: str = ""
    library: str = "pillow"

    def at_step(self, pixels: np.ndarray, step: int, pool: ThreadPool, progress: Progress = unwatched) -> Coded:
        try:
            data = self.write(Image.fromarray(pixels), step)
        except (OSError, ValueError, RuntimeError) as error:
            raise MTCError(f"cannot hold this picture ({error})") from error
        return Coded(len(data), data)

    def recipe(self) -> str:
        """Raises if the library is missing."""
        try:
            return version(self.library)
        except PackageNotFoundError:
            raise MTCError(f"{self.label} needs a library that is missing: pip install {self.library}") from None


def save(image: Image.Image, format: str, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()


@cache
def _standard_tables() -> np.ndarray:
    """The quantisation tables of JPEG's Annex K, which quality 50 uses unscaled."""
    image: Any = Image.open(io.BytesIO(save(Image.new("RGB", (8, 8)), "JPEG", quality=50)))
    return np.array(list(image.quantization.values()))


def _jpeg(image: Image.Image, step: int) -> bytes:
    """The scaling that JPEG's quality does, in finer steps: at low rates whole qualities lie far apart in size."""
    scale = np.geomspace(*JPEG_SCALES, JPEG_STEPS)[step]
    tables = np.rint(_standard_tables() * scale).clip(1, 255).astype(int).tolist()
    return save(image, "JPEG", qtables=tables, optimize=True)


def _webp(image: Image.Image, step: int) -> bytes:
    return save(image, "WEBP", quality=step / FINE_STEPS)


def _avif(image: Image.Image, step: int, **options: Any) -> bytes:
    file = io.BytesIO()
    save_avif(image, file, quality=step, **options)
    return file.getvalue()


def _jxl(image: Image.Image, step: int) -> bytes:
    import pillow_jxl  # noqa: F401, which teaches Pillow the format

    return save(image, "JXL", quality=step / FINE_STEPS)


def _heic(image: Image.Image, step: int) -> bytes:
    import pillow_heif

    file = io.BytesIO()
    pillow_heif.from_pillow(image).save(file, quality=step)
    return file.getvalue()


def _avif_with(label: str, **options: Any) -> Peer:
    return Peer(label, len(QUALITIES), partial(_avif, **options), "image/avif")


PEERS = {
    "jpeg": Peer("JPEG", JPEG_STEPS, _jpeg, "image/jpeg"),
    "webp": Peer("WebP", max(QUALITIES) * FINE_STEPS + 1, _webp, "image/webp"),
    "avif": _avif_with("AVIF"),
    "avif-tuned": _avif_with("AVIF tuned", subsampling="4:4:4", advanced={"tune": "ssimulacra2"}),
    "avif-444": _avif_with("AVIF 4:4:4", subsampling="4:4:4"),
    "avif-grain": _avif_with("AVIF with grain", advanced={"denoise-noise-level": "25"}),
    "jxl": Peer("JPEG XL", max(QUALITIES) * FINE_STEPS, _jxl, library="pillow-jxl-plugin"),
    "heic": Peer("HEIC", len(QUALITIES), _heic, library="pillow-heif"),
}
