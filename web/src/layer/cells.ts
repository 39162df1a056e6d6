// The syntax of the layer's blocks: splits, gains and pointers.

import { Decoder } from "../coder";
import type { Bytes } from "../container/fields";
import type { Size } from "../container/size";
import { damaged } from "../errors";
import { CELL, DOWN, FIELDS, GRAIN, INVERTED, POINTED, RIGHT, SOURCE, SPLIT, TEXTURE } from "./layout";

const [MOST_GAIN, UNIT_GAIN] = [11, 7];
const SOURCES = 4;
const OFFSET_BITS = 3;

// The first context of each syntax element
const SPLITS = 0; // 0..2 split neighbours
const POINTER = 3; // split or not, 0..2 pointed neighbours
const WHICH = 9; // 5 sources to the left, 3 places
const GAINS = 24; // for grain and for texture, the following:
const [SOME, CHANGED, RAISED, STEPS, GAIN_CONTEXTS] = [0, 6, 9, 12, 16];

const OUTSIDE = new Uint8Array(FIELDS);

export function readCells(payload: Bytes, { width, height }: Size): Bytes {
  const [rows, columns] = [Math.ceil(height / CELL), Math.ceil(width / CELL)];
  const cells = new Uint8Array(rows * columns * FIELDS);
  const decoder = new Decoder(payload, GAINS + 2 * GAIN_CONTEXTS);
  const cellAt = (row: number, column: number): Bytes => {
    const start = (row * columns + column) * FIELDS;
    return row < 0 || column < 0 ? OUTSIDE : cells.subarray(start, start + FIELDS);
  };
  for (let top = 0; top < rows; top += 2) {
    for (let left = 0; left < columns; left += 2) {
      const split = decoder.bit(SPLITS + cellAt(top - 1, left)[SPLIT] + cellAt(top, left - 1)[SPLIT]);
      for (let quarter = 0; quarter < 4; quarter++) {
        const [row, column] = [top + (quarter >> 1), left + (quarter & 1)];
        if (row >= rows || column >= columns) continue;
        const cell = cellAt(row, column);
        cell[SPLIT] = split;
        if (split || quarter === 0) readUnit(decoder, cell, cellAt(row - 1, column), cellAt(row, column - 1));
        else cell.set(cellAt(top, left));
      }
    }
  }
  decoder.close();
  return cells;
}

/** How many cells are matched, and how many others get noise. */
export function tally(cells: Bytes): { matched: number; noise: number } {
  const counts = { matched: 0, noise: 0 };
  for (let at = 0; at < cells.length; at += FIELDS) {
    if (cells[at + POINTED]) counts.matched++;
    else if (cells[at + GRAIN] || cells[at + TEXTURE]) counts.noise++;
  }
  return counts;
}

function readUnit(decoder: Decoder, cell: Bytes, above: Bytes, before: Bytes): void {
  for (const field of [GRAIN, TEXTURE]) {
    const context = GAINS + GAIN_CONTEXTS * (field - GRAIN);
    const [a, b] = [above[field], before[field]];
    const some = decoder.bit(context + SOME + 3 * Math.sign(cell[GRAIN]) + Math.sign(a) + Math.sign(b));
    if (some) cell[field] = readGain(decoder, context, a || b, b || a);
  }
  if (!cell[TEXTURE] || !decoder.bit(POINTER + 3 * cell[SPLIT] + above[POINTED] + before[POINTED])) return;
  cell[POINTED] = 1;
  cell[SOURCE] = decoder.unary(WHICH + 3 * (before[POINTED] ? 1 + before[SOURCE] : 0), SOURCES, SOURCES - 1);
  cell[DOWN] = decoder.bits(OFFSET_BITS);
  cell[RIGHT] = decoder.bits(OFFSET_BITS);
  cell[INVERTED] = decoder.bits(1);
}

function readGain(decoder: Decoder, context: number, above: number, before: number): number {
  const predicted = above ? (above + before) >> 1 : UNIT_GAIN;
  const spread = Math.min(Math.abs(above - before), 2);
  if (!decoder.bit(context + CHANGED + spread)) return predicted;
  const sign = decoder.bit(context + RAISED + spread) ? 1 : -1;
  const gain = predicted + sign * (1 + decoder.unary(context + STEPS + (spread === 2 ? 2 : 0), 2, MOST_GAIN));
  if (gain < 1 || gain > MOST_GAIN) throw damaged("a coded value is out of range");
  return gain;
}
