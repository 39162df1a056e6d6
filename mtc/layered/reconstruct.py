"""The base and the layer's decisions to pixels, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from mtc.layered import planes as p
from mtc.layered.blend import lay_blocks
from mtc.layered.envelope import GRAIN_ACTIVITY, TEXTURE_ACTIVITY, envelope_table, load_base
from mtc.layered.sheets import HALO, LEVEL, Area, Sheet, blur, divide, draw_noise, each_sheet
from mtc.layered.sources import Sources
from mtc.stages.colour import clamp, to_rgb
from mtc.stages.parallel import Crew
from mtc_bitstream.jit import bare, i16, i32, kernel
from mtc_bitstream.layer_header import LayerHeader

MOST = 4095  # sixteenths of a level
WEIGHT_BITS = 7
DARK = 16 * LEVEL  # keeps the shading of black finite
MOST_SHADE = 2 * p.FULL


class Scene(NamedTuple):
    """All that the terms are made from."""

    base: np.ndarray
    sources: Sources
    cells: np.ndarray
    envelopes: np.ndarray  # the tables for texture and for grain


def envelope_tables(texture_knots: tuple[int, ...], grain_knots: tuple[int, ...]) -> np.ndarray:
    return np.array([envelope_table(texture_knots), envelope_table(grain_knots)])


def reconstruct(base: np.ndarray, sources: Sources, cells: np.ndarray, header: LayerHeader, crew: Crew) -> np.ndarray:
    scene = Scene(base, sources, cells, envelope_tables(header.texture_envelope, header.grain_envelope))
    terms = [(channel, *term) for channel, terms in enumerate(p.CHANNEL_TERMS) for term in terms]
    weighted = [(*term, weight) for term, weight in zip(terms, header.weights, strict=False) if weight]
    recipe, colour = np.array(weighted, np.int64).reshape(-1, 5), np.empty_like(base)

    def finish(sheet: Sheet) -> None:
        fill_planes(sheet, scene)
        rows = (base.reshape(len(base), -1), colour.reshape(len(base), -1))
        _add_terms(sheet.planes, sheet.area, recipe, 1 if base.ndim == 2 else 3, *rows)

    each_sheet(crew, base.shape, p.PLANES, finish)
    return colour


def fill_planes(sheet: Sheet, scene: Scene) -> None:
    planes, stride = sheet.planes, sheet.stride
    load_base(sheet, scene.base)
    planes[p.TEXTURE : p.PRESENT + 1], planes[p.ZERO], planes[p.ONE] = 0, 0, p.FULL
    lay_blocks(scene.cells, scene.sources, sheet.area, planes[p.TEXTURE :])
    _shape(planes, stride, scene.envelopes)
    draw_noise(sheet.area, planes[p.NOISE :])
    blur(planes, stride, p.TEXTURE_BLURS)
    if scene.base.ndim == 3:
        blur(planes, stride, p.CHROMA_BLURS)
        for chroma, shade in ((p.CB3, p.CB_SHADE), (p.CR3, p.CR_SHADE)):
            _shade(planes[chroma], planes[p.Y3], planes[p.PRESENT], planes[shade])


@kernel
def _shape(planes: np.ndarray, stride: int, envelopes: np.ndarray) -> None:
    """Apply the envelopes, and make the planes that are not linear in the base."""
    for which in range(2):
        activity, table = planes[GRAIN_ACTIVITY if which else TEXTURE_ACTIVITY], envelopes[which]
        plane, shift = planes[p.GRAIN if which else p.TEXTURE], i32(9 if which else 6)
        for at in range(len(plane)):
            activity[at] = table[np.uint16(activity[at])]
        for at in range(len(plane)):
            plane[at] = clamp(i32(plane[at] * activity[at]) >> shift, -MOST, MOST)
    luma, smooth, smoother = planes[p.Y], planes[p.Y1], planes[p.Y2]
    texture, grain, specks, crisp = planes[p.TEXTURE], planes[p.GRAIN], planes[p.SPECKS], planes[p.CRISP]
    for at in range(len(luma)):
        specks[at] = abs(texture[at])
        crisp[at] = min(max(i16(4 * (luma[at] - smooth[at])), i16(-grain[at])), grain[at])
    above, level, below = luma[1:], luma[stride:], luma[2 * stride + 1 :]
    shock, smoother = planes[p.SHOCK, stride + 1 :], smoother[stride + 1 :]
    for at in range(len(below)):
        least = min(level[at], level[at + 1], level[at + 2], above[at], below[at])
        most = max(level[at], level[at + 1], level[at + 2], above[at], below[at])
        shock[at] = min(max(i16(3 * level[at + 1] - 2 * smoother[at]), least), most)


@kernel
def _shade(chroma: np.ndarray, luma: np.ndarray, present: np.ndarray, shade: np.ndarray) -> None:
    """Light and shadow scale a colour, so chroma changes with luma in the ratio of the two."""
    for at in range(len(shade)):
        ratio = clamp(divide(p.FULL * chroma[at], abs(luma[at]) + DARK), -MOST_SHADE, MOST_SHADE)
        shade[at] = i32(ratio * present[at]) >> 8


@bare
def term(first: int, second: int, factor: int) -> int:
    return i32(i16(first - second) * factor + p.FULL // 2) >> 8


@kernel
def _add_terms(
    planes: np.ndarray, area: Area, recipe: np.ndarray, depth: int, base: np.ndarray, out: np.ndarray
) -> None:
    """`recipe` has a row (channel, the term's three planes, weight) for each term."""
    sums = np.zeros((3, area.width), np.int32)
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
