"""Code a block in several ways, exactly as a decoder would rebuild each, for the search to choose from."""

from typing import TypeAlias

import numpy as np

from mtc.hevc.coding.predict import gather_border, predict
from mtc.hevc.coding.quantise import dequantise, quantise
from mtc.hevc.coding.transform import forward_transform, inverse_transform
from mtc.hevc.coding.workspace import Workspace
from mtc.hevc.limits import MAX_SAMPLE
from mtc.hevc.syntax.scans import scan_kind
from mtc.hevc.syntax.units import z_order_place
from mtc_jit import helper
from mtc_jit.views import squares

# For each mode tried: the samples, the levels (each transform block's where its samples are), and the levels' bits.
Trials: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]


@helper
def code_modes(
    work: Workspace,
    decoded: np.ndarray,
    layout: tuple[int, int, int, int],
    original: np.ndarray,
    modes: np.ndarray,
    out: Trials,
) -> None:
    """This may overwrite the block's own place in `decoded`. Places and sizes are in the plane's own samples."""
    x, y, log2, cbf = layout
    samples, levels, bits = out
    n, parts = 1 << log2, (len(original) >> log2) ** 2
    prediction = squares(work.prediction, 1, n)[0]
    for trial in range(len(modes)):
        mode, bits[trial] = modes[trial], 0
        for part in range(parts):
            column, row = z_order_place(part)
            left, top = column << log2, row << log2
            if trial == 0 or parts > 1:
                gather_border(work, decoded, x + left, y + top, log2)
            predict(work, log2, mode, prediction)
            for i in range(n):
                for j in range(n):
                    work.block[i, j] = np.int32(original[np.uint64(top + i), np.uint64(left + j)]) - prediction[i, j]
            forward_transform(work, log2)
            coded, part_bits = quantise(work, log2, scan_kind(mode, log2, work.chroma), cbf)
            bits[trial] += part_bits
            if coded:
                dequantise(work, log2)
                inverse_transform(work, log2)
                for i in range(n):
                    for j in range(n):
                        prediction[i, j] = min(max(prediction[i, j] + work.block[i, j], 0), MAX_SAMPLE)
            for i in range(n):
                for j in range(n):
                    samples[trial, np.uint64(top + i), np.uint64(left + j)] = prediction[i, j]
                    levels[trial, np.uint64(top + i), np.uint64(left + j)] = work.levels[i, j] if coded else 0
            if parts > 1:
                for i in range(n):  # only the last row and column border on other parts
                    decoded[y + top + n - 1, x + left + i] = prediction[n - 1, i]
                    decoded[y + top + i, x + left + n - 1] = prediction[i, n - 1]
