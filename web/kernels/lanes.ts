// Arithmetic on eight signed 16-bit lanes. Shifts round down, as FORMAT.md's do.

export const LANES = 8;
export const VECTOR = 16; // bytes
export const SAMPLE = 2; // bytes

export function all(value: i32): v128 {
  return i16x8.splat(<i16>value);
}

export function plus(a: v128, b: v128): v128 {
  return i16x8.add(a, b);
}

export function minus(a: v128, b: v128): v128 {
  return i16x8.sub(a, b);
}

export function times(a: v128, factor: i32): v128 {
  return i16x8.mul(a, all(factor));
}

export function down(a: v128, bits: i32): v128 {
  return i16x8.shr_s(a, bits);
}

export function least(a: v128, b: v128): v128 {
  return i16x8.min_s(a, b);
}

export function most(a: v128, b: v128): v128 {
  return i16x8.max_s(a, b);
}

export function magnitude(a: v128): v128 {
  return i16x8.abs(a);
}

export function within(a: v128, limit: v128): v128 {
  return most(least(a, limit), i16x8.neg(limit));
}

/** `(a * b) >> bits` by way of 32 bits. A result that does not fit a lane saturates. */
export function product(a: v128, b: v128, bits: i32): v128 {
  return i16x8.narrow_i32x4_s(
    i32x4.shr_s(i32x4.extmul_low_i16x8_s(a, b), bits),
    i32x4.shr_s(i32x4.extmul_high_i16x8_s(a, b), bits),
  );
}

/** `(value * factor) >> 8` for a value of 15 bits and a factor of 10. Only a rounding multiply is quick: undo that. */
export function scaled(value: v128, factor: v128): v128 {
  const rounded = i16x8.q15mulr_sat_s(plus(value, value), i16x8.shl(factor, 6));
  return plus(rounded, down(i16x8.mul(value, i16x8.shl(factor, 8)), 15));
}

function quotient(numerator: v128, denominator: v128): v128 {
  return i32x4.trunc_sat_f32x4_s(f32x4.div(f32x4.convert_i32x4_s(numerator), f32x4.convert_i32x4_s(denominator)));
}

/** `clamp(scale * a ÷ b, limit)`. It is exact while `scale * a` fits the 24 bits of a float. */
export function ratio(scale: i32, a: v128, b: v128, limit: i32): v128 {
  const low = quotient(i32x4.extmul_low_i16x8_s(a, all(scale)), i32x4.extend_low_i16x8_s(b));
  const high = quotient(i32x4.extmul_high_i16x8_s(a, all(scale)), i32x4.extend_high_i16x8_s(b));
  return within(i16x8.narrow_i32x4_s(low, high), all(limit));
}

/** The first four lanes of each, in turn. */
export function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

export function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

export function clamp(value: i32, low: i32, high: i32): i32 {
  return min(max(value, low), high);
}

export function roundUp(value: i32, step: i32): i32 {
  return ((value + step - 1) / step) * step;
}
