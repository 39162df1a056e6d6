"""One file's bytes to another's: the work of `mtc encode` and `mtc decode`, for a file, a folder or a cluster."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import ClassVar, NamedTuple

from mtc import codec
from mtc.picture import Picture
from mtc.pictures.read import parse_any
from mtc.pictures.write import format_picture
from mtc.settings import MAX_PIXELS, PROFILES, Settings

Progress = Callable[[float], None]


def profile_for(name: str) -> str:
    """The profile that an output's name asks for."""
    return "layered" if os.path.splitext(name)[1].lower() == PROFILES["layered"] else "classic"


class Converted(NamedTuple):
    data: bytes
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Encoding:
    settings: Settings
    strip: bool = False
    max_pixels: int = MAX_PIXELS
    verb: ClassVar[str] = "encode"

    @property
    def extension(self) -> str:
        return PROFILES[self.settings.profile]

    @property
    def recipe(self) -> dict[str, object]:
        """Every option that changes the output."""
        return asdict(replace(self.settings, threads=None)) | {"strip": self.strip}

    def encode(self, picture: Picture, progress: Progress | None = None) -> codec.Encoded:
        kept = replace(picture, exif=None, xmp=None) if self.strip else picture
        return codec.encode_picture(kept, self.settings, progress)

    def convert(self, data: bytes, threads: int | None, progress: Progress | None = None) -> Converted:
        picture = parse_any(data, max_pixels=self.max_pixels)
        encoding = replace(self, settings=replace(self.settings, threads=threads))
        return Converted(encoding.encode(picture, progress).data, picture.notes)


@dataclass(frozen=True)
class Decoding:
    extension: str
    strip: bool = False
    max_pixels: int = MAX_PIXELS
    verb: ClassVar[str] = "decode"

    @property
    def recipe(self) -> dict[str, object]:
        """Every option that changes the output."""
        return {"strip": self.strip}

    def convert(self, data: bytes, threads: int | None, progress: Progress | None = None) -> Converted:
        picture = codec.decode_picture(data, max_pixels=self.max_pixels, threads=threads, progress=progress)
        kept = replace(picture, exif=None, xmp=None) if self.strip else picture
        output, notes = format_picture(kept, self.extension)
        return Converted(output, picture.notes + notes)


Conversion = Encoding | Decoding
