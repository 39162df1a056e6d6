// The picture's rows, taken to the kernels' memory and back one at a time, so that it is never copied whole.

import type { Workspace } from "./kernels";
import { PAIR } from "./layout";

export class PaddedRows {
  private readonly pixels: Int32Array;
  private readonly slots: number[];

  /** Rows are padded to `width`. */
  constructor(
    private readonly space: Workspace,
    private readonly picture: ImageData,
    private readonly width: number,
  ) {
    this.pixels = new Int32Array(picture.data.buffer, picture.data.byteOffset, picture.width * picture.height);
    this.slots = [space.allocateRows(width), space.allocateRows(width)];
  }

  /** The address of a copy, which lasts until another row of its parity is loaded. The last row and column repeat. */
  load(y: number): number {
    const row = this.rowAt(Math.min(y, this.picture.height - 1));
    const start = this.slots[y & 1] / PAIR;
    this.space.pairs.set(row, start);
    this.space.pairs.fill(row[row.length - 1], start + row.length, start + this.width);
    return this.slots[y & 1];
  }

  /** Write a row's copy back. */
  store(y: number): void {
    const start = this.slots[y & 1] / PAIR;
    this.rowAt(y).set(this.space.pairs.subarray(start, start + this.picture.width));
  }

  private rowAt(y: number): Int32Array {
    return this.pixels.subarray(y * this.picture.width, (y + 1) * this.picture.width);
  }
}
