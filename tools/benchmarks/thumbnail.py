"""Time a site's thumbnails through `mtc.register_avif`, beside Pillow's own saver.

    python -m tools.benchmarks.thumbnail PHOTO...

Each photograph is shrunk to a width of 384 pixels. Times are wall time, the best of several turns, and a ratio is of
their sums over the photographs. The first call is timed in new processes, from before `import mtc`.
"""

import argparse
import io
import subprocess
import sys
import tempfile
from functools import partial
from typing import Any

import numpy as np
from PIL import Image, ImageCms

import mtc
from mtc.codec.reading import flattened_pixels
from tools import run_program
from tools.benchmarks.timing import seconds

WIDTH, QUALITY, TURNS = 384, 61, 5  # the quality is Wagtail's
DEFAULTS: dict[str, dict[str, Any]] = {"a set quality": {}, "a target": {"target": "high"}}
FIRST_CALL = """
import io, time
from PIL import Image
image = Image.open({path!r}).copy()
start = time.perf_counter()
{setup}
ready = time.perf_counter()
image.save(io.BytesIO(), "AVIF", quality={quality})
first = time.perf_counter()
image.save(io.BytesIO(), "AVIF", quality={quality})
print(ready - start, 2 * first - ready - time.perf_counter())
"""


def thumbnail(path: str) -> Image.Image:
    image = Image.fromarray(flattened_pixels(path))
    return image.resize((WIDTH, round(WIDTH * image.height / image.width)), Image.Resampling.LANCZOS)


def save(image: Image.Image, **arguments: Any) -> None:
    image.save(io.BytesIO(), "AVIF", quality=QUALITY, **arguments)


def save_registered(defaults: dict[str, Any], image: Image.Image, **arguments: Any) -> None:
    with mtc.register_avif(**defaults):
        save(image, **arguments)


def warm(images: list[Image.Image], label: str, **arguments: Any) -> None:
    savers = {"Pillow": partial(save)} | {name: partial(save_registered, each) for name, each in DEFAULTS.items()}
    times = [
        seconds({name: partial(saver, image, **arguments) for name, saver in savers.items()}, TURNS) for image in images
    ]
    pillows, *ours = np.array([list(each.values()) for each in times]).T
    print(f"{label}, over Pillow's {1000 * pillows.mean():.0f} ms:")
    for name, own in zip(DEFAULTS, ours, strict=True):
        print(f"  {name}: {own.sum() / pillows.sum():.2f}, and at worst {(own / pillows).max():.2f}", flush=True)


def first_call(image: Image.Image) -> None:
    setups = {"Pillow": ""} | {name: f"import mtc; mtc.register_avif(**{each})" for name, each in DEFAULTS.items()}
    print("A new process, in seconds:")
    with tempfile.TemporaryDirectory() as folder:
        image.save(path := f"{folder}/thumbnail.png")
        for name, setup in setups.items():
            command = [sys.executable, "-c", FIRST_CALL.format(path=path, setup=setup, quality=QUALITY)]
            runs = [list(map(float, subprocess.check_output(command).split())) for _ in range(TURNS)]
            registering, extra = min(runs, key=sum)
            print(f"  {name}: {registering:.3f} to import and register; the first call {extra:.3f} over the second")


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m tools.benchmarks.thumbnail", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("photos", nargs="+", metavar="PHOTO")
    images = [thumbnail(path) for path in parser.parse_args().photos]
    warm(images, "With no colour profile")
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    warm([image.convert("RGB") for image in images], "With an sRGB profile", icc_profile=srgb)
    first_call(images[0])


if __name__ == "__main__":
    run_program(main)
