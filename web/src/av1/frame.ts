// A still picture's frame header (section 5.9 of AV1's specification). Film grain comes last in it, so every field
// before that is read, though none is kept. Comments name the fields that are passed over.

import type { Sequence } from "./sequence";
import type { Bits } from "./units";

const [MOST_TILE_WIDTH, MOST_TILE_AREA, MOST_TILES_A_SIDE] = [4096, 4096 * 2304, 64];
const SEGMENTS = 8;
const OTHER_FEATURE_BITS = [7, 7, 7, 7, 3, 0, 0]; // of a segment, after its change of the quantiser
const FILTER_DELTAS = 10;

/** Read up to film_grain_params. The sequence must be a reduced one. */
export function skipToGrain(bits: Bits, sequence: Sequence): void {
  const { width, height, superblock } = sequence;
  bits.read(); // disable_cdf_update
  const screenTools = bits.read();
  bits.read(screenTools); // force_integer_mv
  const denominator = sequence.superres && bits.read() ? bits.read(3) + 9 : 8;
  const codedWidth = Math.floor((8 * width + (denominator >> 1)) / denominator);
  bits.optional(32); // the size to render at
  const blockCopies = Boolean(screenTools && codedWidth === width && bits.read());
  skipTiles(bits, Math.ceil(codedWidth / superblock), Math.ceil(height / superblock), superblock);
  const lossless = readQuantisers(bits, sequence, blockCopies);
  if (!lossless && !blockCopies) skipDeblockingAndCdef(bits, sequence);
  if (sequence.restoration && !blockCopies && !(lossless && codedWidth === width)) skipRestoration(bits, sequence);
  if (!lossless) bits.read(); // tx_mode_select
  bits.read(); // reduced_tx_set
}

function doublings(start: number, target: number): number {
  let count = 0;
  while (start * 2 ** count < target) count++;
  return count;
}

/** `columns` and `rows` count superblocks. */
function skipTiles(bits: Bits, columns: number, rows: number, superblock: number): void {
  const widest = MOST_TILE_WIDTH / superblock;
  const leastLog = Math.max(doublings(widest, columns), doublings(MOST_TILE_AREA / superblock ** 2, rows * columns));
  let log: number;
  if (bits.read()) {
    log = readUniformTiles(bits, columns, doublings(widest, columns));
    log += readUniformTiles(bits, rows, Math.max(leastLog - log, 0));
  } else {
    const widths = readListedTiles(bits, columns, widest);
    const area = (rows * columns) >> (leastLog ? leastLog + 1 : 0);
    const heights = readListedTiles(bits, rows, Math.max(Math.floor(area / Math.max(...widths)), 1));
    log = doublings(1, widths.length) + doublings(1, heights.length);
  }
  if (log) bits.read(log + 2); // context_update_tile_id, tile_size_bytes_minus_1
}

/** The logarithm of their count. */
function readUniformTiles(bits: Bits, length: number, leastLog: number): number {
  let log = leastLog;
  while (log < doublings(1, Math.min(length, MOST_TILES_A_SIDE)) && bits.read()) log++;
  return log;
}

/** Their sizes. */
function readListedTiles(bits: Bits, length: number, longest: number): number[] {
  const sizes: number[] = [];
  for (let left = length; left > 0; left -= sizes[sizes.length - 1]) {
    const choices = Math.min(left, longest);
    const shortBits = 31 - Math.clz32(choices);
    const shortCodes = (2 << shortBits) - choices;
    const value = bits.read(shortBits);
    sizes.push(1 + (value < shortCodes ? value : 2 * value - shortCodes + bits.read()));
  }
  return sizes;
}

/** Whether the frame is lossless. */
function readQuantisers(bits: Bits, { chroma, separateChromaDeltas }: Sequence, blockCopies: boolean): boolean {
  const base = bits.read(8);
  let offsets = bits.optional(7);
  if (chroma !== "400") {
    for (let left = separateChromaDeltas && bits.read() ? 4 : 2; left > 0; left--) offsets |= bits.optional(7);
  }
  bits.optional(separateChromaDeltas ? 12 : 8); // the levels of the matrices
  const changes = bits.read() ? Array.from({ length: SEGMENTS }, () => readSegment(bits)) : [0];
  if (base && bits.read()) {
    bits.read(2); // delta_q_res
    if (!blockCopies) bits.optional(3); // delta_lf_present
  }
  return !offsets && base + Math.max(...changes) <= 0;
}

/** Its change of the quantiser. */
function readSegment(bits: Bits): number {
  const change = (bits.optional(9) ^ 256) - 256;
  for (const count of OTHER_FEATURE_BITS) bits.optional(count);
  return change;
}

function skipDeblockingAndCdef(bits: Bits, { chroma, cdef }: Sequence): void {
  const colour = chroma !== "400";
  if (bits.read(12) && colour) bits.read(12); // luma's levels, and if any is set chroma's
  bits.read(3); // loop_filter_sharpness
  if (bits.optional(1)) for (let left = FILTER_DELTAS; left > 0; left--) bits.optional(7);
  if (!cdef) return;
  bits.read(2); // the damping
  bits.read((colour ? 12 : 6) << bits.read(2));
}

function skipRestoration(bits: Bits, { chroma, superblock }: Sequence): void {
  const [inLuma, inChroma] = [bits.read(2), chroma === "400" ? 0 : bits.read(4)];
  if (!inLuma && !inChroma) return;
  if (bits.read() && superblock === 64) bits.read(); // the size of a unit
  if (inChroma && chroma === "420") bits.read(); // lr_uv_shift
}
