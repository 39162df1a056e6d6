// What pointers point into: the base's own detail at smaller scales, and shaped noise, all of even contrast.

import { baseHeight, baseWidth } from "./base";
import { all, clamp, LANES, magnitude, minus, plus, ratio, roundUp, SAMPLE, times, VECTOR } from "./lanes";
import { drawNoise, hash } from "./noise";
import { B as CONTRAST, Y2 as DETAIL, Y as SHRUNK, Y1 as SMOOTH } from "./planes";
import {
  blur,
  blurThrice,
  end,
  get,
  HALO,
  height,
  left,
  offsetOf,
  place,
  put,
  REGION_HEIGHT,
  REGION_WIDTH,
  repeatEdges,
  start,
  top,
  width,
} from "./region";

export const NOISE = 3; // the source that is noise
export const LATTICE = 4; // pixels between candidates
const NOISE_SIDE = 192;
const NOISE_PLACES = 31;
const SPAN = 36; // what a window of candidates adds to a unit's side
const LEAST_SIDE = 68;
const UNIT = 64; // the mean magnitude of strong detail
const FAINT = 24;
const MOST_DETAIL = 255;
const REACH = 10; // of the filters that even out the contrast

const ADDRESSES = memory.data((NOISE + 1) * sizeof<usize>());
const COLUMN_SUMS = memory.data(SAMPLE * (3 * (REGION_WIDTH + 2 * HALO) + 2 * LANES), VECTOR);

/** A source shrinks the base by so many halves. */
function halvesOf(source: i32): i32 {
  return source === 2 ? 6 : 3 + source;
}

function sideOf(source: i32, baseSide: i32): i32 {
  return source === NOISE ? NOISE_SIDE : roundUp(max((2 * baseSide) / halvesOf(source), LEAST_SIDE), LATTICE);
}

export function strideOf(source: i32): i32 {
  return SAMPLE * roundUp(sideOf(source, baseWidth), LANES);
}

function firstPlace(source: i32, position: i32, side: i32, baseSide: i32): i32 {
  const centred = ((2 * position + side) / halvesOf(source) - (side + SPAN) / 2) / LATTICE;
  return clamp(centred, 0, (sideOf(source, baseSide) - side - SPAN) / LATTICE);
}

/** The address of a unit's first candidate, with its fading border. The others lie on the lattice from there. */
export function firstCandidate(source: i32, y: i32, x: i32, side: i32): usize {
  const bits = hash(y, x);
  const row = source === NOISE ? <i32>(bits & 0xffff) % NOISE_PLACES : firstPlace(source, y, side, baseHeight);
  const column = source === NOISE ? <i32>(bits >> 16) % NOISE_PLACES : firstPlace(source, x, side, baseWidth);
  return load<usize>(ADDRESSES + source * sizeof<usize>()) + LATTICE * (row * strideOf(source) + column * SAMPLE);
}

/** Sum `halves` half-rows of luma, from column `from` on. */
function sumRows(luma: usize, halves: i32, y: i32, from: i32, length: i32): void {
  const first = clamp(from, 0, baseWidth - 1);
  const skipped = max(-from, 0);
  const count = min(baseWidth - first, length - skipped);
  const sums = COLUMN_SUMS + SAMPLE * skipped;
  memory.fill(COLUMN_SUMS, 0, SAMPLE * length);
  for (let half = halves * y; half < halves * (y + 1); half++) {
    const row = luma + clamp(half >> 1, 0, baseHeight - 1) * baseWidth + first;
    for (let x = 0; x < count; x += LANES) put(sums, SAMPLE * x, plus(get(sums, SAMPLE * x), v128.load8x8_u(row + x)));
  }
  repeatEdges(COLUMN_SUMS, skipped, skipped + count, length);
}

/** Each pixel is the mean of a square of `halves` half-pixels a side. */
function shrink(luma: usize, halves: i32): void {
  const length = width + 2 * HALO;
  const scale = (1 << 20) / (halves * halves);
  for (let y = -REACH; y < height + REACH; y++) {
    sumRows(luma, halves, top + y, (halves * (left - HALO)) >> 1, (halves * length) >> 1);
    const row = SHRUNK + offsetOf(y, -HALO);
    for (let x = 0; x < length; x++) {
      const sums = COLUMN_SUMS + SAMPLE * ((halves * x) >> 1);
      const a = <i32>load<i16>(sums);
      const b = <i32>load<i16>(sums, SAMPLE);
      const sum = halves === 3 ? a + b + (x & 1 ? b : a) : 2 * (a + b + (halves === 6 ? load<i16>(sums, 4) : 0));
      store<i16>(row + SAMPLE * x, (sum * scale) >> 16);
    }
  }
}

function drawRedNoise(): void {
  drawNoise(SHRUNK, SMOOTH, DETAIL, 0, REACH + 1);
  for (let at = start(REACH + 1); at < end(REACH + 1); at += VECTOR) put(SHRUNK, at, times(get(SHRUNK, at), 8));
  blur(SHRUNK, SHRUNK, 1, REACH);
}

/** Write the region's detail over its local contrast. */
function evenOut(target: usize, targetStride: i32): void {
  blur(SHRUNK, SMOOTH, 1, REACH - 1);
  blur(SMOOTH, SMOOTH, 2, REACH - 3);
  for (let at = start(REACH - 3), stop = end(REACH - 3); at < stop; at += VECTOR) {
    const detail = minus(get(SHRUNK, at), get(SMOOTH, at));
    put(DETAIL, at, detail);
    put(CONTRAST, at, magnitude(detail));
  }
  blurThrice(CONTRAST, CONTRAST, 4, 0);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x += LANES) {
      const at = offsetOf(y, x);
      const even = ratio(UNIT, get(DETAIL, at), plus(get(CONTRAST, at), all(FAINT)), MOST_DETAIL);
      put(target, (top + y) * targetStride + (left + x) * SAMPLE, even);
    }
  }
}

export function makeSource(source: i32, luma: usize): void {
  const rows = sideOf(source, baseHeight);
  const columns = sideOf(source, baseWidth);
  const address = heap.alloc(rows * strideOf(source));
  store<usize>(ADDRESSES + source * sizeof<usize>(), address);
  for (let y = 0; y < rows; y += REGION_HEIGHT) {
    for (let x = 0; x < columns; x += REGION_WIDTH) {
      place(y, x, rows, columns);
      if (source === NOISE) drawRedNoise();
      else shrink(luma, halvesOf(source));
      evenOut(address, strideOf(source));
    }
  }
}
