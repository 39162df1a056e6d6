"""Each measure against a NumPy twin or the public metric, and the quantiser's count of bits against the syntax."""

import numpy as np
import pytest
from scipy.linalg import hadamard

import mtc_metrics
from mtc.hevc.coding.quantise import price_last_places
from mtc.hevc.coding.trial import code_modes
from mtc.hevc.coding.workspace import new_workspaces
from mtc.hevc.decisions.mode_choice import LAGRANGIANS
from mtc.hevc.syntax.contexts import CBF_LUMA, bin_prices, initial_states
from mtc.hevc.syntax.residual import MAX_BINS, residual_bins
from mtc_jit import kernel
from mtc_metrics.blocks import lri_distortions, satd, ssd, stsim_distortions

SIDES = (4, 8, 16, 32, 64)


def blocks(picture, side):
    """An original, and more candidates than fit one batch: itself, a flat block, a fainter one and its neighbours."""
    original = picture[:side, :side].copy()
    shifted = [picture[shift : shift + side, 1 : side + 1] for shift in range(7)]
    return original, np.array([original, np.full_like(original, 90), original // 2 + 60, *shifted])


@kernel
def usual_measures(blocks, sums):
    """The first is the original, and the last is spare."""
    ssd(blocks[0], blocks[1:-1], sums[0])
    satd(blocks[0], blocks[1:-1], sums[1])


bins_of = kernel(residual_bins)


@kernel
def code(works, decoded, log2, original, modes, out):
    code_modes(works[0], decoded, (64, 64, log2, CBF_LUMA), original, modes, out)


@pytest.mark.parametrize("side", SIDES)
def test_ssd_and_satd(side, gravel):
    tile = min(side, 8)
    extremes = np.zeros((side, side), np.uint8), np.full((1, side, side), 255, np.uint8)
    for original, candidates in (blocks(gravel, side), extremes):
        errors, sums = candidates.astype(int) - original, np.empty((2, len(candidates)))
        usual_measures(np.array([original, *candidates, original]), sums)
        assert np.array_equal(sums[0], (errors**2).sum(axis=(1, 2)))
        basis = np.kron(np.eye(side // tile), hadamard(tile))
        assert np.array_equal(sums[1], np.abs(basis @ errors @ basis).sum(axis=(1, 2)) / (tile / 2))


# Of STSIM2's 14 subbands and 26 pairs, one scale leaves 6 and 6, and two scales leave 10 and 16.
@pytest.mark.parametrize(("side", "terms"), [(4, 12), (8, 26), (16, 40), (32, 40), (64, 40)])
def test_stsim_is_the_public_metric_over_the_subbands_present(side, terms, gravel):
    original, candidates = blocks(gravel, side)
    expected = [(1 - mtc_metrics.score(original, candidate, "stsim2")) * 40 / terms for candidate in candidates]
    assert stsim_distortions(original, candidates) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("side", SIDES)
def test_lri_is_the_public_metric(side, gravel):
    original, candidates = blocks(gravel, side)
    expected = [mtc_metrics.score(original, candidate, "lri-normalised") for candidate in candidates]
    assert lri_distortions(original, candidates) == pytest.approx(expected, rel=1e-4, abs=1e-15)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("measure", [stsim_distortions, lri_distortions])
def test_texture_distortions_run_from_zero_to_one(measure, side):
    y, x = np.indices((side, side))
    noise = np.random.default_rng(side).integers(0, 2, x.shape)
    hard = (255 * np.array([0 * x, 0 * x + 1, x % 2, (x + y) % 2, y // 2 % 2, x + y == 0, noise])).astype(np.uint8)
    distortions = np.array([measure(original, hard) for original in hard])
    assert (np.diag(distortions) == 0).all()
    assert ((distortions >= 0) & (distortions <= 1)).all()
    assert distortions[-1, 0] > 0.3


@pytest.mark.parametrize("qp", [10, 30])
@pytest.mark.parametrize("log2", [2, 3, 4, 5])
def test_the_quantiser_counts_the_bits_that_the_syntax_spends(log2, qp, gravel):
    prices, bins = bin_prices(initial_states(qp)), np.empty(MAX_BINS, np.int16)
    works, side = new_workspaces(), 1 << log2
    works["qp"], works["lagrangian"], works["prices"] = qp, LAGRANGIANS[qp], prices
    price_last_places(works)
    levels, estimates = np.empty((35, side, side), np.int16), np.empty(35)
    out = np.empty(levels.shape, np.uint8), levels, estimates
    code(works, gravel, log2, gravel[64:, 64:][:side, :side].copy(), np.arange(35), out)
    spent = [
        prices[CBF_LUMA + 1] + prices[bins[: bins_of(block, log2, 0, mode, bins)]].sum()
        if block.any()
        else prices[CBF_LUMA]
        for mode, block in enumerate(levels)
    ]
    assert estimates.sum() == pytest.approx(sum(spent), rel=0.03)
