"""One photograph to its files: an AVIF for each width, and perhaps a fallback."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mtc import codec
from mtc.codec.conversions import Encoding, known_score
from mtc.codec.reading import parse_any
from mtc.encoding.rate import BudgetError
from mtc.pictures.colour import to_srgb
from mtc.pictures.picture import Picture
from mtc.pictures.public import made_public
from mtc.pictures.transfer import HALF_LEVELS, srgb_light
from mtc.settings import PROFILES
from mtc.web.captions import caption_of
from mtc.web.fallbacks import KINDS, Kind, fallback_of
from mtc.web.resemblance import moment_of
from mtc_bitstream.errors import MTCError
from mtc_jit.progress import Progress
from mtc_jit.threads import ThreadPool

if TYPE_CHECKING:
    from mtc.encoding.target import Scorer

MOST_METADATA_SHARE = 0.25  # of a budget; an editor's XMP alone can be larger than a small picture


class Rendition(NamedTuple):
    width: int
    height: int
    data: bytes
    extension: str
    score: float | None


class Look(NamedTuple):
    colour: str  # the average, as #rrggbb
    transparent: bool


class Rendered(NamedTuple):
    renditions: list[Rendition]  # the narrowest first
    fallbacks: list[Rendition]  # one for each, or none
    caption: str
    look: Look
    moment: str  # when it was taken
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Rendering:
    encoding: Encoding
    widths: tuple[int, ...]  # rising
    keep_location: bool = False
    fallback: str | None = None  # a key of `KINDS`

    @property
    def recipe(self) -> dict[str, object]:
        """Every option that changes the files."""
        fallback = {"fallback": self.fallback} if self.fallback else {}
        return self.encoding.recipe | {"widths": self.widths, "keep_location": self.keep_location} | fallback

    def convert(self, data: bytes, threads: int | None, progress: Progress | None = None) -> Rendered:
        """A width that cannot meet its budget is left out, unless none can."""
        photo = parse_any(data, max_pixels=self.encoding.max_pixels, threads=threads)
        moment = moment_of(photo)
        photo = photo if self.keep_location else made_public(photo)
        renditions: list[Rendition] = []
        notes: list[str] = []
        fallbacks, bare, refusals = [], [], []
        for picture in self._pictures(photo):
            if crowded := self._is_crowded(picture):
                picture = replace(picture, exif=None, xmp=None)
            try:
                rendition, remarks = self._encoded(picture, threads, progress)
                if self.fallback:
                    fallback, losses = self._fallback(picture, rendition, KINDS[self.fallback], threads)
                    fallbacks.append(fallback)
                    notes += losses
            except BudgetError as error:
                refusals.append(f"at a width of {picture.width}, {error}")
                continue
            except MTCError as error:
                raise MTCError(f"at a width of {picture.width}, {error}") from error
            renditions.append(rendition)
            if crowded:
                bare.append(str(picture.width))
            notes += (*picture.notes, *(f"at a width of {picture.width}, {remark}" for remark in remarks))
        if not renditions:
            raise MTCError(refusals[0])
        notes += (f"{refusal}; that width was left out" for refusal in refusals)
        if bare:
            widths = ", ".join(bare)
            notes.append(f"EXIF and XMP would take over a quarter of the budget at width {widths}, and were left out")
        caption = "" if self.encoding.strip else caption_of(photo)
        return Rendered(renditions, fallbacks, caption, _look_of(picture), moment, tuple(dict.fromkeys(notes)))

    def measure(self, data: bytes, files: Mapping[int, bytes], threads: int | None) -> tuple[list[float | None], Look]:
        """The scores and the look that `convert` would give for a photograph's finished `files`, which are by width."""
        pictures = list(self._pictures(parse_any(data, max_pixels=self.encoding.max_pixels, threads=threads)))
        originals = {picture.width: picture for picture in pictures}
        decode = partial(codec.decode_picture, threads=threads)
        scores = (self._scorer(originals[width], threads)(decode(file)) for width, file in files.items())
        return list(map(known_score, scores)), _look_of(pictures[-1])

    def _pictures(self, photo: Picture) -> Iterator[Picture]:
        """Every width that the photograph falls short of gives way to one picture at its own."""
        (most_width, most_height), last = self.encoding.box or (None, None), 0
        for width in self.widths:
            picture = replace(self.encoding, box=(min(width, most_width or width), most_height)).prepare(photo)
            if picture.width == last:
                return
            last = picture.width
            yield picture

    def _encoded(
        self, picture: Picture, threads: int | None, progress: Progress | None
    ) -> tuple[Rendition, tuple[str, ...]]:
        settings = replace(self.encoding.settings, threads=threads)
        encoded = codec.encode_picture(picture, settings, progress)
        if math.isnan(encoded.score):
            encoded = encoded.scored_by(self._scorer(picture, threads))
        extension, score = PROFILES[settings.profile], known_score(encoded.score)
        return Rendition(picture.width, picture.height, encoded.data, extension, score), encoded.notes

    def _fallback(
        self, picture: Picture, avif: Rendition, kind: Kind, threads: int | None
    ) -> tuple[Rendition, tuple[str, ...]]:
        """It is to look as good as its AVIF, but need not exceed the target."""
        least = min(each for each in (avif.score, self.encoding.settings.target) if each is not None)
        data, score, notes = fallback_of(picture, kind, least, partial(self._scorer, threads=threads))
        if score < least:
            notes += (f"at a width of {picture.width}, the best fallback scores only {codec.score_text(score)}",)
        return avif._replace(data=data, extension=kind.extension, score=known_score(score)), notes

    def _scorer(self, picture: Picture, threads: int | None) -> Scorer:
        from mtc.encoding.target import Scorer  # which loads Numba, for which a run with nothing to do has no use

        return Scorer(picture, self.encoding.settings.density, ThreadPool.create(threads))

    def _is_crowded(self, picture: Picture) -> bool:
        budget = self.encoding.settings.budget(picture.width * picture.height)
        return not self.keep_location and budget is not None and picture.strippable_bytes > MOST_METADATA_SHARE * budget


def _look_of(picture: Picture) -> Look:
    """The average is of light, with each pixel counted by its alpha. A wholly clear picture's is black."""
    weights, light = None if picture.alpha is None else picture.alpha.ravel(), srgb_light(HALF_LEVELS)
    channels = np.atleast_3d(to_srgb(picture).colour).transpose(2, 0, 1)
    counts = np.array([np.bincount(channel.ravel(), weights, 256) for channel in channels])
    levels = np.searchsorted(light[1::2], counts @ light[::2] / max(counts[0].sum(), 1))
    return Look("#" + bytes(np.resize(levels, 3).tolist()).hex(), weights is not None and bool(weights.min() < 255))
