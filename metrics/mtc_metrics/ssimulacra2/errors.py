"""Blurs the moments of two planes, a few rows at a time, and sums the three maps of error.

The blur is the recursion of Charalampidis (2016): each of three cosines rings on from its last two values, is started
by the sample `RADIUS - 1` ahead, and is stopped by the one `RADIUS + 1` behind.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from mtc_jit import noalloc_kernel
from mtc_jit.floats import LANES, Floats, Rows, float_loop, joined
from mtc_metrics.ssimulacra2.definition import AMPLITUDES, FREQUENCIES, RADIUS, STABILISER
from mtc_metrics.ssimulacra2.xyb import MARGIN

AHEAD, BEHIND = RADIUS - 1, RADIUS + 1
BATCH = AHEAD  # rows that are fed at once, and so complete the batch before them
RUN = LANES // BATCH  # along a row, libjxl takes four steps of the recursion in one
FIRST_RUN = 2 * RUN  # before this column, and near the last, it takes them singly
MOMENTS, COSINES = 5, len(FREQUENCIES)
DELAYS = 3  # batches that hold the rows from `BEHIND` to `AHEAD`
NORMS = 6  # [mean, fourth power] of [SSIM's error, ringing, blur]
RINGING_ROWS, PIXEL_ROWS = 2 * COSINES, 2 * BATCH

_GAINS, _FEEDBACKS = -AMPLITUDES * np.cos(FREQUENCIES * BEHIND), 2 * np.cos(FREQUENCIES)


class Memory(NamedTuple):
    """What one scale keeps from strip to strip. The first three hold all their rows for each vector of columns."""

    delayed: np.ndarray
    """[channel, moment, delay, ...]: recent rows, blurred across."""
    ringing: np.ndarray
    """[channel, moment, ...]: the last two values of each cosine down the columns."""
    pixels: np.ndarray
    """[channel, ...]: the last batch of both pictures."""
    blurred: np.ndarray
    """[moment and row, column], with a margin: this batch blurred across, and then the one before it, finished."""
    carried: np.ndarray
    """A vector for each moment and cosine: its last values along the rows."""
    counted: np.ndarray
    """A vector for each row of the batch: 1 within the picture, and otherwise 0."""
    lanes: np.ndarray
    """A vector for each norm: the batch's sums."""
    sums: np.ndarray
    """[channel, norm], in float64."""
    maps: np.ndarray
    """[channel, batch, map and row, column]: SSIM's error and the edges gained. With no map, it has one batch."""


def _moments(a: Floats, b: Floats) -> list[Floats]:
    return [a, b, a * a, b * b, a * b]


def _spread(run: Floats, lane: int) -> Floats:
    """That lane of each row's run, throughout the run."""
    return run.pick(at - at % RUN + lane for at in range(LANES))


def _impulse_response(feedback: float, delay: int) -> np.ndarray:
    """Of a cosine over a run, for each row, to a unit that enters after `delay` steps."""
    values = [0.0, 1.0]
    while len(values) <= RUN + 1:
        values.append(feedback * values[-1] - values[-2])
    return np.tile([values[max(step + 1 - delay, 0)] for step in range(RUN)], BATCH)


def _blur_across(steps: int, first: Rows, second: Rows, carried: Rows, blurred: Rows) -> None:
    """A vector holds a run from each row of the batch. After a single step, only each run's first lane is right."""
    carried = carried.moving(0)
    behind, ahead = (
        _moments(*(joined([plane.load(row, MARGIN + right, RUN) for row in range(BATCH)]) for plane in (first, second)))
        for right in (-BEHIND, AHEAD)
    )
    for moment in range(MOMENTS):
        entering, cosines = behind[moment] + ahead[moment], []
        for place, (gain, feedback) in enumerate(zip(_GAINS, _FEEDBACKS, strict=True), moment * COSINES):
            response, last = partial(_impulse_response, feedback), carried[place]
            run = _spread(entering, 0) * (gain * response(0))
            for step in range(1, steps):
                run = _spread(entering, step).fma(gain * response(step), run)
            run = _spread(last, RUN - 1).fma(response(-1), _spread(last, RUN - 2).fma(-response(0), run))
            shifted = (at + steps + (LANES - RUN if at % RUN + steps >= RUN else 0) for at in range(LANES))
            carried[place] = last.pick(shifted, run)
            cosines.append(run)
        total = cosines[0] + (cosines[1] + cosines[2])
        for row in range(BATCH):
            blurred.store(total.pick(range(row * RUN, row * RUN + steps)), moment * BATCH + row, MARGIN)


def _blur_down(blurred: Rows, oldest: Rows, older: Rows, ringing: Rows) -> None:
    """One moment's batch is stored over the oldest, and `blurred` gets the finished rows of the batch before it."""
    oldest, older, ringing = oldest.moving(BATCH), older.moving(BATCH), ringing.moving(RINGING_ROWS)
    behind = [(delay, row) for delay in (oldest, older) for row in range(BATCH)][DELAYS * BATCH - BEHIND - AHEAD :]
    entering = [delay[place] + blurred.load(row, MARGIN) for row, (delay, place) in enumerate(behind[:BATCH])]
    for row in range(BATCH):
        oldest[row] = blurred.load(row, MARGIN)
    totals: list[Floats] = []
    for cosine in reversed(range(COSINES)):
        values = [ringing[2 * cosine], ringing[2 * cosine + 1]]
        for sample in entering:
            values.append(sample.fma(_GAINS[cosine], values[-1].fma(_FEEDBACKS[cosine], -values[-2])))
        ringing[2 * cosine], ringing[2 * cosine + 1] = values[-2:]
        totals = [value + total for value, total in zip(values[2:], totals, strict=True)] if totals else values[2:]
    for row, total in enumerate(totals):
        blurred.store(total, row, MARGIN)


def _ssim_error(mean_a: Floats, mean_b: Floats, square_a: Floats, square_b: Floats, product: Floats) -> Floats:
    """The term for luminance has no denominator, because XYB is already perceptual."""
    shift, covariance = mean_a - mean_b, product - mean_a * mean_b
    variances = (square_a - mean_a * mean_a) + (square_b - mean_b * mean_b)
    similarity = (-(shift * shift) + 1) * covariance.fma(2, STABILISER) / (variances + STABILISER)
    return (-similarity + 1).positive_part()


def _sum_errors(first: Rows, second: Rows, blurred: Rows, pixels: Rows, counted: Rows, lanes: Rows, maps: Rows) -> None:
    pixels, counted, lanes = pixels.moving(PIXEL_ROWS), counted.moving(0), lanes.moving(0)
    sums = [lanes[norm] for norm in range(NORMS)]
    for row in range(BATCH):
        window = [blurred.load(moment * BATCH + row, MARGIN) for moment in range(MOMENTS)]
        edge_a, edge_b = (abs(pixels[side * BATCH + row] - window[side]) for side in range(2))
        pixels[row], pixels[BATCH + row] = first.load(row, MARGIN), second.load(row, MARGIN)
        ssim, gained = _ssim_error(*window) * counted[row], (edge_b - edge_a) / (edge_a + 1) * counted[row]
        maps.store(ssim, row)
        maps.store(gained, BATCH + row)
        for norm, error in enumerate((ssim, gained.positive_part(), (-gained).positive_part())):
            square = error * error
            sums[norm], sums[NORMS // 2 + norm] = sums[norm] + error, square.fma(square, sums[NORMS // 2 + norm])
    for norm, total in enumerate(sums):
        lanes[norm] = total


_step_loop, _run_loop = (float_loop(partial(_blur_across, steps), steps) for steps in (1, RUN))
_down_loop, _error_loop = float_loop(_blur_down), float_loop(_sum_errors)


@noalloc_kernel
def feed(first: np.ndarray, second: np.ndarray, top: int, height: int, width: int, memory: Memory) -> None:
    """The next rows of one scale's planes, which start at `top`. They must go on for a batch beyond the picture."""
    blurred, carried, counted, lanes = memory.blurred, memory.carried, memory.counted, memory.lanes
    runs_start = min(FIRST_RUN, width)
    runs_stop = runs_start + max(width - AHEAD - runs_start, 0) // RUN * RUN
    for channel in range(first.shape[1]):
        delayed, maps = memory.delayed[channel], memory.maps[channel]
        for row in range(0, min(len(first), height + BATCH - top), BATCH):
            a, b, batch = first[row : row + BATCH, channel], second[row : row + BATCH, channel], (top + row) // BATCH
            for at in range(len(carried)):
                carried[at] = 0
            for start, stop, after in ((-AHEAD, runs_start, runs_stop), (runs_stop, width, width)):
                _step_loop(start, stop, (a, b, carried, blurred))
                _run_loop(stop, after, (a, b, carried, blurred))
            for at in range(len(counted)):
                counted[at] = 0 <= (batch - 1) * BATCH + at // LANES < height
            for moment in range(MOMENTS):
                oldest, older = delayed[moment, batch % DELAYS], delayed[moment, (batch + 1) % DELAYS]
                _down_loop(0, width, (blurred[moment * BATCH :], oldest, older, memory.ringing[channel, moment]))
            _error_loop(0, width, (a, b, blurred, memory.pixels[channel], counted, lanes, maps[batch % len(maps)]))
            for at in range(len(lanes)):
                memory.sums[channel, at // LANES] += lanes[at]
                lanes[at] = 0
