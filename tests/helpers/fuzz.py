"""Fuzz the parsers of this codec's files and of picture files with atheris, with bounds checks in every kernel.

    pip install atheris
    python -m tests.helpers.fuzz -max_total_time=600

Each input gets a valid checksum, so that the parsing is reached. Anything but a picture or an `MTCError` is a failure.
Other words go to libFuzzer, which takes a folder as more files to start from. It sees only Python's branches, so some
inputs are taken as seeds for files of random valid decisions, which reach the kernels that paint.
"""

import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

from tests import FROZEN_FILES

PARSERS = [
    *(
        f"mtc_bitstream.{name}"
        for name in ("av1", "av1_headers", "avif", "boxes", "container", "fields", "layer_header")
    ),
    "mtc.codec",
    "mtc.pictures",
]


def main() -> None:
    import atheris

    os.environ["NUMBA_BOUNDSCHECK"] = "1"
    warnings.filterwarnings("ignore", module=r"PIL\.")
    with atheris.instrument_imports(include=PARSERS):
        import mtc.codec
    import numpy as np

    from tests.helpers.random_files import RANDOM_FILES, decode_or_refuse, reseal
    from tests.helpers.random_pictures import convert_or_refuse, seed_pictures

    def test(data: bytes) -> None:
        if not mtc.codec.profile_of(data):
            convert_or_refuse(data)
            return
        decode_or_refuse(reseal(data))
        if len(data) % 16 == 0:
            for make in RANDOM_FILES:
                mtc.decode(make(np.random.default_rng(list(data[-16:]))))

    for make in RANDOM_FILES:  # compile before libFuzzer starts to time the inputs
        mtc.decode(make(np.random.default_rng(0)))
    corpus = tempfile.mkdtemp(prefix="mtc-fuzz-")
    for path in FROZEN_FILES.iterdir():
        if path.suffix != ".png":
            shutil.copy(path, corpus)
    for index, data in enumerate(seed_pictures()):
        Path(corpus, f"picture-{index}").write_bytes(data)
    atheris.Setup([sys.argv[0], corpus, *sys.argv[1:]], test)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
