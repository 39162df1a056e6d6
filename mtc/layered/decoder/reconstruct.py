"""The base and the layer's decisions to pixels, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from mtc.layered.decoder import planes as p
from mtc.layered.decoder.blend import lay_gains, lay_texture
from mtc.layered.decoder.envelope import apply_envelopes, envelope_tables, load_base
from mtc.layered.decoder.regions import HALO, LEVEL, MOST, Area, Region, as_rows, at_most, blur, draw_noise, each_region
from mtc.layered.decoder.sources import Sources
from mtc.layered.decoder.terms import CHANNEL_TERMS
from mtc_bitstream.layer_header import CB_NOISE, LayerHeader
from mtc_bitstream.ycbcr import BLUE_BY_CB, FACTOR_BITS, GREEN_BY_CB, GREEN_BY_CR, RED_BY_CR
from mtc_jit import noalloc_kernel
from mtc_jit.integers import to_byte
from mtc_jit.loops import LOOP_LANES, Cursor, vector_loop
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool
from mtc_jit.vectors import Vector, interleave, paired

WEIGHT_BITS = 6
PIXELS_A_THREAD = 1 << 16  # less is done sooner than a thread is started


class TermInputs(NamedTuple):
    """All that the terms are made from."""

    base: np.ndarray
    sources: Sources
    cells: np.ndarray
    envelopes: np.ndarray  # the tables for texture and for grain
    cr_noise: int = CB_NOISE


def reconstruct(
    base: np.ndarray,
    sources: Sources,
    cells: np.ndarray,
    header: LayerHeader,
    pool: ThreadPool,
    progress: Progress = unwatched,
) -> np.ndarray:
    envelopes = envelope_tables(header.texture_envelope, header.grain_envelope)
    inputs = TermInputs(base, sources, cells, envelopes, header.cr_noise)
    weights, colour = np.array(header.weights, np.int16), np.empty_like(base)
    (rows, depth), out = as_rows(base), colour.reshape(len(colour), -1)

    def finish(region: Region) -> None:
        fill_planes(region, inputs)
        changes = np.empty(3 * (region.stride + LOOP_LANES), np.int16)
        _add_terms(region.planes, region.area, weights, rows, out, depth, changes)

    each_region(at_most(pool, base.shape[0] * base.shape[1] // PIXELS_A_THREAD), base.shape, p.PLANES, finish, progress)
    return colour


def fill_planes(region: Region, inputs: TermInputs) -> None:
    _fill_planes(*as_rows(inputs.base), inputs[1:], region.area, region.planes)


@noalloc_kernel
def _fill_planes(
    base: np.ndarray, depth: int, layer: tuple[Sources, np.ndarray, np.ndarray, int], area: Area, planes: np.ndarray
) -> None:
    """One kernel for all the steps, because threads queue for the interpreter between kernels."""
    sources, cells, envelopes, cr_noise = layer
    load_base(base, depth, area, planes)
    lay_texture(cells, sources, area, planes[p.TEXTURE])
    lay_gains(cells, area, planes)
    apply_envelopes(planes, envelopes)
    draw_noise(area, planes[p.NOISE :], cr_noise)
    blur(planes, area.width + 2 * HALO, p.GREY_BLURS if depth == 1 else p.COLOUR_BLURS)


def _change(s: Cursor, channel: int) -> Vector:
    first = sum(len(terms) for terms in CHANNEL_TERMS[:channel])
    values = [term(s) for term in CHANNEL_TERMS[channel].values()]
    parts = (paired(*values[at : at + 2]).pair_products(s.number_pair(first + at)) for at in range(0, len(values), 2))
    return (sum(parts, next(parts)) >> WEIGHT_BITS).within(MOST).narrow()


def _in_levels(change: Vector) -> Vector:
    return (change + LEVEL // 2) >> 4


def _times(change: Vector, factor: int) -> Vector:
    """change * factor >> FACTOR_BITS. The rest of `mul_high`'s 16 bits is shared out so that each side fits."""
    return (change << 2).mul_high(factor << (16 - FACTOR_BITS - 2))


@vector_loop
def _grey_changes(s: Cursor) -> list[Vector]:
    return [_in_levels(_change(s, 0))]


@vector_loop
def _colour_changes(s: Cursor) -> list[Vector]:
    luma, blue, red = (_change(s, channel) for channel in range(3))
    tints = _times(red, RED_BY_CR), -_times(blue, GREEN_BY_CB) - _times(red, GREEN_BY_CR), _times(blue, BLUE_BY_CB)
    return [interleave(*(_in_levels(luma + tint) for tint in tints))]


@noalloc_kernel
def _add_terms(
    planes: np.ndarray,
    area: Area,
    weights: np.ndarray,
    base: np.ndarray,
    out: np.ndarray,
    depth: int,
    changes: np.ndarray,
) -> None:
    stride = area.width + 2 * HALO
    for line in range(area.height):
        at = (HALO + line) * stride + HALO
        if depth == 1:
            _grey_changes(planes, (stride, 1), at, area.width, changes, 0, weights)
        else:
            _colour_changes(planes, (stride, 1), at, area.width, changes, 0, weights)
        source, row = base[area.top + line, depth * area.left :], out[area.top + line, depth * area.left :]
        for x in range(depth * area.width):
            row[x] = to_byte(source[x] + changes[x])
