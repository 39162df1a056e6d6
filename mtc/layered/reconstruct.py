"""The base and the layer's decisions to pixels, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from mtc.layered import filters
from mtc.layered import planes as p
from mtc.layered.blend import lay_gains, lay_texture
from mtc.layered.envelope import apply_envelopes, envelope_tables, load_base
from mtc.layered.narrow import add_term, high
from mtc.layered.sheets import HALO, LEVEL, MOST, Area, Sheet, blur, draw_noise, each_sheet
from mtc.layered.sources import Sources
from mtc.stages.compare import LANES
from mtc.stages.limits import to_byte
from mtc.stages.parallel import Crew
from mtc_bitstream.jit import bare, bare_kernel, i16, i32
from mtc_bitstream.layer_header import LayerHeader

WEIGHT_BITS = 6
LINES = 8  # are summed at a time; no more than the halo


class Scene(NamedTuple):
    """All that the terms are made from."""

    base: np.ndarray
    sources: Sources
    cells: np.ndarray
    envelopes: np.ndarray  # the tables for texture and for grain


def reconstruct(base: np.ndarray, sources: Sources, cells: np.ndarray, header: LayerHeader, crew: Crew) -> np.ndarray:
    scene = Scene(base, sources, cells, envelope_tables(header.texture_envelope, header.grain_envelope))
    terms = [(channel, *term) for channel, terms in enumerate(p.CHANNEL_TERMS) for term in terms.values()]
    weighted = [(*term, weight) for term, weight in zip(terms, header.weights, strict=False) if weight]
    recipe, colour = np.array(weighted, np.int64).reshape(-1, 5), np.empty_like(base)

    def finish(sheet: Sheet) -> None:
        fill_planes(sheet, scene)
        rows = (base.reshape(len(base), -1), colour.reshape(len(base), -1))
        sums = np.zeros((1 if base.ndim == 2 else 3, LINES * sheet.stride + LANES), np.int32)
        _add_terms(sheet.planes, sheet.area, recipe, *rows, sums)

    each_sheet(crew, base.shape, p.PLANES, finish)
    return colour


def fill_planes(sheet: Sheet, scene: Scene) -> None:
    planes, stride = sheet.planes, sheet.stride
    load_base(sheet, scene.base)
    planes[p.TEXTURE], planes[p.ZERO, : HALO * stride], planes[p.ONE, : HALO * stride] = 0, 0, p.FULL
    lay_texture(scene.cells, scene.sources, sheet.area, planes[p.TEXTURE])
    lay_gains(scene.cells, sheet.area, planes[p.GRAIN], planes[p.PRESENT])
    apply_envelopes(planes, scene.envelopes)
    np.abs(np.subtract(planes[p.Y], planes[p.Y2], out=planes[p.BUSY]), out=planes[p.BUSY])
    draw_noise(sheet.area, planes[p.NOISE :])
    blur(planes, stride, p.TEXTURE_BLURS)
    filters.crisp(planes, p.CRISPS)
    filters.shock(planes, stride, p.SHOCKS)
    filters.steer(planes, stride, p.STEERS)
    if scene.base.ndim == 3:
        blur(planes, stride, p.CHROMA_BLURS)
        filters.shade(planes, p.CB3, p.CB_SHADE)
        filters.shade(planes, p.CR3, p.CR_SHADE)


@bare
def weigh_term(total: np.ndarray, weight: int, planes: np.ndarray, term: np.ndarray, at: int, length: int) -> None:
    """Add a stretch of a term to a total. Of the constant planes only the start is filled, and it stays in cache."""
    second, factor = planes[term[1], at * (term[1] != p.ZERO) :], planes[term[2], at * (term[2] != p.ONE) :]
    add_term(total, weight, planes[term[0], at:], second, factor, length)


@bare_kernel
def _add_terms(
    planes: np.ndarray, area: Area, recipe: np.ndarray, base: np.ndarray, out: np.ndarray, sums: np.ndarray
) -> None:
    """`recipe` has a row (channel, the term's three planes, weight) for each term. `sums` is zeros for each channel."""
    stride, depth = area.width + 2 * HALO, len(sums)
    for line in range(area.height):
        if line % LINES == 0:
            at, length = (HALO + line) * stride + HALO, min(LINES, area.height - line) * stride
            for index in range(len(recipe)):
                weigh_term(sums[recipe[index, 0]], recipe[index, 4], planes, recipe[index, 1:], at, length)
            for channel in range(depth):
                total, change = sums[channel], planes[channel]  # the first planes' first lines are done with
                for x in range(length):
                    change[x], total[x] = min(max(i32(total[x] >> WEIGHT_BITS), i32(-MOST)), i32(MOST)), 0
        at = line % LINES * stride
        luma, blue, red = planes[0, at:], planes[1, at:], planes[2, at:]
        source, row = base[area.top + line, depth * area.left :], out[area.top + line, depth * area.left :]
        if depth == 1:
            for x in range(area.width):
                row[x] = _changed(source[x], luma[x])
        else:
            for x in range(area.width):
                r, b = luma[x] + high(4 * red[x], 16 * 1436), luma[x] + high(4 * blue[x], 16 * 1815)
                g = luma[x] - high(4 * blue[x], 16 * 352) - high(4 * red[x], 16 * 731)
                row[3 * x] = _changed(source[3 * x], r)
                row[3 * x + 1] = _changed(source[3 * x + 1], g)
                row[3 * x + 2] = _changed(source[3 * x + 2], b)


@bare
def _changed(pixel: int, change: int) -> int:
    return to_byte(pixel + (i16(change + LEVEL // 2) >> 4))
