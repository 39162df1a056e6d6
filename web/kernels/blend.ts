// Lays each unit's texture and gains on the region, fading into its neighbours so that no border shows.
// A unit's border starts 4 pixels before a multiple of 16, and the halo 12 before one: so whole vectors fit or not.

import {
  BLOCK,
  CELL,
  DOWN,
  FIELDS,
  GRAIN as GRAIN_GAIN,
  INVERTED,
  POINTED,
  RIGHT,
  SOURCE,
  SPLIT,
  TEXTURE,
} from "../src/layer/layout";
import { baseHeight, baseWidth } from "./base";
import { LANES, plus, roundUp, SAMPLE, times } from "./lanes";
import { GRAIN, PRESENT, T0 } from "./planes";
import { end, get, HALO, height, left, offsetOf, put, top, width } from "./region";
import { firstCandidate, LATTICE, NOISE, strideOf } from "./sources";

const BORDER = 4;
const GAINS = memory.data<u8>([0, 4, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128]);
// A window's rise, its middle and its fall
const FADE = memory.data<i16>([
  4, 7, 9, 11, 12, 13, 14, 15, 16, 16, 16, 16, 16, 16, 16, 16, 15, 14, 13, 12, 11, 9, 7, 4,
]);
const RAMP = memory.data<i16>([1, 3, 5, 7, 9, 11, 13, 15, 16, 16, 16, 16, 16, 16, 16, 16, 15, 13, 11, 9, 7, 5, 3, 1]);

let cells: usize = 0;
let rows = 0;
let columns = 0;

export function allocateCells(): usize {
  rows = roundUp(baseHeight, CELL) / CELL;
  columns = roundUp(baseWidth, CELL) / CELL;
  cells = heap.alloc(rows * columns * FIELDS);
  return cells;
}

function field(cell: usize, which: i32): i32 {
  return load<u8>(cell + which);
}

function gainOf(cell: usize, which: i32): i32 {
  return load<u8>(GAINS + field(cell, which));
}

function sourceOf(cell: usize): i32 {
  return field(cell, POINTED) ? field(cell, SOURCE) : NOISE;
}

/** A bit for each source that some unit takes its texture from. */
export function sourcesInUse(): i32 {
  let used = 0;
  for (let cell = cells; cell < cells + rows * columns * FIELDS; cell += FIELDS) {
    if (field(cell, TEXTURE)) used |= 1 << sourceOf(cell);
  }
  return used;
}

/** The address of a window's value at a position, for a unit of that side. */
function windowAt(window: usize, position: i32, side: i32): usize {
  return window + SAMPLE * (position < side ? min(position, LANES) : position - side + CELL);
}

function layTexture(cell: usize, y: i32, x: i32, side: i32): void {
  const source = sourceOf(cell);
  const sourceStride = strideOf(source);
  const shift = LATTICE * (field(cell, DOWN) * sourceStride + field(cell, RIGHT) * SAMPLE);
  const patch = firstCandidate(source, y, x, side) + shift;
  const gain = field(cell, INVERTED) ? -gainOf(cell, TEXTURE) : gainOf(cell, TEXTURE);
  const row = y - BORDER - top;
  const column = x - BORDER - left;
  for (let i = max(-HALO - row, 0); i < min(side + 2 * BORDER, height + HALO - row); i++) {
    const strength = i16x8.splat(<i16>(4 * gain) * load<i16>(windowAt(FADE, i, side))); // 4: the multiply drops 15 bits
    for (let j = max(-HALO - column, 0); j < min(side + 2 * BORDER, width + HALO - column); j += LANES) {
      const faded = i16x8.mul(get(patch, i * sourceStride + j * SAMPLE), v128.load(windowAt(FADE, j, side)));
      const at = offsetOf(row + i, column + j);
      put(T0, at, plus(get(T0, at), i16x8.q15mulr_sat_s(faded, strength)));
    }
  }
}

/** Ramps add up to a constant, so a block may be laid cell by cell. */
function layGains(cell: usize, y: i32, x: i32): void {
  const gain = gainOf(cell, GRAIN_GAIN);
  const row = y - BORDER - top;
  const column = x - BORDER - left;
  for (let i = max(-HALO - row, 0); i < min(CELL + 2 * BORDER, height + HALO - row); i++) {
    for (let j = max(-HALO - column, 0); j < min(CELL + 2 * BORDER, width + HALO - column); j += LANES) {
      const share = times(get(RAMP, SAMPLE * j), load<i16>(RAMP + SAMPLE * i));
      const at = offsetOf(row + i, column + j);
      put(GRAIN, at, plus(get(GRAIN, at), times(share, gain)));
      put(PRESENT, at, plus(get(PRESENT, at), share));
    }
  }
}

/** Fill T, G, which is unsigned, and Present. False if no unit comes near the region. */
export function layUnits(): bool {
  memory.fill(T0, 0, end(HALO));
  memory.fill(GRAIN, 0, end(HALO));
  memory.fill(PRESENT, 0, end(HALO));
  let any = false;
  for (let row = max((top - BLOCK) / CELL, 0); row < min((top + height) / CELL + 2, rows); row++) {
    for (let column = max((left - BLOCK) / CELL, 0); column < min((left + width) / CELL + 2, columns); column++) {
      const cell = cells + (row * columns + column) * FIELDS;
      if (!field(cell, GRAIN_GAIN) && !field(cell, TEXTURE)) continue;
      any = true;
      layGains(cell, CELL * row, CELL * column);
      const startsUnit = field(cell, SPLIT) || !((row | column) & 1);
      if (field(cell, TEXTURE) && startsUnit) layTexture(cell, CELL * row, CELL * column, BLOCK >> field(cell, SPLIT));
    }
  }
  return any;
}
