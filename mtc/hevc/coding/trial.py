"""Code a block in several ways, exactly as a decoder would rebuild each, for the search to choose from."""

from typing import TypeAlias

import numpy as np

from mtc.hevc.coding.predict import gather_border, predict, predict_every_mode
from mtc.hevc.coding.quantise import dequantise, price_last_places, quantise
from mtc.hevc.coding.transform import forward_transform, inverse_transform
from mtc.hevc.coding.workspace import new_workspace
from mtc.hevc.limits import CTU_LOG2, MAX_SAMPLE, MIN_TU_LOG2
from mtc.hevc.syntax.modes import MODE_COUNT
from mtc.hevc.syntax.scans import scan_kind
from mtc_jit import helper, kernel

# For each mode tried: the samples, the levels (each transform block's where its samples are), and the levels' bits.
Trials: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]


class Plane:
    """One colour plane while it is coded. Places and sizes are in the plane's own samples."""

    def __init__(self, source: np.ndarray, chroma: bool) -> None:
        self.source = source
        self.decoded = source.copy()
        self._work = new_workspace(chroma)
        self._predictions = {
            log2: np.empty((MODE_COUNT, 1 << log2, 1 << log2), np.uint8) for log2 in range(MIN_TU_LOG2, CTU_LOG2 + 1)
        }

    def set_qp(self, qp: int, lagrangian: float) -> None:
        self._work["qp"], self._work["lagrangian"] = qp, lagrangian

    def set_prices(self, prices: np.ndarray) -> None:
        self._work["prices"] = prices
        price_last_places(self._work)

    def original(self, x: int, y: int, log2: int) -> np.ndarray:
        return self.source[y : y + (1 << log2), x : x + (1 << log2)].copy()

    def keep(self, x: int, y: int, samples: np.ndarray) -> None:
        """Let later blocks predict from these samples."""
        self.decoded[y : y + len(samples), x : x + len(samples)] = samples

    def predictions(self, x: int, y: int, log2: int) -> tuple[np.ndarray, np.ndarray]:
        """The original block, and every mode's prediction of it, which is good until the next call for this size."""
        out = self._predictions[log2]
        predict_every_mode(self._work, self.decoded, x, y, log2, out)
        return self.original(x, y, log2), out

    def trials(self, x: int, y: int, original: np.ndarray, modes: np.ndarray, tu_log2: int, cbf: int) -> Trials:
        """Code the block with each mode. This may overwrite the block's own place in `decoded`."""
        shape = len(modes), len(original), len(original)
        out = np.empty(shape, np.uint8), np.zeros(shape, np.int16), np.zeros(len(modes))
        _code_modes(self._work, self.decoded, (x, y, tu_log2, cbf), original, modes, out)
        return out


@helper
def _z_order_place(index: int) -> tuple[int, int]:
    x = y = 0
    for bit in range(CTU_LOG2 - MIN_TU_LOG2):
        x |= ((index >> (2 * bit)) & 1) << bit
        y |= ((index >> (2 * bit + 1)) & 1) << bit
    return x, y


@kernel
def _code_modes(
    workspace: np.ndarray,
    decoded: np.ndarray,
    layout: tuple[int, int, int, int],
    original: np.ndarray,
    modes: np.ndarray,
    out: Trials,
) -> None:
    work = workspace[0]
    x, y, log2, cbf = layout
    samples, levels, bits = out
    n, parts = 1 << log2, (len(original) >> log2) ** 2
    prediction = np.empty((n, n), np.uint8)
    for trial in range(len(modes)):
        mode = modes[trial]
        for part in range(parts):
            column, row = _z_order_place(part)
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
                        levels[trial, np.uint64(top + i), np.uint64(left + j)] = work.levels[i, j]
            for i in range(n):
                for j in range(n):
                    samples[trial, np.uint64(top + i), np.uint64(left + j)] = prediction[i, j]
            if parts > 1:
                for i in range(n):  # only the last row and column border on other parts
                    decoded[y + top + n - 1, x + left + i] = prediction[n - 1, i]
                    decoded[y + top + i, x + left + n - 1] = prediction[i, n - 1]
