// The exports of `kernels/layer2/module.ts`, and rows in its memory. Rows are addresses, and lengths are in bytes.

import binary from "built:kernels2";
import { instantiate } from "../wasm";
import { PAIR, STEP } from "./layout";

const MARGIN = 16; // bytes on each side of a row, for its repeated ends

export interface Kernels {
  memory: WebAssembly.Memory;
  reset(): void;
  allocate(bytes: number): number;
  repeatEnds(row: number, length: number): void;
  filter(out: number, length: number, taps: number, count: number, weights: number, floor: number): void;
  add(out: number, length: number, first: number, second: number, floor: number): void;
  times(out: number, length: number, first: number, second: number, floor: number): void;
  energy(out: number, length: number, source: number): void;
  halve(out: number, length: number, spare: number, a: number, b: number, c: number, d: number): void;
  double(out: number, length: number, spare: number, near: number, far: number): void;
  noise(out: number, length: number, y: number, byte: number): void;
  lumaAndNoise(out: number, length: number, pixels: number, y: number): void;
  chroma(out: number, length: number, upper: number, lower: number): void;
  poolLuma(totals: number, length: number, pixels: number): void;
  changePixels(pixels: number, length: number, lumas: number, chromas: number, colour: boolean): void;
}

let compiled: Kernels | undefined;

/** The bytes from one row of that many pairs to the next. */
export function pitchOf(width: number): number {
  return PAIR * STEP * Math.ceil(width / STEP) + 2 * MARGIN;
}

/** The kernels' memory, for one picture at a time. */
export class Workspace {
  readonly kernels: Kernels;
  /** The whole memory, by `address / PAIR`. It is replaced when memory is allocated. */
  pairs = new Int32Array();

  constructor() {
    compiled ??= instantiate<Kernels>(binary);
    this.kernels = compiled;
    this.kernels.reset();
  }

  /** The address of the first. */
  allocateRows(width: number, count = 1): number {
    const start = this.kernels.allocate(count * pitchOf(width));
    this.pairs = new Int32Array(this.kernels.memory.buffer);
    return start + MARGIN;
  }
}

export function pairOf(first: number, second: number): number {
  return (second << 16) | (first & 0xffff);
}
