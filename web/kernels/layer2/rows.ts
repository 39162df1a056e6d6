// The synthesiser's operations, each for one row of a pair of channels. A `length` is in bytes.
// A row has a pair before it and one after it, which repeat its ends. A `floor` of 0 rectifies the result.

import { LIMIT, PAIR, STEP, WEIGHT_BITS } from "../../src/layer2/layout";
import { all, down, least, magnitude, most, plus, VECTOR, zipHigh, zipLow } from "../lanes";

function limited(samples: v128, floor: v128): v128 {
  return most(least(samples, all(LIMIT)), floor);
}

function thrice(samples: v128): v128 {
  return plus(plus(samples, samples), samples);
}

export function repeatEnds(row: usize, length: usize): void {
  store<i32>(row - PAIR, load<i32>(row));
  store<i32>(row + length, load<i32>(row + length - PAIR));
}

function accumulate(sum: v128, samples: v128, weights: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(samples, weights));
}

function narrowed(low: v128, high: v128, bits: i32): v128 {
  return i16x8.narrow_i32x4_s(i32x4.shr_s(low, bits), i32x4.shr_s(high, bits));
}

function storeEight(at: usize, first: v128, second: v128, floor: v128): void {
  v128.store(at, limited(zipLow(first, second), floor));
  v128.store(at, limited(zipHigh(first, second), floor), VECTOR);
}

/**
 * `taps` lists `count` addresses, at which the samples for the row's first pair lie. `weights` holds 32 bits for each
 * of the two channels that are made: first their sums' starts, and then their pair of weights for each tap.
 */
export function filter(out: usize, length: usize, taps: usize, count: usize, weights: usize, floor: i32): void {
  const lowest = all(floor);
  const end = taps + 4 * count;
  for (let x: usize = 0; x < length; x += PAIR * STEP) {
    let a0 = v128.load32_splat(weights);
    let b0 = v128.load32_splat(weights, PAIR);
    let a1 = a0;
    let a2 = a0;
    let a3 = a0;
    let b1 = b0;
    let b2 = b0;
    let b3 = b0;
    let tap = taps;
    let weight = weights;
    do {
      weight += 2 * PAIR;
      const at = load<usize>(tap) + x;
      const a = v128.load32_splat(weight);
      const b = v128.load32_splat(weight, PAIR);
      let samples = v128.load(at);
      a0 = accumulate(a0, samples, a);
      b0 = accumulate(b0, samples, b);
      samples = v128.load(at, VECTOR);
      a1 = accumulate(a1, samples, a);
      b1 = accumulate(b1, samples, b);
      samples = v128.load(at, 2 * VECTOR);
      a2 = accumulate(a2, samples, a);
      b2 = accumulate(b2, samples, b);
      samples = v128.load(at, 3 * VECTOR);
      a3 = accumulate(a3, samples, a);
      b3 = accumulate(b3, samples, b);
      tap += 4;
    } while (tap < end);
    storeEight(out + x, narrowed(a0, a1, WEIGHT_BITS), narrowed(b0, b1, WEIGHT_BITS), lowest);
    storeEight(out + x + 2 * VECTOR, narrowed(a2, a3, WEIGHT_BITS), narrowed(b2, b3, WEIGHT_BITS), lowest);
  }
}

export function add(out: usize, length: usize, first: usize, second: usize, floor: i32): void {
  const lowest = all(floor);
  for (let x: usize = 0; x < length; x += VECTOR) {
    v128.store(out + x, limited(plus(v128.load(first + x), v128.load(second + x)), lowest));
  }
}

export function times(out: usize, length: usize, first: usize, second: usize, floor: i32): void {
  const lowest = all(floor);
  const half = i32x4.splat(128);
  for (let x: usize = 0; x < length; x += VECTOR) {
    const p = v128.load(first + x);
    const q = v128.load(second + x);
    const low = i32x4.add(i32x4.extmul_low_i16x8_s(p, q), half);
    const high = i32x4.add(i32x4.extmul_high_i16x8_s(p, q), half);
    v128.store(out + x, limited(narrowed(low, high, 8), lowest));
  }
}

export function energy(out: usize, length: usize, source: usize): void {
  for (let x: usize = 0; x < length; x += VECTOR) {
    const size = magnitude(v128.load(source + x));
    v128.store(out + x, least(size, least(plus(down(size, 2), all(96)), plus(down(size, 4), all(192)))));
  }
}

function between(before: v128, first: v128, second: v128, after: v128): v128 {
  return down(plus(plus(thrice(plus(first, second)), plus(before, after)), all(4)), 3);
}

function evenPairs(at: usize): v128 {
  return v128.shuffle<i32>(v128.load(at), v128.load(at, VECTOR), 0, 2, 4, 6);
}

function oddPairs(at: usize): v128 {
  return v128.shuffle<i32>(v128.load(at), v128.load(at, VECTOR), 1, 3, 5, 7);
}

/** From four rows, by way of a `spare` one of their length. */
export function halve(out: usize, length: usize, spare: usize, a: usize, b: usize, c: usize, d: usize): void {
  for (let x: usize = 0; x < 2 * length; x += VECTOR) {
    v128.store(spare + x, between(v128.load(a + x), v128.load(b + x), v128.load(c + x), v128.load(d + x)));
  }
  repeatEnds(spare, 2 * length);
  for (let x: usize = 0; x < length; x += VECTOR) {
    const at = spare + 2 * x;
    v128.store(out + x, between(evenPairs(at - PAIR), oddPairs(at - PAIR), evenPairs(at + PAIR), oddPairs(at + PAIR)));
  }
}

function towards(near: v128, far: v128): v128 {
  return down(plus(plus(thrice(near), all(2)), far), 2);
}

/** From the nearer row and the farther, by way of a `spare` one. */
export function double(out: usize, length: usize, spare: usize, near: usize, far: usize): void {
  const half = length / 2;
  for (let x: usize = 0; x < half; x += VECTOR) v128.store(spare + x, towards(v128.load(near + x), v128.load(far + x)));
  repeatEnds(spare, half);
  for (let x: usize = 0; x < half; x += VECTOR) {
    const centre = v128.load(spare + x);
    const even = towards(centre, v128.load(spare + x - PAIR));
    const odd = towards(centre, v128.load(spare + x, PAIR));
    v128.store(out + 2 * x, v128.shuffle<i32>(even, odd, 0, 4, 1, 5));
    v128.store(out + 2 * x, v128.shuffle<i32>(even, odd, 2, 6, 3, 7), VECTOR);
  }
}
