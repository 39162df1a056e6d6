"""The base and the layer's decisions to pixels, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from mtc.layered.decoder import planes as p
from mtc.layered.decoder.blend import lay_gains, lay_texture
from mtc.layered.decoder.envelope import apply_envelopes, envelope_tables, load_base
from mtc.layered.decoder.regions import HALO, LEVEL, MOST, Area, Region, blur, draw_noise, each_region
from mtc.layered.decoder.sources import Sources
from mtc.layered.decoder.terms import CHANNEL_TERMS
from mtc_bitstream.layer_header import CB_NOISE, LayerHeader
from mtc_jit import noalloc_kernel
from mtc_jit.integers import to_byte
from mtc_jit.loops import LOOP_LANES, Cursor, vector_loop
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool
from mtc_jit.vectors import Vector, interleave

WEIGHT_BITS = 6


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
    rows, depth = (base.reshape(len(base), -1), colour.reshape(len(base), -1)), 1 if base.ndim == 2 else 3

    def finish(region: Region) -> None:
        fill_planes(region, inputs)
        _add_terms(
            region.planes, region.area, weights, *rows, depth, np.empty(3 * (region.stride + LOOP_LANES), np.int16)
        )

    each_region(pool, base.shape, p.PLANES, finish, progress)
    return colour


def fill_planes(region: Region, inputs: TermInputs) -> None:
    planes = region.planes
    load_base(region, inputs.base)
    lay_texture(inputs.cells, inputs.sources, region.area, planes[p.TEXTURE])
    lay_gains(inputs.cells, region.area, planes[p.GRAIN], planes[p.PRESENT])
    apply_envelopes(planes, inputs.envelopes)
    draw_noise(region.area, planes[p.NOISE :], inputs.cr_noise)
    blur(planes, region.stride, p.COLOUR_BLURS if inputs.base.ndim == 3 else p.GREY_BLURS)


def _change(s: Cursor, channel: int) -> Vector:
    first = sum(len(terms) for terms in CHANNEL_TERMS[:channel])
    parts = (term(s).widen() * s.number(at).widen() for at, term in enumerate(CHANNEL_TERMS[channel].values(), first))
    return (sum(parts, next(parts)) >> WEIGHT_BITS).within(MOST).narrow()


def _in_levels(change: Vector) -> Vector:
    return (change + LEVEL // 2) >> 4


@vector_loop
def _grey_changes(s: Cursor) -> list[Vector]:
    return [_in_levels(_change(s, 0))]


@vector_loop
def _colour_changes(s: Cursor) -> list[Vector]:
    luma, blue, red = _change(s, 0), 4 * _change(s, 1), 4 * _change(s, 2)
    tints = red.mul_high(16 * 1436), -blue.mul_high(16 * 352) - red.mul_high(16 * 731), blue.mul_high(16 * 1815)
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
