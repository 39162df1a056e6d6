// The base, as RGBA, and its conversion to planes.

import { all, clamp, down, LANES, plus, SAMPLE, VECTOR } from "./lanes";
import { CB, CR, Y } from "./planes";
import { HALO, height, left, offsetOf, repeatEdges, top, width } from "./region";
import { PIXEL, weighFour } from "./rgba";

export let base: usize = 0;
export let baseHeight = 0;
export let baseWidth = 0;

export function allocateBase(rows: i32, columns: i32): usize {
  baseHeight = rows;
  baseWidth = columns;
  base = heap.alloc(PIXEL * (rows * columns + LANES));
  return base;
}

export function pixelAt(y: i32, x: i32): usize {
  return base + PIXEL * (y * baseWidth + x);
}

function weigh(pixels: usize, red: i32, green: i32, blue: i32): v128 {
  const low = weighFour(v128.load(pixels), red, green, blue);
  const high = weighFour(v128.load(pixels + VECTOR), red, green, blue);
  return i16x8.narrow_i32x4_s(i32x4.shr_s(low, 4), i32x4.shr_s(high, 4));
}

/** The weights add up to 256, so this serves grey too. */
function lumaOf(pixels: usize): v128 {
  return weigh(pixels, 77, 150, 29);
}

/** The whole base's luma, in a byte for each pixel. */
export function makeLuma(): usize {
  const count = baseHeight * baseWidth;
  const luma = heap.alloc(count + LANES);
  for (let at = 0; at < count; at += LANES) {
    const levels = down(plus(lumaOf(base + PIXEL * at), all(8)), 4);
    v128.store64_lane(luma + at, i8x16.narrow_i16x8_u(levels, levels), 0);
  }
  return luma;
}

/** Fill the region's Y, and for colour its Cb and Cr. */
export function loadBase(colour: bool): void {
  const length = width + 2 * HALO;
  const first = max(HALO - left, 0);
  const last = min(baseWidth - left + HALO, length);
  for (let y = -HALO; y < height + HALO; y++) {
    const row = offsetOf(y, -HALO);
    const pixels = pixelAt(clamp(top + y, 0, baseHeight - 1), left - HALO);
    for (let x = first; x < last; x += LANES) {
      v128.store(Y + row + SAMPLE * x, lumaOf(pixels + PIXEL * x));
      if (!colour) continue;
      v128.store(CB + row + SAMPLE * x, weigh(pixels + PIXEL * x, -43, -85, 128));
      v128.store(CR + row + SAMPLE * x, weigh(pixels + PIXEL * x, 128, -107, -21));
    }
    repeatEdges(Y + row, first, last, length);
    if (!colour) continue;
    repeatEdges(CB + row, first, last, length);
    repeatEdges(CR + row, first, last, length);
  }
}
