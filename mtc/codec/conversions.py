"""One file's bytes to another's: the work of `mtc encode` and `mtc decode`, for a file, a folder or a cluster."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, fields, replace
from typing import ClassVar, NamedTuple

from mtc.codec.dispatch import decode_picture, encode_picture
from mtc.codec.reading import parse_any
from mtc.pictures.picture import Picture
from mtc.pictures.resize import fit_within
from mtc.pictures.small_profile import with_small_profile
from mtc.pictures.write import format_picture
from mtc.settings import MAX_PIXELS, PROFILES, Box, Settings
from mtc_jit.progress import Progress

# Any other setting is recorded only where it is set, so that the journals and records that users have stay valid.
ALWAYS_RECORDED = ("profile", "rate", "size", "quality", "metric", "match", "effort", "threads", "pointers", "chroma")
USUAL_RATE = 1.0  # bits per pixel: a guess at the size of a file that has no budget


def profile_for(name: str, target: object = None) -> str:
    """The default profile for an output of that name, or of none."""
    extension = os.path.splitext(name)[1].lower()
    if target is not None:
        return "classic" if extension == PROFILES["classic"] else "plain"
    return "layered" if extension == PROFILES["layered"] else "classic"


def known_score(score: float) -> float | None:
    """For JSON, which has no NaN. It is rounded down, so that a score under a target never reads as the target."""
    return None if math.isnan(score) else math.floor(100 * score) / 100


def growth_notes(before: int, after: int) -> tuple[str, ...]:
    return (f"the output is larger than the input: {after} bytes against {before}",) if after > before else ()


class Converted(NamedTuple):
    data: bytes
    notes: tuple[str, ...]
    score: float | None = None


@dataclass(frozen=True)
class Encoding:
    settings: Settings
    strip: bool = False
    max_pixels: int = MAX_PIXELS
    box: Box | None = None
    verb: ClassVar[str] = "encode"

    @property
    def extension(self) -> str:
        return PROFILES[self.settings.profile]

    @property
    def recipe(self) -> dict[str, object]:
        """Every option that changes the output."""
        resize = {"resize": list(self.box)} if self.box else {}
        values = vars(replace(self.settings, threads=None))
        kept = {
            field.name: values[field.name]
            for field in fields(self.settings)
            if field.name in ALWAYS_RECORDED or values[field.name] != field.default
        }
        return kept | {"strip": self.strip} | resize

    def prepare(self, picture: Picture) -> Picture:
        """The picture that is to be coded."""
        kept = replace(picture, exif=None, xmp=None) if self.strip else picture
        fitted = fit_within(kept, self.box) if self.box else kept
        pixels = fitted.width * fitted.height
        return with_small_profile(fitted, self.settings.budget(pixels) or USUAL_RATE * pixels / 8)

    def convert(self, data: bytes, threads: int | None, progress: Progress | None = None) -> Converted:
        picture = self.prepare(parse_any(data, max_pixels=self.max_pixels, threads=threads))
        encoded = encode_picture(picture, replace(self.settings, threads=threads), progress)
        notes = picture.notes + encoded.notes + growth_notes(len(data), len(encoded.data))
        return Converted(encoded.data, notes, known_score(encoded.score))


@dataclass(frozen=True)
class Decoding:
    extension: str
    strip: bool = False
    max_pixels: int = MAX_PIXELS
    ignore_checksum: bool = False
    verb: ClassVar[str] = "decode"

    @property
    def recipe(self) -> dict[str, object]:
        """Every option that changes the output."""
        return {"strip": self.strip}

    def convert(self, data: bytes, threads: int | None, progress: Progress | None = None) -> Converted:
        picture = decode_picture(
            data, max_pixels=self.max_pixels, threads=threads, progress=progress, ignore_checksum=self.ignore_checksum
        )
        kept = replace(picture, exif=None, xmp=None) if self.strip else picture
        output, notes = format_picture(kept, self.extension)
        return Converted(output, picture.notes + notes)


Conversion = Encoding | Decoding
