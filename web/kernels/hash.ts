// The hash of a position, from which both versions draw their noise.

export function stir(bits: v128, shift: i32): v128 {
  return v128.xor(bits, i32x4.shr_u(bits, shift));
}

/** Of four positions in a row. */
export function hashFour(y: i32, x: i32): v128 {
  const first = i32x4.splat(y * 0x9e3779b1 + x * 0x85ebca6b + 0x27d4eb2f);
  const seeds = i32x4.add(first, i32x4(0, 0x85ebca6b, 2 * <i32>0x85ebca6b, 3 * <i32>0x85ebca6b));
  const once = i32x4.mul(stir(seeds, 15), i32x4.splat(0x2c1b3c6d));
  return i32x4.mul(stir(once, 13), i32x4.splat(0x297a2d39));
}
