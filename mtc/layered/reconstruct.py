"""The base and the layer's decisions to pixels, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from mtc.layered import filters
from mtc.layered import planes as p
from mtc.layered.blend import lay_blocks
from mtc.layered.envelope import apply_envelopes, envelope_tables, load_base
from mtc.layered.sheets import HALO, LEVEL, MOST, Area, Sheet, blur, draw_noise, each_sheet
from mtc.layered.sources import Sources
from mtc.stages.colour import clamp, to_rgb
from mtc.stages.parallel import Crew
from mtc_bitstream.jit import bare, bare_kernel, i16, i32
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
    terms = [(channel, *term) for channel, terms in enumerate(p.CHANNEL_TERMS) for term in terms.values()]
    weighted = [(*term, weight) for term, weight in zip(terms, header.weights, strict=False) if weight]
    recipe, colour = np.array(weighted, np.int64).reshape(-1, 5), np.empty_like(base)

    def finish(sheet: Sheet) -> None:
        fill_planes(sheet, scene)
        rows = (base.reshape(len(base), -1), colour.reshape(len(base), -1))
        _add_terms(
            sheet.planes,
            sheet.area,
            recipe,
            1 if base.ndim == 2 else 3,
            *rows,
            np.zeros((3, sheet.area.width), np.int32),
        )

    each_sheet(crew, base.shape, p.PLANES, finish)
    return colour


def fill_planes(sheet: Sheet, scene: Scene) -> None:
    planes, stride = sheet.planes, sheet.stride
    load_base(sheet, scene.base)
    planes[p.TEXTURE : p.PRESENT + 1], planes[p.ZERO], planes[p.ONE] = 0, 0, p.FULL
    lay_blocks(scene.cells, scene.sources, sheet.area, planes[p.TEXTURE :])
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
def term(first: int, second: int, factor: int) -> int:
    return i32(i16(first - second) * factor + p.FULL // 2) >> 8


@bare_kernel
def _add_terms(
    planes: np.ndarray, area: Area, recipe: np.ndarray, depth: int, base: np.ndarray, out: np.ndarray, sums: np.ndarray
) -> None:
    """`recipe` has a row (channel, the term's three planes, weight) for each term."""
    luma, blue, red = sums[0], sums[1], sums[2]
    for line in range(area.height):
        at = (HALO + line) * (area.width + 2 * HALO) + HALO
        for index in range(len(recipe)):
            total, weight = sums[recipe[index, 0]], i32(recipe[index, 4])
            first, second, factor = (
                planes[recipe[index, 1], at:],
                planes[recipe[index, 2], at:],
                planes[recipe[index, 3], at:],
            )
            for x in range(area.width):
                total[x] += weight * term(first[x], second[x], factor[x])
        source, row = base[area.top + line, depth * area.left :], out[area.top + line, depth * area.left :]
        if depth == 1:
            for x in range(area.width):
                row[x] = _changed(source[x], _change(luma[x]))
                luma[x] = 0
        else:
            for x in range(area.width):
                r, g, b = to_rgb(_change(luma[x]), _change(blue[x]), _change(red[x]))
                row[3 * x] = _changed(source[3 * x], r)
                row[3 * x + 1] = _changed(source[3 * x + 1], g)
                row[3 * x + 2] = _changed(source[3 * x + 2], b)
                luma[x], blue[x], red[x] = 0, 0, 0


@bare
def _change(total: int) -> int:
    return i16(clamp(i32(total >> WEIGHT_BITS), -MOST, MOST))


@bare
def _changed(pixel: int, change: int) -> int:
    return clamp(i16(pixel + (i16(change + LEVEL // 2) >> 4)), 0, 255)
