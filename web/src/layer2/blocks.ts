// The syntax of the layer's blocks: their fields and their pointers.

import { Decoder } from "../coder";
import type { Bytes } from "../container/fields";
import type { Size } from "../container/size";
import { damaged } from "../errors";

export const BLOCK = 32;
export const [STRENGTH, DEPTH, SHAPES] = [0, 1, 2]; // a block's fields: the last three are its shapes
export const SPLIT_DEPTH = 3; // from which each of a block's four cells has a pointer

const USUAL = [7, 0, 0, 0, 0];
const LEAST = [1, 0, -3, -3, -3];
const MOST = [14, 4, 3, 3, 3];
const POINTER_BITS = [0, 3, 9, 5, 9]; // by depth

// The first context of each syntax element: whether a block is on, and then the following for each field
const [SOME, FIELD_CONTEXTS] = [0, 3];
const [CHANGED, RAISED, STEPS, CONTEXTS_A_FIELD] = [0, 6, 15, 19];

export interface Blocks {
  rows: number;
  columns: number;
  fields: Int8Array[]; // each in raster order; all are 0 for a block that is off
  pointers: Uint16Array; // four for each block; a whole block's is the first
}

export function readBlocks(payload: Bytes, { width, height }: Size): Blocks {
  const [rows, columns] = [Math.ceil(height / BLOCK), Math.ceil(width / BLOCK)];
  const fields = USUAL.map(() => new Int8Array(rows * columns));
  const pointers = new Uint16Array(4 * rows * columns);
  const decoder = new Decoder(payload, FIELD_CONTEXTS + CONTEXTS_A_FIELD * fields.length);
  for (let block = 0; block < rows * columns; block++) {
    const on = [block - columns, block % columns ? block - 1 : -1].filter((at) => at >= 0 && fields[STRENGTH][at]);
    if (!decoder.bit(SOME + on.length)) continue;
    let surprised = false;
    fields.forEach((values, field) => {
      const [a = USUAL[field], b = a] = on.map((at) => values[at]);
      values[block] = readField(decoder, field, a, b, surprised);
      surprised = values[block] !== a && values[block] !== b;
    });
    const depth = fields[DEPTH][block];
    for (let cell = 0; cell < (depth >= SPLIT_DEPTH ? 4 : 1); cell++) {
      pointers[4 * block + cell] = decoder.bits(POINTER_BITS[depth]);
    }
  }
  decoder.close();
  return { rows, columns, fields, pointers };
}

/** `surprised` says that the field before this one was like neither of its neighbours. */
function readField(decoder: Decoder, field: number, a: number, b: number, surprised: boolean): number {
  const context = FIELD_CONTEXTS + CONTEXTS_A_FIELD * field;
  const predicted = (a + b) >> 1;
  const spread = Math.min(Math.abs(a - b), 2);
  if (!decoder.bit(context + CHANGED + (surprised ? 3 : 0) + spread)) return predicted;
  const sign = decoder.bit(context + RAISED + 3 * (1 + Math.sign(predicted - USUAL[field])) + spread) ? 1 : -1;
  const value = predicted + sign * (1 + decoder.unary(context + STEPS + (spread === 2 ? 2 : 0), 2, MOST[STRENGTH]));
  if (value < LEAST[field] || value > MOST[field]) throw damaged("a coded value is out of range");
  return value;
}
