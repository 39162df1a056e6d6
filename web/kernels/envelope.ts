// Envelopes: how strong texture and grain are at a pixel, given how busy the base is there.

import { MOST_ACTIVITY } from "../src/layer/layout";
import {
  all,
  down,
  least,
  magnitude,
  minus,
  most,
  plus,
  product,
  ratio,
  SAMPLE,
  scaled,
  times,
  VECTOR,
  within,
} from "./lanes";
import { GRAIN, STEEP, T0, U, V, Y1 } from "./planes";
import { blurThrice, end, get, put, start, stride } from "./region";

export const FULL = 256; // a factor of one
export const MOST_FACTOR = 2 * FULL - 1;
export const MOST = 2047; // the strongest texture or change
export const TEXTURE_REACH = 5; // of the blurs that T0 is given
const EDGE_SHARE = 160;
const FLAT = 4; // slopes this gentle have no direction to speak of

const TABLE_BYTES = SAMPLE * (MOST_ACTIVITY + 1);
export const ENVELOPES = memory.data(2 * TABLE_BYTES, VECTOR); // texture's and grain's, at every activity

function slope(at: i32, step: i32): v128 {
  return magnitude(minus(get(Y1, at + step), get(Y1, at - step)));
}

/** Fill the planes of steepness and direction. */
export function measureSlopes(): void {
  const row = stride;
  for (let at = start(TEXTURE_REACH + 5), stop = end(TEXTURE_REACH + 5); at < stop; at += VECTOR) {
    const across = slope(at, SAMPLE);
    const downwards = slope(at, row);
    const falling = down(times(slope(at, row + SAMPLE), 3), 2);
    const rising = down(times(slope(at, SAMPLE - row), 3), 2);
    put(STEEP, at, down(plus(plus(across, downwards), plus(falling, rising)), 3));
    put(U, at, down(minus(across, downwards), 1));
    put(V, at, down(minus(falling, rising), 1));
  }
  blurThrice(STEEP, STEEP, 2, TEXTURE_REACH);
  blurThrice(U, U, 2, TEXTURE_REACH);
  blurThrice(V, V, 2, TEXTURE_REACH);
}

function lookUp(table: usize, activity: v128): v128 {
  const at = times(least(most(activity, all(0)), all(MOST_ACTIVITY)), SAMPLE);
  let values = v128.load16_splat(table + i16x8.extract_lane_u(at, 0));
  values = v128.load16_lane(table + i16x8.extract_lane_u(at, 1), values, 1);
  values = v128.load16_lane(table + i16x8.extract_lane_u(at, 2), values, 2);
  values = v128.load16_lane(table + i16x8.extract_lane_u(at, 3), values, 3);
  values = v128.load16_lane(table + i16x8.extract_lane_u(at, 4), values, 4);
  values = v128.load16_lane(table + i16x8.extract_lane_u(at, 5), values, 5);
  values = v128.load16_lane(table + i16x8.extract_lane_u(at, 6), values, 6);
  return v128.load16_lane(table + i16x8.extract_lane_u(at, 7), values, 7);
}

/** Scale the texture and the grain, and turn the slopes into directions. */
export function applyEnvelopes(): void {
  for (let at = start(TEXTURE_REACH), stop = end(TEXTURE_REACH); at < stop; at += VECTOR) {
    const steep = get(STEEP, at);
    const edge = scaled(plus(magnitude(get(U, at)), magnitude(get(V, at))), all(EDGE_SHARE));
    const texture = lookUp(ENVELOPES, minus(steep, down(times(edge, 3), 2)));
    const grain = lookUp(ENVELOPES + TABLE_BYTES, minus(steep, edge));
    put(T0, at, within(product(get(T0, at), texture, 6), all(MOST)));
    put(GRAIN, at, least(product(i16x8.shr_u(get(GRAIN, at), 4), grain, 9), all(MOST_FACTOR)));
    put(U, at, ratio(EDGE_SHARE, get(U, at), plus(steep, all(FLAT)), FULL));
    put(V, at, ratio(EDGE_SHARE, get(V, at), plus(steep, all(FLAT)), FULL));
  }
}
