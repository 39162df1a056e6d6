"""Runs the synthesiser: a base and the layer's decisions to the final pixels, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from mtc.layered.decoder import network, pixels, rows
from mtc.layered.decoder import schedule as columns
from mtc.layered.decoder.network import LEVELS, LIMIT, NODES, RESULT
from mtc.layered.decoder.rows import LANES, NEXT, ROW_STEP
from mtc.layered.decoder.schedule import Schedule, schedule
from mtc.layered.decoder.side import side_inputs
from mtc.layered.decoder.texture import bands_of, texture_row
from mtc_bitstream.geometry import BLOCK, count
from mtc_bitstream.layer import Decisions
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import u32, u64
from mtc_jit.threads import ThreadPool

LUMA, CHROMA, TEXTURE, FROM_BLOCKS = range(4)  # the planes of the inputs
MOST_TAPS = max(len(node.sources) * node.size**2 for node in NODES)
START, PITCH, RING, LAST = range(4)  # the columns of `Work.places`
SPARE = 2 * LANES  # where a spare row starts in the memory


class Inputs(NamedTuple):
    base: np.ndarray  # flat rows
    channels: int
    source: np.ndarray
    decisions: Decisions
    side: np.ndarray


class Work(NamedTuple):
    """One thread's buffers."""

    memory: np.ndarray
    places: np.ndarray  # of each plane in it
    rgb: np.ndarray
    taps: np.ndarray


def synthesise(
    base: np.ndarray, source: np.ndarray, decisions: Decisions, level: int, share: int, pool: ThreadPool
) -> np.ndarray:
    side = side_inputs(decisions.blocks, level, share)
    inputs, plan = Inputs(pixels.flat_rows(base), base[0, 0].size, source, decisions, side), schedule()
    height, width = (BLOCK * blocks for blocks in side.shape[:2])
    levels, result = np.array(LEVELS), np.empty(inputs.base.shape, np.uint8)
    pitches = np.array([ROW_STEP * count(2 * width >> level, ROW_STEP) + 2 * LANES for level in LEVELS])
    starts = SPARE + np.cumsum([pitches[LUMA] + SPARE, *(pitches * plan.rings)])
    places = np.column_stack([starts[:-1], pitches, plan.rings, (height >> levels) - 1])

    def make(band: range) -> None:
        memory = np.empty(starts[-1] + 2 * ROW_STEP, np.int16)
        aligned = memory[-memory.ctypes.data % (2 * LANES) // 2 :]
        work = Work(aligned, places, pixels.blank_rgb(width), np.empty(MOST_TAPS, np.int64))
        _run(plan, inputs, work, band.start, band.stop, result)

    pool.each(make, bands_of(len(base), width, BLOCK, pool))
    return result.reshape(base.shape)


@noalloc_kernel
def _run(plan: Schedule, inputs: Inputs, work: Work, top: int, bottom: int, result: np.ndarray) -> None:
    earliest = 0
    for node in plan.nodes:
        earliest = max(earliest, node[columns.LEAD] + (node[columns.TRAIL] << node[columns.LEVEL]))
    for y in range(top - earliest, bottom):
        for node in plan.nodes:
            level, ahead = node[columns.LEVEL], y + node[columns.LEAD]
            row, first = ahead >> level, max((top >> level) - node[columns.TRAIL], 0)
            if row << level == ahead and first <= row <= work.places[node[columns.PLANES], LAST]:
                _make_row(plan, inputs, work, node, row)
        if y >= top:
            pixels.widen_row(inputs.base[y], inputs.channels, work.rgb[0])
            changes = _at(work.places, RESULT[0], y), _at(work.places, RESULT[1], y)
            pixels.changed_row(work.rgb, work.memory, changes, inputs.channels, result[y])


@helper
def _at(places: np.ndarray, plane: int, row: int) -> int:
    """Where a row starts. The first and the last repeat beyond the plane."""
    place = places[u64(plane)]
    return place[START] + place[PITCH] * np.int64(u32(u32(min(max(row, 0), place[LAST])) % u32(place[RING])))


@helper
def _make_row(plan: Schedule, inputs: Inputs, work: Work, node: np.ndarray, row: int) -> None:
    memory, places, operation = work.memory, work.places, node[columns.OPERATION]
    length = 2 * BLOCK * inputs.side.shape[1] >> node[columns.LEVEL]
    sources, size = plan.operands[node[columns.SOURCES] :], node[columns.SIZE]
    taps = work.taps[: node[columns.INPUTS] * size * size]
    for line in range(node[columns.INPUTS] * size * (operation == network.FILTER)):
        start = _at(places, sources[line // size], row + line % size - size // 2)
        for x in range(size):
            taps[size * line + x] = start + NEXT * (x - size // 2)
    for index in range(node[columns.COUNT]):
        plane = node[columns.PLANES] + index
        out = first = _at(places, plane, row)
        others, addends, activation = node[columns.OTHERS], node[columns.ADDENDS], node[columns.ACTIVATION]
        halfway = activation == network.HALF_RECTIFIED and 2 * index >= node[columns.COUNT]
        floor = 0 if halfway or activation == network.RECTIFIED else -LIMIT
        if operation == network.INPUT:
            _input_row(inputs, work, plane, row, out, length)
        elif operation == network.FILTER:
            weights = plan.weights[node[columns.FIRST_WEIGHT] + index * 2 * (len(taps) + 1) :]
            rows.filter_row(memory, taps, weights, out, length, -LIMIT if others or addends else floor)
        elif operation == network.HALVE:
            source, y = sources[index], 2 * row
            four = (
                _at(places, source, y - 1),
                _at(places, source, y),
                _at(places, source, y + 1),
                _at(places, source, y + 2),
            )
            rows.halve_row(memory, four, SPARE, out, length)
        elif operation == network.DOUBLE:
            near, far = (
                _at(places, sources[index], row >> 1),
                _at(places, sources[index], (row >> 1) - 1 + 2 * (row & 1)),
            )
            rows.double_row(memory, near, far, SPARE, out, length)
        else:
            first = _at(places, sources[index], row)
            if operation == network.SUM:
                others, addends = 0, others
        if others:
            rows.product_row(memory, first, _at(places, plan.operands[others + index], row), out, length, floor)
        if addends:
            rows.sum_row(memory, first, _at(places, plan.operands[addends + index], row), out, length, floor)
        if activation == network.ENERGY:
            rows.energy_row(memory, out, length)
        for channel in range(NEXT):
            memory[u64(out - NEXT + channel)] = memory[u64(out + channel)]
            memory[u64(out + length + channel)] = memory[u64(out + length - NEXT + channel)]


@helper
def _input_row(inputs: Inputs, work: Work, plane: int, row: int, out: int, length: int) -> None:
    memory, rgb, line = work.memory, work.rgb, work.memory[out:]
    for turn in range(1 + plane if plane < TEXTURE else 0):
        pixels.widen_row(inputs.base[min((row << plane) + turn, len(inputs.base) - 1)], inputs.channels, rgb[turn])
    if plane == LUMA:
        pixels.luma_row(rgb[0], row, memory, out, length)
    elif plane == CHROMA:
        pixels.chroma_row(rgb[0], rgb[1], memory, out, length)
    elif plane == TEXTURE:
        samples = memory[SPARE : SPARE + length // 2]
        texture_row(inputs.source, inputs.decisions, row, samples)
        for x in range(len(samples)):
            line[u64(2 * x)], line[u64(2 * x + 1)] = 0, samples[x]
    else:
        repeats = length // (2 * inputs.side.shape[1])
        values = inputs.side[row // repeats]
        for column in range(len(values)):
            for x in range(2 * repeats * column, 2 * repeats * (column + 1)):
                line[u64(x)] = values[column, 2 * (plane - FROM_BLOCKS) + (x & 1)]
