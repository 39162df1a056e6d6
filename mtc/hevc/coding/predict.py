"""Intra prediction from the decoded samples around a block (H.265 8.4.4.2)."""

import numpy as np

from mtc.hevc.coding.workspace import Workspace
from mtc.hevc.limits import CTU_LOG2, MAX_SAMPLE, MAX_TU_LOG2, MID_SAMPLE
from mtc.hevc.syntax.modes import DC, DIAGONAL, HORIZONTAL, MODE_COUNT, PLANAR, VERTICAL
from mtc_jit import helper

_SLOPES = [32, 26, 21, 17, 13, 9, 5, 2, 0, -2, -5, -9, -13, -17, -21, -26]
ANGLES = np.array([0, 0, *_SLOPES, -32, *_SLOPES[::-1]])  # 32nds of a sample for each step away from the border
INVERSE_ANGLES = np.array([round(8192 / -angle) if angle < 0 else 0 for angle in ANGLES])
# By log2: a mode further than this from horizontal and vertical predicts from the smoothed border.
SMOOTHING_DISTANCE = np.array([0, 0, MODE_COUNT, 7, 1, 0, 0])
FLAT_BORDER = 8  # a 32x32 block's border that bends less than this is replaced by two straight ramps


@helper
def _precedes(x: int, y: int, other_x: int, other_y: int, ctu_log2: int) -> bool:
    """Whether (x, y) is coded first: tree units go in rows, and blocks within them in Z order."""
    across, down = x ^ other_x, y ^ other_y
    if down >> ctu_log2:
        return y < other_y
    x_decides = down < across and down < across ^ down  # x differs in a higher bit than y does
    return x < other_x if x_decides else y < other_y


@helper
def gather_border(work: Workspace, plane: np.ndarray, x: int, y: int, log2: int) -> None:
    """Fill `work.border`. Samples that are outside the picture or not yet decoded repeat the nearest that is."""
    n, ctu_log2 = 1 << log2, CTU_LOG2 - work.chroma
    border, corner = work.border[0], 2 << log2
    left = above = 0
    if x > 0:
        left = min(2 * n, plane.shape[0] - y) if _precedes(x - 1, y + n, x, y, ctu_log2) else n
    if y > 0:
        above = min(2 * n, plane.shape[1] - x) if _precedes(x + n, y - 1, x, y, ctu_log2) else n
    for i in range(left):
        border[corner - 1 - i] = plane[y + i, x - 1]
    for i in range(above):
        border[corner + 1 + i] = plane[y - 1, x + i]
    border[corner] = plane[max(y - 1, 0), max(x - 1, 0)] if left or above else MID_SAMPLE
    for i in range(corner - left):
        border[i] = border[corner - left]
    for i in range(corner + above + 1, 2 * corner + 1):
        border[i] = border[corner + above]
    if log2 > 2 and not work.chroma:
        _smooth_border(work, log2)


@helper
def _smooth_border(work: Workspace, log2: int) -> None:
    border, smooth, n = work.border[0], work.border[1], 1 << log2
    first, corner, last = border[0], border[2 * n], border[4 * n]
    bend = max(abs(first + corner - 2 * border[n]), abs(corner + last - 2 * border[3 * n]))
    if log2 == MAX_TU_LOG2 and bend < FLAT_BORDER:
        for i in range(2 * n):
            smooth[i] = ((2 * n - i) * first + i * corner + n) >> (log2 + 1)
            smooth[2 * n + i] = ((2 * n - i) * corner + i * last + n) >> (log2 + 1)
    else:
        for i in range(4 * n - 1):
            smooth[i + 1] = (border[i] + 2 * border[i + 1] + border[i + 2] + 2) >> 2
    smooth[0], smooth[4 * n] = first, last


@helper
def _planar(border: np.ndarray, log2: int, out: np.ndarray) -> None:
    n = 1 << log2
    above, top_right, bottom_left = border[2 * n + 1 :], border[3 * n + 1], border[n - 1]
    for y in range(n):
        left = border[2 * n - 1 - y]
        for x in range(n):
            across = (n - 1 - x) * left + (x + 1) * top_right
            out[y, x] = (across + (n - 1 - y) * above[x] + (y + 1) * bottom_left + n) >> (log2 + 1)


@helper
def _dc(border: np.ndarray, log2: int, soften_edges: bool, out: np.ndarray) -> None:
    n = total = 1 << log2
    for i in range(n):
        total += border[n + i] + border[2 * n + 1 + i]
    mean = total >> (log2 + 1)
    for y in range(n):
        for x in range(n):
            out[y, x] = mean
    if soften_edges:
        for i in range(n):
            out[0, i] = (border[2 * n + 1 + i] + 3 * mean + 2) >> 2
            out[i, 0] = (border[2 * n - 1 - i] + 3 * mean + 2) >> 2
        out[0, 0] = (border[2 * n - 1] + 2 * mean + border[2 * n + 1] + 2) >> 2


@helper
def _angular(border: np.ndarray, line: np.ndarray, log2: int, mode: int, out: np.ndarray) -> None:
    n, angle = 1 << log2, ANGLES[mode]
    along = 1 if mode >= DIAGONAL else -1
    # The side that the mode points at is laid out from line[n], and the other side is projected on to its start.
    reach = 2 * n if angle > 0 else n
    for i in range(reach + 1):
        line[np.uint64(n + i)] = border[np.uint64(2 * n + along * i)]
    for i in range(1, -((n * angle) >> 5)):
        line[n - i] = border[2 * n - along * ((i * INVERSE_ANGLES[mode] + 128) >> 8)]
    for step in range(n):
        shift = (step + 1) * angle
        start, part = n + 1 + (shift >> 5), shift & 31
        if along > 0:
            for i in range(n):
                near, far = line[np.uint64(start + i)], line[np.uint64(start + i + 1)]
                out[step, i] = near + ((part * (far - near) + 16) >> 5)
        else:
            for i in range(n):
                near, far = line[np.uint64(start + i)], line[np.uint64(start + i + 1)]
                out[i, step] = near + ((part * (far - near) + 16) >> 5)


@helper
def predict(work: Workspace, log2: int, mode: int, out: np.ndarray) -> None:
    """Predict from the gathered border into the top left of `out`."""
    n = 1 << log2
    off_axis = min(abs(mode - HORIZONTAL), abs(mode - VERTICAL))
    smoothed = not work.chroma and mode != DC and off_axis > SMOOTHING_DISTANCE[log2]
    border = work.border[1 if smoothed else 0]
    soften_edges = not work.chroma and log2 < MAX_TU_LOG2
    if mode == PLANAR:
        _planar(border, log2, out)
    elif mode == DC:
        _dc(border, log2, soften_edges, out)
    else:
        _angular(border, work.line, log2, mode, out)
        if soften_edges and off_axis == 0:
            along = 1 if mode == VERTICAL else -1
            for i in range(n):
                sample = border[2 * n + along] + ((border[2 * n - along * (i + 1)] - border[2 * n]) >> 1)
                row, column = (i, 0) if mode == VERTICAL else (0, i)
                out[row, column] = min(max(sample, 0), MAX_SAMPLE)


@helper
def predict_every_mode(work: Workspace, plane: np.ndarray, x: int, y: int, log2: int, out: np.ndarray) -> None:
    """Fill `out[mode]`. A decoder predicts 64x64 in four parts, so at that size this is only an estimate."""
    gather_border(work, plane, x, y, log2)
    for mode in range(MODE_COUNT):
        predict(work, log2, mode, out[mode])
