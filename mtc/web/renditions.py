"""One photograph to its files, one for each width."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from mtc import codec
from mtc.codec.conversions import Encoding
from mtc.codec.reading import parse_any
from mtc.pictures.picture import Picture
from mtc.pictures.public import made_public
from mtc.web.captions import caption_of
from mtc.web.resemblance import moment_of
from mtc_bitstream.errors import MTCError
from mtc_jit.threads import Progress

MOST_METADATA_SHARE = 0.25  # of a budget; an editor's XMP alone can be larger than a small picture


class Rendition(NamedTuple):
    width: int
    height: int
    data: bytes


class Rendered(NamedTuple):
    renditions: list[Rendition]  # the narrowest first
    caption: str
    moment: str  # when it was taken
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Rendering:
    encoding: Encoding
    widths: tuple[int, ...]  # rising
    keep_location: bool = False

    @property
    def recipe(self) -> dict[str, object]:
        """Every option that changes the files."""
        return self.encoding.recipe | {"widths": self.widths, "keep_location": self.keep_location}

    def convert(self, data: bytes, threads: int | None, progress: Progress | None = None) -> Rendered:
        """Every width that the photograph falls short of gives way to one file at its own."""
        photo = parse_any(data, max_pixels=self.encoding.max_pixels, threads=threads)
        moment = moment_of(photo)
        photo = photo if self.keep_location else made_public(photo)
        most_width, most_height = self.encoding.box or (None, None)
        remarks: list[str] = []
        renditions: list[Rendition] = []
        bare, notes = [], dict.fromkeys(photo.notes)
        for width in self.widths:
            picture = replace(self.encoding, box=(min(width, most_width or width), most_height)).prepare(photo)
            if renditions and renditions[-1].width == picture.width:
                break
            notes |= dict.fromkeys(picture.notes)
            if self._is_crowded(picture):
                picture = replace(picture, exif=None, xmp=None)
                bare.append(str(picture.width))
            try:
                encoded = codec.encode_picture(picture, replace(self.encoding.settings, threads=threads), progress)
            except MTCError as error:
                raise MTCError(f"at a width of {picture.width}, {error}") from error
            remarks += (f"at a width of {picture.width}, {note}" for note in encoded.notes)
            renditions.append(Rendition(picture.width, picture.height, encoded.data))
        note = f"EXIF and XMP would take over a quarter of the budget at width {', '.join(bare)}, and were left out"
        caption = "" if self.encoding.strip else caption_of(photo)
        return Rendered(renditions, caption, moment, (*notes, *remarks, *(note,) * bool(bare)))

    def _is_crowded(self, picture: Picture) -> bool:
        budget = self.encoding.settings.budget(picture.width * picture.height)
        return not self.keep_location and budget is not None and picture.strippable_bytes > MOST_METADATA_SHARE * budget
