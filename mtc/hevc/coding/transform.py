"""The integer DCT from 4x4 to 32x32 and the 4x4 DST, in place on `work.block` (H.265 8.6.4)."""

import numpy as np

from mtc.hevc.coding.workspace import Workspace
from mtc.hevc.limits import MAX_TU_SIZE, MIN_TU_LOG2
from mtc.hevc.syntax.scans import TU_SIZES
from mtc_jit import helper

MAX_COEFFICIENT = 2**15 - 1
INVERSE_SHIFTS = (7, 12)
DST = TU_SIZES  # its place in `BASES`, after the DCTs

# fmt: off
# The standard's 64 sqrt(2) cos(k pi / 64). Only the constant basis function uses k = 0.
_COSINES = np.array([64, 90, 90, 90, 89, 88, 87, 85, 83, 82, 80, 78, 75, 73, 70, 67, 64,
                     61, 57, 54, 50, 46, 43, 38, 36, 31, 25, 22, 18, 13, 9, 4, 0])
# fmt: on
_SINE_BASIS = ((29, 55, 74, 84), (74, 74, 0, -74), (84, -29, -74, 55), (55, -84, 74, -29))


def _bases() -> np.ndarray:
    half_turn = np.concatenate([_COSINES, -_COSINES[-2:0:-1]])
    turn = np.concatenate([half_turn, -half_turn])
    bases = np.zeros((TU_SIZES + 1, MAX_TU_SIZE, MAX_TU_SIZE), np.int32)
    for size in range(TU_SIZES):
        n = 1 << (size + MIN_TU_LOG2)
        frequency, place = np.indices((n, n))
        bases[size, :n, :n] = turn[(2 * place + 1) * frequency * (MAX_TU_SIZE // n) % len(turn)]
    bases[DST, :4, :4] = _SINE_BASIS
    return bases


BASES = _bases()  # [kind, frequency, place]
TRANSPOSED_BASES = np.ascontiguousarray(BASES.transpose(0, 2, 1))


@helper
def _kind(work: Workspace, log2: int) -> int:
    return DST if log2 == MIN_TU_LOG2 and not work.chroma else log2 - MIN_TU_LOG2


@helper
def _transform_columns(block: np.ndarray, basis: np.ndarray, n: int, shift: int, out: np.ndarray) -> None:
    """`block.T @ basis`, rounded and clipped. It takes four rows at a time, and skips zeros, as most levels are."""
    for i in range(n):
        for j in range(n):
            out[i, j] = 1 << (shift - 1)
        for quad in range(n >> 2):
            k = 4 * quad
            a, b, c, d = block[k, i], block[k + 1, i], block[k + 2, i], block[k + 3, i]
            if a | b | c | d:
                for j in range(n):
                    out[i, j] += a * basis[k, j] + b * basis[k + 1, j] + c * basis[k + 2, j] + d * basis[k + 3, j]
        for j in range(n):
            out[i, j] = min(max(out[i, j] >> shift, -MAX_COEFFICIENT - 1), MAX_COEFFICIENT)


@helper
def forward_transform(work: Workspace, log2: int) -> None:
    """The coefficients are those of an orthonormal transform times `2 ** (7 - log2)`."""
    basis = TRANSPOSED_BASES[_kind(work, log2)]
    _transform_columns(work.block, basis, 1 << log2, log2 - 1, work.half_done)
    _transform_columns(work.half_done, basis, 1 << log2, log2 + 6, work.block)


@helper
def inverse_transform(work: Workspace, log2: int) -> None:
    basis = BASES[_kind(work, log2)]
    _transform_columns(work.block, basis, 1 << log2, INVERSE_SHIFTS[0], work.half_done)
    _transform_columns(work.half_done, basis, 1 << log2, INVERSE_SHIFTS[1], work.block)
