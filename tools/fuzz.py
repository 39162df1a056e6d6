"""Fuzz the parsers of both profiles with atheris, with bounds checks in every kernel.

    pip install atheris
    python -m tools.fuzz -max_total_time=600

Each input gets a valid checksum, so that the parsing is reached. Anything but a picture or an `MTCError` is a failure.
Other words go to libFuzzer. It sees only Python's branches, so some inputs are taken as seeds for files of random valid
decisions, which reach the kernels that paint.
"""

import os
import shutil
import sys
import tempfile

from tools import ROOT


def main() -> None:
    import atheris

    os.environ["NUMBA_BOUNDSCHECK"] = "1"
    os.environ["NUMBA_CACHE_DIR"] += "-checked"  # a cache from an unchecked run would be used as it is
    with atheris.instrument_imports(
        include=[
            "mtc_bitstream.container",
            "mtc_bitstream.boxes",
            "mtc_bitstream.fields",
            "mtc_bitstream.layer_header",
            "mtc.codec",
        ]
    ):
        import mtc.codec
    import numpy as np

    from tools.random_files import RANDOM_FILES, decode_or_refuse, reseal

    def test(data: bytes) -> None:
        decode_or_refuse(reseal(data))
        if len(data) % 16 == 0:
            for make in RANDOM_FILES:
                mtc.decode(make(np.random.default_rng(list(data[-16:]))))

    for make in RANDOM_FILES:  # compile before libFuzzer starts to time the inputs
        mtc.decode(make(np.random.default_rng(0)))
    corpus = tempfile.mkdtemp(prefix="mtc-fuzz-")
    for path in (ROOT / "tests" / "conformance" / "files").iterdir():
        if path.suffix != ".png":
            shutil.copy(path, corpus)
    atheris.Setup([sys.argv[0], corpus, *sys.argv[1:]], test)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
