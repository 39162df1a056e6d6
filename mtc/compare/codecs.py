"""Every codec that can be compared, by its name: the peers, the profiles, HEVC, and a user's function."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mtc import codec, hevc
from mtc.batch.inputs import numbered
from mtc.compare.coder import QUALITIES, Coded, Coder, Ladder
from mtc.compare.peers import PEERS
from mtc.files import printable
from mtc.hevc.limits import MAX_QP
from mtc.pictures import flatten, from_array
from mtc.pictures.picture import Picture
from mtc.settings import METRICS, Settings
from mtc_bitstream.av1 import avif_with_grain
from mtc_bitstream.errors import MTCError
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool

HEVC_JUDGES = {"stsim": "stsim", "hybrid": "stsim", "lri": "lri-normalised"}  # the same metrics, in `mtc_metrics`


class Codec(NamedTuple):
    """A codec of yours.

    `function(pixels, setting)` gets 8-bit grey or RGB pixels. It returns the file, or its size in bytes, and the
    decoded pixels. `settings` run from the smallest file to the largest.
    """

    function: Callable[[np.ndarray, Any], tuple[Any, Any]]
    settings: Sequence[Any] = QUALITIES
    name: str | None = None


@dataclass
class Profile(Coder):
    label: str
    settings: Settings
    with_layer: bool = True
    with_grain: bool = True
    steps = len(QUALITIES)
    ours = fills_budget = True

    def __post_init__(self) -> None:
        self.metric = self.settings.metric if self.settings.match else "none"
        self.fitted = self.settings.profile != "classic"

    def at_step(self, pixels: np.ndarray, step: int, pool: ThreadPool, progress: Progress = unwatched) -> Coded:
        return self._encode(pixels, replace(self.settings, quality=step), pool, progress)

    def at_size(self, ladder: Ladder, size: int) -> Coded:
        return self._encode(ladder.pixels, replace(self.settings, size=max(size, 1)), ladder.pool, ladder.progress)

    def _encode(self, pixels: np.ndarray, settings: Settings, pool: ThreadPool, progress: Progress) -> Coded:
        encoded = codec.encode_picture(Picture(pixels), replace(settings, threads=pool.threads), progress)
        data = encoded.data if self.with_grain else avif_with_grain(encoded.data, None)
        return Coded(len(data), data, matched_share=encoded.matched_share if self.with_layer else 0.0)

    def decode(self, data: bytes, area: int, threads: int) -> np.ndarray:
        if not self.with_layer:
            return super().decode(data, area, threads)
        return codec.decode_picture(data, max_pixels=area, threads=threads).colour

    def recipe(self) -> str:
        return repr(self.settings)


@dataclass
class Hevc(Coder):
    label: str
    distortion: str
    steps = MAX_QP + 1
    ours = True

    def __post_init__(self) -> None:
        self.metric = HEVC_JUDGES.get(self.distortion, "none")

    def at_step(self, pixels: np.ndarray, step: int, pool: ThreadPool, progress: Progress = unwatched) -> Coded:
        options: dict[str, Any] = {"max_pixels": pixels.size, "progress": progress, "threads": pool.threads}
        encoded = hevc.encode(pixels, qp=MAX_QP - step, metric=self.distortion, **options)
        return Coded(len(encoded.data), pixels=encoded.reconstruction)


class Own(Coder):
    is_users = True

    def __init__(self, label: str, own: Codec) -> None:
        self.label, self._function, self._settings = label, own.function, list(own.settings)
        self.steps = len(self._settings)
        if not callable(own.function) or not self.steps:
            raise MTCError(f"{label}: a Codec needs a function, and at least one setting")

    def at_step(self, pixels: np.ndarray, step: int, pool: ThreadPool, progress: Progress = unwatched) -> Coded:
        result = self._function(pixels.copy(), self._settings[step])
        file, decoded = result if isinstance(result, tuple | list) and len(result) == 2 else (None, None)
        size = len(file) if isinstance(file, bytes | bytearray | memoryview) else file
        if not (isinstance(size, Real) and 0 < float(size) < math.inf):
            raise MTCError(f"{self.label} must return two things: the file or its size in bytes, and the pixels")
        try:
            shown = flatten(from_array(np.array(decoded), max_pixels=4 * pixels.size)).colour
        except MTCError as error:
            raise MTCError(f"{self.label}: its decoded pixels cannot be used: {error}") from error
        if shown.shape[:2] != pixels.shape[:2]:
            raise MTCError(f"{self.label} gave pixels of shape {shown.shape} for a picture of {pixels.shape}")
        return Coded(float(size), pixels=shown)

    def at_size(self, ladder: Ladder, size: int) -> Coded:
        if self.steps > 1 and ladder.at_step(0).size > ladder.at_step(self.steps // 2).size:
            raise MTCError(f"{self.label}: its files shrink as its setting grows; give a Codec the settings in reverse")
        return super().at_size(ladder, size)


# The label, the profile, and what is left out to show its worth.
PROFILES: dict[str, tuple[str, str, str]] = {
    "classic": ("MTC classic", "classic", ""),
    "plain": ("MTC plain", "plain", ""),
    "layered": ("MTC layered", "layered", ""),
    "layered-viewer": ("MTC layered in a viewer", "layered", "layer"),
    "layered-noise": ("MTC layered without pointers", "layered", "pointers"),
    "plain-no-grain": ("MTC plain without grain", "plain", "grain"),
}
NAMES = (*PEERS, *PROFILES, "hevc")
Choice = str | Codec | Callable[[np.ndarray, Any], tuple[Any, Any]]


def named(text: str, settings: Settings) -> Coder:
    """From NAME or NAME:METRIC. `settings` are the options of the profiles."""
    name, _, metric = text.lower().partition(":")
    if name not in NAMES:
        raise MTCError(f"there is no codec {text!r}; choose among {', '.join(NAMES)}")
    metrics = () if name in PEERS else hevc.METRICS if name == "hevc" else METRICS
    if metric and metric not in metrics:
        raise MTCError(f"{text}: {name} takes " + (f"one of {', '.join(metrics)}" if metrics else "no metric"))
    if name in PEERS:
        PEERS[name].recipe()
        return PEERS[name]
    if name == "hevc":
        return Hevc(f"HEVC {metric or metrics[0]}", metric or metrics[0])
    label, profile, without = PROFILES[name]
    settings = replace(settings, profile=profile, metric=metric or settings.metric, pointers=without != "pointers")
    return Profile(f"{label} ({metric})" if metric else label, settings, without != "layer", without != "grain")


class Catalogue:
    """Gives one coder for each choice, however often and however it is spelt, each with a label of its own."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._labels: set[str] = set()
        self._by_label: dict[str, Coder] = {}
        self._own: list[tuple[Choice, Coder]] = []

    def all_of(self, choices: Iterable[Choice]) -> list[Coder]:
        return list({coder.label: coder for coder in map(self.one, choices)}.values())

    def one(self, choice: Choice) -> Coder:
        for earlier, coder in self._own:
            if choice is earlier or (isinstance(choice, str) and choice == coder.label and choice not in NAMES):
                return coder
        if isinstance(choice, str):
            coder = named(choice, self._settings)
            if coder.label not in self._by_label:
                self._by_label[coder.label] = coder
                if any(coder.label == own.label for _, own in self._own):
                    raise MTCError(f"two codecs are named {coder.label}")
                self._labels.add(coder.label.casefold())
            return self._by_label[coder.label]
        if not (isinstance(choice, Codec) or callable(choice)):
            raise MTCError(f"a codec must be a name, a function or a Codec, not {choice!r}")
        own = choice if isinstance(choice, Codec) else Codec(choice)
        name = own.name or getattr(own.function, "__name__", type(own.function).__name__)
        self._own.append((choice, Own(numbered(printable(name), self._labels), own)))
        return self._own[-1][1]
