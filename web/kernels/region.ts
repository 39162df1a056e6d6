// A region is the piece of a picture that is being worked on: planes of 16-bit samples, small enough to stay in cache.
// Each is flat, so a shift is an offset and a filter one loop. What wraps round the ends of rows stays in the halo.
// A filter's `margin` says how many rows of the halo later steps need.

import { all, down, LANES, plus, roundUp, SAMPLE, VECTOR } from "./lanes";

export const REGION_WIDTH = 256;
export const REGION_HEIGHT = 96;
export const HALO = 12;
export const PLANE_BYTES = SAMPLE * (REGION_WIDTH + 2 * HALO) * (REGION_HEIGHT + 2 * HALO + 1);

const BLURRED_ROWS = memory.data(PLANE_BYTES, VECTOR);

export let top = 0;
export let left = 0;
export let height = 0;
export let width = 0; // rounded up to whole vectors
export let stride = 0; // bytes

/** Put the region at a place in something of that size. */
export function place(y: i32, x: i32, wholeHeight: i32, wholeWidth: i32): void {
  top = y;
  left = x;
  height = min(wholeHeight - y, REGION_HEIGHT);
  width = roundUp(min(wholeWidth - x, REGION_WIDTH), LANES);
  stride = SAMPLE * (width + 2 * HALO);
}

/** In bytes, within any plane. */
export function offsetOf(y: i32, x: i32): i32 {
  return (y + HALO) * stride + (x + HALO) * SAMPLE;
}

export function start(margin: i32): i32 {
  return offsetOf(-margin, -HALO);
}

export function end(margin: i32): i32 {
  return offsetOf(height + margin, -HALO);
}

export function get(plane: usize, at: i32): v128 {
  return v128.load(plane + at);
}

export function put(plane: usize, at: i32, value: v128): void {
  v128.store(plane + at, value);
}

function smooth(source: usize, target: usize, step: i32, margin: i32): void {
  const before = source - step;
  const after = source + step;
  const half = all(2);
  for (let at = start(margin), stop = end(margin); at < stop; at += VECTOR) {
    const centre = get(source, at);
    put(target, at, down(plus(plus(plus(get(before, at), get(after, at)), plus(centre, centre)), half), 2));
  }
}

/** Taps of 1, 2, 1, that far apart, along rows and then down columns. The target may be the source. */
export function blur(source: usize, target: usize, spacing: i32, margin: i32): void {
  smooth(source, BLURRED_ROWS, spacing * SAMPLE, margin + spacing);
  smooth(BLURRED_ROWS, target, spacing * stride, margin);
}

/** `blur(source, 1, 2, last)`. */
export function blurThrice(source: usize, target: usize, last: i32, margin: i32): void {
  blur(source, target, 1, margin + last + 2);
  blur(target, target, 2, margin + last);
  blur(target, target, last, margin);
}

/** Of a row of `length` samples, those from `first` up to `last` are set. Repeat the outermost to its ends. */
export function repeatEdges(row: usize, first: i32, last: i32, length: i32): void {
  for (let x = 0; x < first; x++) store<i16>(row + SAMPLE * x, load<i16>(row + SAMPLE * first));
  for (let x = last; x < length; x++) store<i16>(row + SAMPLE * x, load<i16>(row + SAMPLE * (last - 1)));
}
