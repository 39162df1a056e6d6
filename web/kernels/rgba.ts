// Arithmetic on four RGBA pixels.

import { all, plus } from "./lanes";

export const PIXEL = 4; // bytes

/** Two 16-bit numbers in each 32-bit lane, as a dot product takes them. */
export function pairOf(first: i32, second: i32): v128 {
  return i32x4.splat((second << 16) | (first & 0xffff));
}

/** The weighted sum of each pixel's channels, in 32 bits. */
export function weighFour(pixels: v128, red: i32, green: i32, blue: i32): v128 {
  const even = i32x4.dot_i16x8_s(v128.and(pixels, all(255)), pairOf(red, blue));
  return i32x4.add(even, i32x4.dot_i16x8_s(i16x8.shr_u(pixels, 8), pairOf(green, 0)));
}

/** Change four pixels, by their red and green in turn, and their blue and zero in turn. */
export function changeFour(pixels: usize, redGreen: v128, blue: v128): v128 {
  const first = plus(v128.load8x8_u(pixels), v128.shuffle<i32>(redGreen, blue, 0, 4, 1, 5));
  const second = plus(v128.load8x8_u(pixels + 2 * PIXEL), v128.shuffle<i32>(redGreen, blue, 2, 6, 3, 7));
  return i8x16.narrow_i16x8_u(first, second);
}
