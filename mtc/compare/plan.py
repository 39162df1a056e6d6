"""What a comparison is to measure, checked before any work."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mtc.compare.codecs import Catalogue, Choice
from mtc.compare.coder import Coder
from mtc.compare.judges import Judge
from mtc.compare.peers import PEERS
from mtc.settings import Settings, check_number
from mtc_bitstream.errors import MTCError
from mtc_jit.threads import ThreadPool

DEFAULT_CODECS = ("jpeg", "webp", "avif", "classic", "plain", "layered")
DEFAULT_JUDGES = ("psnr", "ssim", "stsim2", "lri+b", "ssimulacra2")
DEFAULT_RATES = (0.2, 0.3, 0.5, 0.8)
OFF_RATE = 0.2  # a file further than this share from its budget is not of equal size, and is flagged


class Level(NamedTuple):
    """A size for each picture: bits per pixel, or the bytes of Pillow's AVIF at a quality."""

    value: float
    is_quality: bool = False

    def __str__(self) -> str:
        return f"q{self.value:g}" if self.is_quality else f"{self.value:g}"

    @property
    def title(self) -> str:
        return f"AVIF quality {self.value:g}" if self.is_quality else f"{self.value:g} bpp"

    def budget(self, pixels: np.ndarray) -> int:
        if self.is_quality:
            return int(PEERS["avif"].at_step(pixels, int(self.value), ThreadPool(1)).size)
        return Settings(rate=self.value).budget(pixels.shape[0] * pixels.shape[1]) or 0


def levels_for(rates: Iterable[float], avif_qualities: Iterable[int]) -> list[Level]:
    rates, qualities = list(rates), list(avif_qualities)
    if None in rates + qualities:
        raise MTCError("a rate or a quality must be a number, not None")
    for rate in rates:
        Settings(rate=rate)
    for quality in qualities:
        check_number("an AVIF quality", quality, 0, 100, whole=True)
    if not rates and not qualities:
        raise MTCError("at least one rate or AVIF quality is needed")
    return [Level(float(rate)) for rate in sorted({*rates})] + [Level(int(q), True) for q in sorted({*qualities})]


class Plan(NamedTuple):
    coders: list[Coder]
    judges: list[Judge]
    levels: list[Level]
    anchor: Coder  # of the BD-rates; one of `coders`
    against: list[Coder]  # those that are swept to the scores of `coders`
    metric: str  # what the profiles run, unless their names say otherwise

    @property
    def has_users_code(self) -> bool:
        return any(each.is_users for each in (*self.coders, *self.against)) or any(j.is_users for j in self.judges)


def plan_for(
    codecs: Iterable[Choice],
    judges: list[Judge],
    levels: list[Level],
    anchor: Choice | None,
    against: Iterable[Choice],
    settings: Settings,
) -> Plan:
    """An anchor that is named joins the codecs. The default is JPEG if that is among them, or else the first."""
    catalogue = Catalogue(settings)
    coders = catalogue.all_of([*codecs, *([] if anchor is None else [anchor])])
    if not coders:
        raise MTCError("at least one codec is needed")
    usual = PEERS["jpeg"] if PEERS["jpeg"] in coders else coders[0]
    chosen = usual if anchor is None else catalogue.one(anchor)
    metric = settings.metric if settings.match else "none"
    return Plan(coders, judges, levels, chosen, catalogue.all_of(against), metric)
