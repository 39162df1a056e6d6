// White noise that depends only on the position.

import { all, LANES, minus, times } from "./lanes";
import { HALO, height, left, offsetOf, put, top, width } from "./region";

function stir(bits: v128, shift: i32): v128 {
  return v128.xor(bits, i32x4.shr_u(bits, shift));
}

/** Of four pixels in a row. */
function hashes(y: i32, x: i32): v128 {
  const first = i32x4.splat(y * 0x9e3779b1 + x * 0x85ebca6b + 0x27d4eb2f);
  const seeds = i32x4.add(first, i32x4(0, 0x85ebca6b, 2 * <i32>0x85ebca6b, 3 * <i32>0x85ebca6b));
  const once = i32x4.mul(stir(seeds, 15), i32x4.splat(0x2c1b3c6d));
  return stir(i32x4.mul(stir(once, 13), i32x4.splat(0x297a2d39)), 16);
}

export function hash(y: i32, x: i32): u32 {
  return i32x4.extract_lane(hashes(y, x), 0);
}

function noise(first: v128, second: v128, byte: i32): v128 {
  const mask = i32x4.splat(255);
  const low = v128.and(i32x4.shr_u(first, 8 * byte), mask);
  const high = v128.and(i32x4.shr_u(second, 8 * byte), mask);
  return minus(times(i16x8.narrow_i32x4_s(low, high), 2), all(255));
}

/** Fill three planes with `noise(0)`, `noise(1)` and `noise(last)`. */
export function drawNoise(luma: usize, blue: usize, red: usize, last: i32, margin: i32): void {
  for (let y = -margin; y < height + margin; y++) {
    for (let x = -HALO; x < width + HALO; x += LANES) {
      const first = hashes(top + y, left + x);
      const second = hashes(top + y, left + x + LANES / 2);
      const at = offsetOf(y, x);
      put(luma, at, noise(first, second, 0));
      put(blue, at, noise(first, second, 1));
      put(red, at, noise(first, second, last));
    }
  }
}
