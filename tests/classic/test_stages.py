import numba
import numpy as np
from scipy import fft

from mtc.classic.decoder import jpeg, quilt
from mtc.classic.decoder.feet import interpolate_row
from mtc.classic.encoder import guard
from mtc.classic.encoder.analysis import analyse
from mtc_jit.threads import ThreadPool

RNG = np.random.default_rng(0)


def test_interpolation_is_the_thesiss_hierarchy():
    feet = np.array([[13, 200], [90, 41]])
    x = np.zeros((9, 9))
    x[::8, ::8] = feet
    for step in (4, 2, 1):
        for middle in range(step, 8, 2 * step):
            x[middle, ::8], x[::8, middle] = (
                (x[middle - step, ::8] + x[middle + step, ::8]) / 2,
                (x[::8, middle - step] + x[::8, middle + step]) / 2,
            )
    for step in (4, 2, 1):
        for i, j in np.ndindex(4 // step, 4 // step):
            i, j = (2 * i + 1) * step, (2 * j + 1) * step
            for v, u in ((i + step, j), (i, j + step)):  # the sides of the square that are not yet known
                x[v, u] = (x[v, u - step] + x[v, u + step]) / 2 if u == j else (x[v - step, u] + x[v + step, u]) / 2
            x[i, j] = (x[i - step, j] + x[i + step, j] + x[i, j - step] + x[i, j + step]) / 4
    rows, borders = np.empty((8, 16), np.int16), np.empty((2, 16), np.int16)
    for y in range(8):
        numba.njit(interpolate_row)(feet[:, [0, 1, 1]].astype(np.int16), y, borders, rows[y])
    assert np.abs(rows[:, :8] - x[1:, 1:]).max() <= 0.5


def test_a_foot_aims_at_the_mean_of_its_neighbourhood():
    grey = RNG.integers(0, 256, (48, 64), np.uint8)
    assert analyse(grey, ThreadPool(1))[1][0, 2, 3] == grey[8:24, 16:32].mean()


def test_the_inverse_dct_is_scipys():
    levels, steps, tile = RNG.integers(-20, 21, 64), RNG.integers(1, 6, 64), np.empty(64, np.int64)
    coefficients = np.zeros((8, 8))
    coefficients[tuple(np.transpose(jpeg.ZIGZAG))] = levels * steps
    numba.njit(jpeg.inverse_dct)(levels, 64, steps, tile)
    assert jpeg.ZIGZAG[:6] == [(0, 0), (0, 1), (1, 0), (2, 0), (1, 1), (0, 2)]
    assert np.abs(tile.reshape(8, 8) - fft.idctn(coefficients, norm="ortho")).max() < 0.6


def test_the_unit_scale_gives_the_thesiss_quality_factors():
    assert jpeg.quantiser_steps(jpeg.UNIT_SCALE)[:, [0, 2, 63]].tolist() == [[32, 24, 198], [72, 54, 446]]


def test_deblocking_spreads_a_small_step_and_keeps_an_edge():
    small, large = (np.tile(np.repeat(np.int16([0, height]), 4), 8) for height in (8, 100))
    for pixels in (small, large):
        numba.njit(jpeg.deblock)(pixels, 4, 8, False, 32)
    assert np.abs(np.diff(small[:8])).max() <= 2 and large[:8].tolist() == [0] * 4 + [100] * 4


def test_the_seam_runs_where_the_two_sides_agree():
    path = [0, 1, 2, 3, 3, 2, 1, 1]
    planes = np.zeros((2, 8, 8), np.int64)
    planes[0, :, 4:], planes[1, :, 4:] = 50 * (np.arange(4) != np.c_[path]), 10
    quilt.spill(planes.reshape(2, -1), (0, 8, 8, 1), 4, np.empty(quilt.SCRATCH, np.int64))
    assert planes[1, :, :4].tolist() == [[10] * depth + [5] + [0] * (3 - depth) for depth in path]


def test_the_maximum_error_is_the_thesiss_formula():
    for _ in range(5):
        target, candidate = (RNG.standard_cauchy(256).clip(-99, 99).astype(int) for _ in range(2))
        error = np.pad(np.abs(target - candidate).reshape(16, 16), 1)
        second = np.sort([error[:-2, 1:-1], error[2:, 1:-1], error[1:-1, :-2], error[1:-1, 2:]], axis=0)[2]
        assert guard.maximum_error(target, candidate, 16) == np.minimum(error[1:-1, 1:-1], second).max()
