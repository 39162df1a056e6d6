// Rows of RGBA to the synthesiser's inputs, and its changes back to RGBA. A pixel is as long as a pair of samples.

import { PAIR } from "../../src/layer2/layout";
import { hashFour } from "../hash";
import { VECTOR } from "../lanes";
import { changeFour, pairOf, weighFour } from "../rgba";

const NOTHING = i32x4(0, 0, 0, 0);

/** The low halves of the 32-bit lanes of each, in turn. */
function paired(first: v128, second: v128): v128 {
  return v128.shuffle<i16>(first, second, 0, 8, 2, 10, 4, 12, 6, 14);
}

function shifted(values: v128, offset: i32, bits: i32): v128 {
  return i32x4.shr_s(i32x4.add(values, i32x4.splat(offset)), bits);
}

function noiseAt(y: i32, x: usize, byte: i32): v128 {
  const drawn = v128.and(i32x4.shr_u(hashFour(y, <i32>x / PAIR), 8 * byte), i32x4.splat(255));
  return shifted(i32x4.sub(i32x4.shl(drawn, 3), drawn), -892, 1);
}

function lumaAt(pixels: usize): v128 {
  return weighFour(v128.load(pixels), 77, 150, 29);
}

/** 0, and `noise(byte)`. */
export function noise(out: usize, length: usize, y: i32, byte: i32): void {
  for (let x: usize = 0; x < length; x += VECTOR) v128.store(out + x, paired(NOTHING, noiseAt(y, x, byte)));
}

export function lumaAndNoise(out: usize, length: usize, pixels: usize, y: i32): void {
  for (let x: usize = 0; x < length; x += VECTOR) {
    v128.store(out + x, paired(shifted(lumaAt(pixels + x), 8 - (2048 << 4), 4), noiseAt(y, x, 3)));
  }
}

/** Of each two neighbouring lanes. */
function sums(left: v128, right: v128): v128 {
  return i32x4.add(v128.shuffle<i32>(left, right, 0, 2, 4, 6), v128.shuffle<i32>(left, right, 1, 3, 5, 7));
}

function weighColumns(upper: usize, lower: usize, red: i32, green: i32, blue: i32): v128 {
  return i32x4.add(weighFour(v128.load(upper), red, green, blue), weighFour(v128.load(lower), red, green, blue));
}

function weighSquares(upper: usize, lower: usize, red: i32, green: i32, blue: i32): v128 {
  const right = weighColumns(upper + VECTOR, lower + VECTOR, red, green, blue);
  return shifted(sums(weighColumns(upper, lower, red, green, blue), right), 32, 6);
}

export function chroma(out: usize, length: usize, upper: usize, lower: usize): void {
  for (let x: usize = 0; x < length; x += VECTOR) {
    const cb = weighSquares(upper + 2 * x, lower + 2 * x, -43, -85, 128);
    v128.store(out + x, paired(cb, weighSquares(upper + 2 * x, lower + 2 * x, 128, -107, -21)));
  }
}

function levelsOfEight(pixels: usize): v128 {
  return sums(shifted(lumaAt(pixels), 128, 8), shifted(lumaAt(pixels + VECTOR), 128, 8));
}

/** Add the luma of each four pixels, in levels, to a 32-bit total. */
export function poolLuma(totals: usize, length: usize, pixels: usize): void {
  for (let x: usize = 0; x < length; x += VECTOR) {
    const levels = sums(levelsOfEight(pixels + 4 * x), levelsOfEight(pixels + 4 * x + 2 * VECTOR));
    v128.store(totals + x, i32x4.add(v128.load(totals + x), levels));
  }
}

function channelChange(luma: v128, colours: v128, cb: i32, cr: i32): v128 {
  return shifted(i32x4.add(luma, i32x4.dot_i16x8_s(colours, pairOf(cb, cr))), 8 << 10, 14);
}

/** Four pixels' changes of chroma, which fade out where the pixel is grey. */
function whereTinted(chromas: v128, pixels: v128): v128 {
  const green = i32x4.shr_u(pixels, 8);
  const blue = i32x4.shr_u(pixels, 16);
  const spread = i8x16.sub(
    i8x16.max_u(pixels, i8x16.max_u(green, blue)),
    i8x16.min_u(pixels, i8x16.min_u(green, blue)),
  );
  const tint = i8x16.min_u(spread, i32x4.splat(4));
  return i16x8.shr_s(i16x8.mul(chromas, v128.or(tint, i32x4.shl(tint, 16))), 2);
}

/** In place, by the first channel of `lumas`, and for colour by both of `chromas`. */
export function changePixels(pixels: usize, length: usize, lumas: usize, chromas: usize, colour: bool): void {
  for (let x: usize = 0; x < length; x += VECTOR) {
    const luma = i32x4.dot_i16x8_s(v128.load(lumas + x), pairOf(1024, 0));
    const colours = colour ? whereTinted(v128.load(chromas + x), v128.load(pixels + x)) : NOTHING;
    const redGreen = paired(channelChange(luma, colours, 0, 1436), channelChange(luma, colours, -352, -731));
    v128.store(pixels + x, changeFour(pixels + x, redGreen, paired(channelChange(luma, colours, 1815, 0), NOTHING)));
  }
}
