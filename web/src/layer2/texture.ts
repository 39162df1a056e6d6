// The texture, at half the picture's size: noise, and squares of the source where there are pointers.

import { BLOCK, type Blocks, DEPTH, SPLIT_DEPTH } from "./blocks";
import type { MakeRow } from "./graph";
import { pairOf, type Workspace } from "./kernels";
import { PAIR } from "./layout";
import type { Source } from "./source";

const SQUARE = BLOCK / 2; // a block's side in the texture
const CANDIDATES = 16; // along each axis
const NOISE_BYTE = 2;

/** A layer with no pointer needs no source. */
export function textureRows(space: Workspace, { columns, fields, pointers }: Blocks, source?: Source): MakeRow {
  return (out, length, y) => {
    space.kernels.noise(out, length, y, NOISE_BYTE);
    if (!source) return;
    const { pairs } = space;
    const { width, height, samples } = source;
    for (let column = 0, block = columns * Math.floor(y / SQUARE); column < columns; column++, block++) {
      const depth = fields[DEPTH][block];
      if (!depth) continue;
      const side = depth >= SPLIT_DEPTH ? SQUARE / 2 : SQUARE;
      const top = y - (y % side);
      let cell = 4 * block + (top % SQUARE ? 2 : 0);
      for (let left = SQUARE * column; left < SQUARE * (column + 1); left += side) {
        const pointer = pointers[cell++];
        const row = cornerOf(top, side, height, pointer >> 1) + y - top;
        const from = row * width + cornerOf(left, side, width, pointer >> 2);
        const to = out / PAIR + left;
        const sign = pointer & 1 ? -1 : 1;
        for (let x = 0; x < side; x++) pairs[to + x] = pairOf(0, sign * samples[from + x]);
      }
    }
  };
}

/** A candidate's start along one axis, whose part of the rank is every other bit of `bits`. */
function cornerOf(start: number, side: number, extent: number, bits: number): number {
  const first = Math.min(Math.max((start + side / 2 - side - CANDIDATES) / 2, 0), extent - side - CANDIDATES + 1);
  return first + ((((bits & 1) << 3) | (bits & 4) | ((bits >> 3) & 2) | ((bits >> 6) & 1)) ^ 4);
}
