"""Time the profiles beside Pillow's AVIF, on your photographs. Every figure is a ratio from one run.

    python -m tools.benchmarks.codec speed PHOTO...    encode and decode, at a set quality and to a size
    python -m tools.benchmarks.codec scale PHOTO...    time per pixel and memory, on mosaics of 2.4 and 24 megapixels
    python -m tools.benchmarks.codec start PHOTO       the first run with an empty cache, over the second

Times are wall time, the best of several turns, in a warm process. Run it on an idle machine.
"""

import argparse
import io
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import cycle, product
from multiprocessing import get_context
from typing import Any

import numpy as np
from PIL import Image

import mtc
from mtc.base.encoder import BaseEncoder
from mtc.base.recipe import quantiser_of
from mtc.codec.reading import flattened_pixels
from mtc.layered.decoder.decode import add_layer
from mtc.layered.encoder.layer_search import LayerSearch
from mtc.pictures.picture import Picture
from mtc.settings import CHROMAS, PROFILES, Settings
from mtc_jit.threads import ThreadPool
from tools import run_program
from tools.benchmarks.timing import Job, seconds

QUALITY, SITE_QUALITIES = 30, (50, 70)
MOSAICS, PIECE = ((1280, 1920), (4000, 6000)), 512
SCALED: dict[str, dict[str, Any]] = {profile: {"profile": profile, "quality": QUALITY} for profile in PROFILES} | {
    f"plain, target 70, chroma {chroma}": {"target": 70, "chroma": chroma} for chroma in CHROMAS
}


def avif(pixels: np.ndarray, quality: int = QUALITY) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "AVIF", quality=quality)
    return file.getvalue()


def open_avif(data: bytes) -> np.ndarray:
    return np.asarray(Image.open(io.BytesIO(data)))


def report(name: str, times: list[dict[str, float]], reference: str) -> None:
    """Each job's mean ratio to the reference, over some pictures, and its worst."""
    print(f"{name}, over {reference} ({1000 * np.mean([each[reference] for each in times]):.0f} ms):")
    for job in (job for job in times[0] if job != reference):
        ratios = [each[job] / each[reference] for each in times]
        print(f"  {job}: {np.mean(ratios):.2f}, and at worst {max(ratios):.2f}", flush=True)


def own_stages(pixels: np.ndarray) -> dict[str, Callable[[int], object]]:
    """Everything but the AVIF library, given a number of threads."""
    picture, settings, classic = Picture(pixels), Settings("layered"), mtc.encode(pixels, quality=QUALITY)
    encoder = BaseEncoder(picture, settings, ThreadPool(2))
    coded = encoder.coded(encoder.encode(encoder.recipe_at(quantiser_of(QUALITY))))
    search = partial(LayerSearch, coded, encoder.text, settings, 1)
    _, layer = search(ThreadPool(1)).layer(0)
    assert layer is not None
    return {
        "classic encode": lambda threads: mtc.encode(pixels, quality=QUALITY, threads=threads),
        "classic decode": lambda threads: mtc.decode(classic, threads=threads),
        "layer encode": lambda threads: search(ThreadPool(threads)).layer(0),
        "layer decode": lambda threads: add_layer(coded.decoded, layer, ThreadPool(threads)),
    }


def report_threads(pixels: np.ndarray, turns: int) -> None:
    for name, stage in own_stages(pixels).items():
        report(name, [seconds({"1 thread": partial(stage, 1), "2 threads": partial(stage, 2)}, turns)], "2 threads")


def speed(photos: list[np.ndarray]) -> None:
    def encoding(pixels: np.ndarray, quality: int) -> dict[str, Job]:
        aims: dict[str, Any] = {"quality": quality, "size": len(avif(pixels, quality))}
        return {"AVIF": partial(avif, pixels, quality)} | {
            f"{profile} {aim}": partial(mtc.encode, pixels, profile=profile, **{aim: value})
            for profile, (aim, value) in product(PROFILES, aims.items())
        }

    def decoding(pixels: np.ndarray) -> dict[str, Job]:
        files = {profile: mtc.encode(pixels, profile=profile, quality=QUALITY) for profile in PROFILES}
        return {"AVIF": partial(open_avif, avif(pixels))} | {name: partial(mtc.decode, files[name]) for name in files}

    for quality in (QUALITY, *SITE_QUALITIES):
        report(f"encode at quality {quality}", [seconds(encoding(pixels, quality), 3) for pixels in photos], "AVIF")
    report("decode", [seconds(decoding(pixels), 40) for pixels in photos], "AVIF")


def mosaic(photos: list[np.ndarray], height: int, width: int) -> np.ndarray:
    """Pieces of the photographs in rotation, each from another place."""
    result, rng = np.empty((height, width, 3), np.uint8), np.random.default_rng(0)
    corners = [(top, left) for top in range(0, height, PIECE) for left in range(0, width, PIECE)]
    for (top, left), photo in zip(corners, cycle(photos)):
        piece = result[top : top + PIECE, left : left + PIECE]
        y, x = (
            (rng.integers(max(side - PIECE, 0) + 1) + np.arange(n)) % side
            for side, n in zip(photo.shape, piece.shape[:2], strict=False)
        )
        piece[:] = np.atleast_3d(photo[np.ix_(y, x)])
    return result


def _measure_alone(codec: str, path: str) -> tuple[float, float, int]:
    """In a new process: seconds to encode and to decode, and the peak memory in bytes."""
    pixels = np.load(path)
    encode: Callable[[np.ndarray], bytes] = avif if codec == "AVIF" else partial(mtc.encode, **SCALED[codec])
    decode: Callable[[bytes], object] = open_avif if codec == "AVIF" else mtc.decode
    decode(encode(pixels[:PIECE, :PIECE].copy()))
    start = time.perf_counter()
    data = encode(pixels)
    encoding = time.perf_counter() - start
    decoding = seconds({"": partial(decode, data)}, 3, warm=False)[""]
    return encoding, decoding, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def scale(photos: list[np.ndarray]) -> None:
    results = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        for shape in MOSAICS:
            np.save(path := f"{folder}/mosaic.npy", mosaic(photos, *shape))
            for codec in ("AVIF", *SCALED):
                results[codec, shape] = np.divide(pool.submit(_measure_alone, codec, path).result(), np.prod(shape))
    for codec in ("AVIF", *SCALED):
        small, large = (results[codec, shape] for shape in MOSAICS)
        encoding, decoding, _ = large / small
        print(f"{codec}: time per pixel, large over small: encode {encoding:.2f}, decode {decoding:.2f}")
        print(f"  peak memory of the whole process on the large: {large[2]:.1f} bytes a pixel")
    report_threads(mosaic(photos, *MOSAICS[0]), 5)


def start(photos: list[np.ndarray]) -> None:
    """What was compiled while installing counts as a part of the package, and not as cache."""
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(photos[0]).save(f"{folder}/photo.png")
        for profile, suffix in PROFILES.items():
            environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/{profile}"}
            lines = f"encode photo.png a{suffix} --profile {profile} --force", f"decode a{suffix} a.png"
            run = partial(_run_commands, lines, folder, environment)
            report(profile, [seconds({"first": run, "second": run}, 1, warm=False)], "second")


def _run_commands(lines: tuple[str, ...], folder: str, environment: dict[str, str]) -> None:
    for line in lines:
        command = [sys.executable, "-m", "mtc", *line.split()]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, scale, start)}
    parser = argparse.ArgumentParser(
        "python -m tools.benchmarks.codec", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("photos", nargs="+", metavar="PHOTO")
    args = parser.parse_args()
    run_program(lambda: parts[args.part]([flattened_pixels(path) for path in args.photos]))
