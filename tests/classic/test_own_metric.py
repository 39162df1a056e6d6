"""A user's function as the search's third stage."""

import os
import signal
import threading

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import mtc
from tests.helpers.samples import psnr, sample

GRASS = sample("grass")[:192, :256]


def encode(metric, pixels=GRASS, **options):
    return mtc.encode(pixels, quality=25, metric=metric, **options)


def squared_error(original, candidate):
    return np.mean((original - candidate) ** 2) / 255**2


def test_zero_refuses_nothing_and_one_refuses_all():
    assert mtc.info(encode("none"))["matched_share"] > 0.2
    assert encode(lambda a, b: 0) == encode("none")
    assert encode(lambda a, b: 0.999) == encode("none")
    assert encode(lambda a, b: 1) == encode("none", match=False)


def test_the_most_alike_candidate_is_taken():
    closest, furthest = (
        mtc.decode(encode(metric)) for metric in (squared_error, lambda a, b: 0.9 - squared_error(a, b))
    )
    assert psnr(GRASS, closest) > psnr(GRASS, furthest)


def test_it_gets_its_own_copies_of_the_luma_on_the_calling_thread():
    seen = []

    def spoiling(original, candidate):
        seen.append((original.copy(), candidate.copy(), threading.get_ident()))
        original[:] = candidate[:] = 0
        return 0

    assert encode(spoiling, threads=4) == encode("none")
    assert {(a.shape, b.shape, a.dtype.name, b.dtype.name, thread) for a, b, thread in seen} == {
        ((side, side), (side, side), "float64", "float64", threading.get_ident()) for side in (16, 32)
    }
    for original, candidate, _ in seen:
        assert (sliding_window_view(GRASS, original.shape)[::16, ::16] == original).all((2, 3)).any()
        assert 0 <= candidate.min() < candidate.max() <= 255 and abs(candidate.mean() - original.mean()) < 20


def test_a_rate_is_kept_in_colour():
    data = mtc.encode(sample("coffee")[:128, :192], rate=0.5, metric=squared_error)
    assert 0.97 * 1536 <= len(data) <= 1536


@pytest.mark.parametrize("value", [float("nan"), -1, None, "0"])
def test_a_bad_value_is_named(value):
    with pytest.raises(mtc.MTCError, match="<lambda> must return a finite number"):
        encode(lambda a, b: value)


def test_an_exception_reaches_the_caller_and_ends_the_calls():
    calls = []

    def failing(original, candidate):
        calls.append(1)
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        encode(failing)
    assert len(calls) == 1


def test_ctrl_c_is_heard():
    with pytest.raises(KeyboardInterrupt):
        encode(lambda a, b: os.kill(os.getpid(), signal.SIGINT) or 0)


@pytest.mark.parametrize("profile", ["plain", "layered"])
def test_other_profiles_refuse_a_function(profile):
    with pytest.raises(mtc.MTCError, match="only the classic profile"):
        encode(squared_error, profile=profile)
