"""Time the metrics side by side with scikit-image, pyrtools and each other. Needs the `test` extra.

Each figure is the best of several turns of processor time on one thread, after compilation. The two sides of a ratio
take their turns alternately, so a busy machine slows both. Exits with 1 if a ratio misses its target.

A race with two threads is timed by the clock, and needs idle cores. On Python 3.12 or later,
`pip install vapoursynth-vszip` adds the fastest other SSIMULACRA 2.
"""

import argparse
import io
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from pyrtools.pyramids import SteerablePyramidFreq
from skimage.feature import local_binary_pattern
from skimage.metrics import structural_similarity

from mtc_jit import kernel
from mtc_jit.threads import ThreadPool
from mtc_metrics import blocks, distance_matrix, features, lbp_codes, score
from mtc_metrics.ssimulacra2.strips import ssimulacra2
from tools import ROOT
from tools.benchmarks.timing import Job, seconds

PATCH = 128
PATCHES = 1000
TURNS = 7
BLOCK_CALLS = 2000
THREADS = 2
MOST_BYTES_A_PIXEL = 3


class Race(NamedTuple):
    """`ours` should take at most 1 / `target` of the time of `theirs`."""

    title: str
    ours: Job
    theirs: Job
    target: float
    turns: int = TURNS
    clock: Callable[[], float] = time.process_time


def _sample(name: str) -> np.ndarray:
    return np.array(Image.open(ROOT / "samples" / f"{name}.png").convert("L"))


def _patches() -> list[np.ndarray]:
    random, planes = np.random.default_rng(0), [_sample(name) for name in ("grass", "gravel", "brick", "coffee")]
    corners = [
        (plane, *random.integers(np.subtract(plane.shape, PATCH))) for plane in planes * (PATCHES // len(planes))
    ]
    return [plane[top : top + PATCH, left : left + PATCH].copy() for plane, top, left in corners]


def _matrix_race(patches: list[np.ndarray], name: str, turns: int) -> Race:
    title = f"`{name}` matrix of {PATCHES} patches, features included, against the features alone"
    return Race(title, lambda: distance_matrix(patches, name), lambda: [features(x, name) for x in patches], 0.5, turns)


def races() -> Iterator[Race]:
    """The package's speed targets."""
    a, b, patches = _sample("grass"), _sample("gravel"), _patches()
    size, some = f"{a.shape[1]}x{a.shape[0]}", patches[:10]
    yield Race(
        f"SSIM, {size}, against scikit-image",
        lambda: score(a, b, "ssim"),
        lambda: structural_similarity(a, b, gaussian_weights=True, use_sample_covariance=False, data_range=255),
        3,
    )
    yield Race(
        f"LBP of 8 points at radius 1, {size}, against scikit-image",
        lambda: lbp_codes(a),
        lambda: local_binary_pattern(a, 8, 1, "uniform"),
        10,
    )
    yield Race(
        f"LBP of 24 points at radius 3, {size}, against scikit-image",
        lambda: lbp_codes(a, points=24, radius=3),
        lambda: local_binary_pattern(a, 24, 3, "uniform"),
        10,
    )
    for title, pictures in ((f"ten {PATCH}x{PATCH} patches", some), (size, [a])):
        yield _pyramid_race(title, pictures)
    yield Race(
        f"`lri+b` against our `stsim2`, ten pairs of {PATCH}x{PATCH} patches",
        lambda: [score(x, patches[-1], "lri+b") for x in some],
        lambda: [score(x, patches[-1], "stsim2") for x in some],
        10,
    )
    yield _matrix_race(patches, "lri+b", TURNS)
    yield _matrix_race(patches, "stsim2", 1)
    for tiles in (1, 3):
        yield from _ssimulacra2_races(_coffee(tiles))


def _coffee(tiles: int) -> np.ndarray:
    return np.tile(np.array(Image.open(ROOT / "samples" / "coffee.png")), (tiles, tiles, 1))


def _vszip(*pictures: np.ndarray) -> Job:
    """The pictures become its planar frames beforehand. It scores a frame on one thread."""
    import vapoursynth

    def clip(pixels: np.ndarray) -> Any:
        blank = core.std.BlankClip(width=pixels.shape[1], height=len(pixels), format=vapoursynth.RGB24, length=1)
        frame = blank.get_frame(0).copy()
        for primary in range(3):
            np.asarray(frame[primary])[:] = pixels[..., primary]
        return blank.std.ModifyFrame(blank, lambda n, f: frame)

    core = vapoursynth.core
    core.num_threads = THREADS
    clips = list(map(clip, pictures))
    return lambda: core.vszip.SSIMULACRA2(*clips).get_frame(0).props["SSIMULACRA2"]


def _ssimulacra2_races(original: np.ndarray) -> Iterator[Race]:
    image, distorted = Image.fromarray(original), original // 8 * 8
    alone, together = (partial(ssimulacra2, original, distorted, ThreadPool(threads)) for threads in (1, THREADS))
    title = f"`ssimulacra2`, {image.width}x{image.height}, against"

    def encode() -> None:
        image.save(io.BytesIO(), "AVIF", quality=50, max_threads=THREADS)

    yield Race(f"{title} Pillow's AVIF encode, {THREADS} threads", together, encode, 10, clock=time.perf_counter)
    if find_spec("vapoursynth"):
        vszip = _vszip(original, distorted)
        yield Race(f"{title} vszip", alone, vszip, 1, 3 * TURNS)
        yield Race(f"{title} vszip, {THREADS} threads", together, vszip, 1, 3 * TURNS, time.perf_counter)


def ssimulacra2_bytes_a_pixel() -> float:
    """The most that it holds at once beyond the two pictures, at 24 megapixels."""
    original = _coffee(10)
    distorted = original // 8 * 8
    ssimulacra2(original[:PATCH], distorted[:PATCH])
    tracemalloc.start()
    ssimulacra2(original, distorted, ThreadPool(THREADS))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / original[..., 0].size


def _pyramid_race(title: str, pictures: list[np.ndarray]) -> Race:
    return Race(
        f"STSIM2's features, {title}, against pyrtools' pyramid alone",
        lambda: [features(x, "stsim2") for x in pictures],
        lambda: [SteerablePyramidFreq(x, height=3, order=3, is_complex=True) for x in pictures],
        1,
    )


@kernel
def _repeat_lri(block: np.ndarray, vector: np.ndarray) -> None:
    for _ in range(BLOCK_CALLS):
        blocks.lri_plus_features(block, vector)


def block_microseconds(side: int) -> tuple[float, float]:
    """One block's LRI+b and STSIM2 features, as the codec's search computes them."""
    plane, plan = _sample("grass").astype(np.int16), blocks.stsim2_plan()
    block, super_block = plane[:side, :side].copy(), plane[: 2 * side, : 2 * side].copy()
    vector = np.empty(max(blocks.LRI_PLUS_FEATURES, blocks.STSIM2_FEATURES), np.float32)
    jobs: dict[str, Job] = {
        "lri": lambda: _repeat_lri(block, vector),
        "stsim2": lambda: blocks.stsim2_features(plan, super_block, vector),
    }
    lri, stsim2 = (1e6 * each for each in seconds(jobs, 3 * TURNS, clock=time.process_time).values())
    return lri / BLOCK_CALLS, stsim2


def main() -> int:
    parser = argparse.ArgumentParser("python -m tools.benchmarks.metrics", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="keep only the races whose titles hold one of these")
    names = parser.parse_args().names
    print("| Job | Ours, ms | Other, ms | Other / ours | Target | Met |\n|---|---|---|---|---|---|")
    missed = False
    for race in races():
        if names and not any(name in race.title for name in names):
            continue
        times = seconds({"ours": race.ours, "theirs": race.theirs}, race.turns, clock=race.clock)
        ours, theirs = (1e3 * each for each in times.values())
        met = theirs / ours > race.target
        missed |= not met
        figures = f"{ours:.2f} | {theirs:.2f} | {theirs / ours:.2f} | {race.target:g}"
        print(f"| {race.title} | {figures} | {'yes' if met else 'no'} |")
    for side in (32, 16):
        lri, stsim2 = block_microseconds(side)
        print(f"\nFeatures of a {side}x{side} block: LRI+b {lri:.2f} µs, STSIM2 {stsim2:.0f} µs")
    held = ssimulacra2_bytes_a_pixel()
    print(f"\n`ssimulacra2` at 24 megapixels holds {held:.2f} bytes a pixel; the target is under {MOST_BYTES_A_PIXEL}")
    return int(missed or held >= MOST_BYTES_A_PIXEL)


if __name__ == "__main__":
    sys.exit(main())
