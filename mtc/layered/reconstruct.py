"""The base and the layer's decisions to pixels, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from mtc.layered import planes as p
from mtc.layered.blend import lay_gains, lay_texture
from mtc.layered.envelope import apply_envelopes, envelope_tables, load_base
from mtc.layered.lanes import LANES, Lanes, Spot, sweep
from mtc.layered.sheets import HALO, LEVEL, MOST, Area, Sheet, blur, draw_noise, each_sheet
from mtc.layered.sources import Sources
from mtc.layered.terms import CHANNEL_TERMS
from mtc.stages.limits import to_byte
from mtc.stages.parallel import Crew
from mtc_bitstream.jit import bare, bare_kernel, i16
from mtc_bitstream.layer_header import LayerHeader

WEIGHT_BITS = 6


class Scene(NamedTuple):
    """All that the terms are made from."""

    base: np.ndarray
    sources: Sources
    cells: np.ndarray
    envelopes: np.ndarray  # the tables for texture and for grain


def reconstruct(base: np.ndarray, sources: Sources, cells: np.ndarray, header: LayerHeader, crew: Crew) -> np.ndarray:
    scene = Scene(base, sources, cells, envelope_tables(header.texture_envelope, header.grain_envelope))
    weights, colour = np.array(header.weights, np.int16), np.empty_like(base)
    rows, depth = (base.reshape(len(base), -1), colour.reshape(len(base), -1)), 1 if base.ndim == 2 else 3

    def finish(sheet: Sheet) -> None:
        fill_planes(sheet, scene)
        _add_terms(sheet.planes, sheet.area, weights, *rows, depth, np.empty((4, sheet.area.width + LANES), np.int16))

    each_sheet(crew, base.shape, p.PLANES, finish)
    return colour


def fill_planes(sheet: Sheet, scene: Scene) -> None:
    planes = sheet.planes
    load_base(sheet, scene.base)
    planes[p.TEXTURE] = 0
    lay_texture(scene.cells, scene.sources, sheet.area, planes[p.TEXTURE])
    lay_gains(scene.cells, sheet.area, planes[p.GRAIN], planes[p.PRESENT])
    apply_envelopes(planes, scene.envelopes)
    draw_noise(sheet.area, planes[p.NOISE :])
    blur(planes, sheet.stride, p.TEXTURE_BLURS)
    if scene.base.ndim == 3:
        blur(planes, sheet.stride, p.CHROMA_BLURS)


def _change(s: Spot, channel: int) -> Lanes:
    first = sum(len(terms) for terms in CHANNEL_TERMS[:channel])
    parts = (term(s).wide() * s.number(at).wide() for at, term in enumerate(CHANNEL_TERMS[channel].values(), first))
    return (sum(parts, next(parts)) >> WEIGHT_BITS).within(MOST).narrow()


@sweep
def _luma_change(s: Spot) -> list[Lanes]:
    return [_change(s, 0)]


@sweep
def _colour_changes(s: Spot) -> list[Lanes]:
    """Of red, green and blue, beside luma's."""
    blue, red = 4 * _change(s, 1), 4 * _change(s, 2)
    return [red.high(16 * 1436), -blue.high(16 * 352) - red.high(16 * 731), blue.high(16 * 1815)]


@bare_kernel
def _add_terms(
    planes: np.ndarray,
    area: Area,
    weights: np.ndarray,
    base: np.ndarray,
    out: np.ndarray,
    depth: int,
    lines: np.ndarray,
) -> None:
    stride, luma, red, green, blue = area.width + 2 * HALO, lines[0], lines[1], lines[2], lines[3]
    for line in range(area.height):
        at = (HALO + line) * stride + HALO
        source, row = base[area.top + line, depth * area.left :], out[area.top + line, depth * area.left :]
        _luma_change(planes, stride, at, area.width, lines, weights)
        if depth == 1:
            for x in range(area.width):
                row[x] = _changed(source[x], luma[x])
        else:
            _colour_changes(planes, stride, at, area.width, lines[1:], weights)
            for x in range(area.width):
                row[3 * x] = _changed(source[3 * x], luma[x] + red[x])
                row[3 * x + 1] = _changed(source[3 * x + 1], luma[x] + green[x])
                row[3 * x + 2] = _changed(source[3 * x + 2], luma[x] + blue[x])


@bare
def _changed(pixel: int, change: int) -> int:
    return to_byte(pixel + (i16(change + LEVEL // 2) >> 4))
