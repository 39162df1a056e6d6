// The terms, of which the layer adds a weighted sum to the base. FORMAT.md has the same tables.

import { CHROMA_TERMS, LUMA_TERMS } from "../src/layer/layout";
import { FULL, MOST, MOST_FACTOR } from "./envelope";
import {
  all,
  down,
  least,
  magnitude,
  minus,
  most,
  plus,
  ratio,
  SAMPLE,
  scaled,
  times,
  VECTOR,
  within,
  zipHigh,
  zipLow,
} from "./lanes";
import { B, GRAIN, N0, N1, N2, PRESENT, T0, T1, T2, T3, U, V, Y, Y1, Y2, Y3 } from "./planes";
import { get, stride } from "./region";

const WEIGHT_BITS = 6;
const MOST_FAINT_GRAIN = 24;
const DARK = 256; // keeps the shading of black finite

export const WEIGHTS = memory.data(SAMPLE * (LUMA_TERMS + 2 * CHROMA_TERMS), VECTOR);

// The running sum, of the first four pixels and of the last
let low = i32x4.splat(0);
let high = i32x4.splat(0);

/** Add two terms, whose weights are at `index` and after it. */
function add(index: i32, first: v128, second: v128): void {
  const weights = v128.load32_splat(WEIGHTS + SAMPLE * index);
  low = i32x4.add(low, i32x4.dot_i16x8_s(zipLow(first, second), weights));
  high = i32x4.add(high, i32x4.dot_i16x8_s(zipHigh(first, second), weights));
}

function takeSum(): v128 {
  const sum = i16x8.narrow_i32x4_s(i32x4.shr_s(low, WEIGHT_BITS), i32x4.shr_s(high, WEIGHT_BITS));
  low = high = i32x4.splat(0);
  return within(sum, all(MOST));
}

function band(first: usize, second: usize, at: i32): v128 {
  return minus(get(first, at), get(second, at));
}

/** What hard sharpening adds, if kept within the range of the pixel and its four neighbours at some spacing. */
function shock(sharp: usize, smooth: usize, at: i32, spacing: i32): v128 {
  const west = get(Y, at - spacing * SAMPLE);
  const east = get(Y, at + spacing * SAMPLE);
  const north = get(Y, at - spacing * stride);
  const south = get(Y, at + spacing * stride);
  const darkest = least(least(least(west, east), least(north, south)), get(Y, at));
  const lightest = most(most(most(west, east), most(north, south)), get(Y, at));
  const sharpened = minus(times(get(sharp, at), 3), times(get(smooth, at), 2));
  return minus(least(most(sharpened, darkest), lightest), get(sharp, at));
}

function pair(plane: usize, at: i32, step: i32): v128 {
  return plus(get(plane, at + step), get(plane, at - step));
}

/** A plane's curvature along the base's edges, less that across them. */
function steer(plane: usize, at: i32, spacing: i32): v128 {
  const row = spacing * stride;
  const column = spacing * SAMPLE;
  const upright = minus(pair(plane, at, row), pair(plane, at, column));
  const slanted = minus(pair(plane, at, row - column), pair(plane, at, row + column));
  return plus(down(scaled(upright, get(U, at)), 1), down(scaled(slanted, get(V, at)), 2));
}

export function lumaChange(at: i32): v128 {
  const present = get(PRESENT, at);
  const grain = get(GRAIN, at);
  const edge = scaled(least(plus(magnitude(get(U, at)), magnitude(get(V, at))), all(FULL)), present);
  const busy = least(times(get(B, at), 2), all(MOST_FACTOR));

  const fine = band(Y, Y1, at);
  const middle = band(Y1, Y2, at);
  const coarse = band(Y2, Y3, at);
  add(0, scaled(fine, present), scaled(middle, present));
  add(2, scaled(coarse, present), scaled(fine, edge));
  add(4, scaled(middle, edge), within(times(fine, 4), grain));
  add(6, within(times(middle, 3), grain), within(times(coarse, 2), grain));
  add(8, scaled(shock(Y, Y2, at, 1), present), scaled(shock(Y1, Y3, at, 2), present));
  add(10, scaled(steer(Y, at, 1), present), scaled(steer(Y1, at, 2), present));
  const highlights = minus(magnitude(plus(fine, middle)), get(B, at));
  add(12, scaled(highlights, present), scaled(scaled(fine, busy), present));

  const texture = band(T1, T3, at);
  add(14, scaled(scaled(middle, busy), present), band(T0, T1, at));
  add(16, band(T1, T2, at), band(T2, T3, at));
  add(18, scaled(texture, edge), scaled(texture, busy));

  const fineNoise = band(N0, N1, at);
  const middleNoise = band(N1, N2, at);
  const faint = least(grain, all(MOST_FAINT_GRAIN));
  add(20, scaled(fineNoise, grain), scaled(middleNoise, grain));
  add(22, scaled(steer(N0, at, 1), grain), scaled(fineNoise, faint));
  add(24, scaled(middleNoise, faint), scaled(fineNoise, least(down(get(B, at), 1), grain)));
  return takeSum();
}

/** For chroma plane 0 or 1, given it and its noise, each also blurred. */
export function chromaChange(which: i32, chroma: usize, smooth: usize, noise: usize, noise2: usize, at: i32): v128 {
  const first = LUMA_TERMS + which * CHROMA_TERMS;
  const present = get(PRESENT, at);
  const shade = scaled(ratio(FULL, get(smooth, at), plus(get(Y3, at), all(DARK)), MOST_FACTOR), present);
  const detail = band(Y, Y3, at);
  add(first, scaled(band(chroma, smooth, at), present), scaled(detail, present));
  add(first + 2, scaled(detail, shade), get(T1, at));
  add(first + 4, scaled(get(T1, at), shade), scaled(band(noise, noise2, at), get(GRAIN, at)));
  return takeSum();
}
