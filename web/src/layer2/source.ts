// The source: the base's detail at a quarter of its size and at an even contrast, from which pointers take texture.

import type { Size } from "../container/size";
import type { Workspace } from "./kernels";
import { PAIR } from "./layout";
import { PaddedRows } from "./padded";

const SHRINK = 4;
const LEAST_SIDE = 32;
const MOST = 1023;
const NOISE_BYTE = 1;

export interface Source extends Size {
  samples: Int16Array;
}

export function makeSource(space: Workspace, picture: ImageData, padded: Size): Source {
  const [width, height] = [padded.width, padded.height].map((side) => Math.max(side / SHRINK, LEAST_SIDE));
  const samples = pooledLuma(space, picture, { width, height });
  const around = blurTwice(samples.slice(), width);
  for (let at = 0; at < samples.length; at++) {
    samples[at] -= around[at];
    around[at] = Math.abs(samples[at]);
  }
  blurTwice(around, width);
  const noise = space.allocateRows(width);
  const noises = space.pairs.subarray(noise / PAIR);
  for (let y = 0, at = 0; y < height; y++) {
    space.kernels.noise(noise, PAIR * width, y, NOISE_BYTE);
    for (let x = 0; x < width; x++, at++) {
      const mixed = 160 * samples[at] + (noises[x] >> 16) * (((5 * around[at]) >> 3) + 20);
      samples[at] = Math.min(Math.max((mixed / (around[at] + 20)) | 0, -MOST), MOST);
    }
  }
  return { width, height, samples };
}

function pooledLuma(space: Workspace, picture: ImageData, { width, height }: Size): Int16Array {
  const rows = new PaddedRows(space, picture, SHRINK * width);
  const address = space.allocateRows(width);
  const totals = space.pairs.subarray(address / PAIR, address / PAIR + width);
  const pooled = new Int16Array(width * height);
  for (let y = 0; y < height; y++) {
    totals.fill(0);
    for (let row = 0; row < SHRINK; row++) space.kernels.poolLuma(address, PAIR * width, rows.load(SHRINK * y + row));
    pooled.set(totals, y * width);
  }
  return pooled;
}

/** In place. */
function blurTwice(plane: Int16Array, width: number): Int16Array {
  blur(plane, width);
  blur(plane, width);
  return plane;
}

function blur(plane: Int16Array, width: number): void {
  const above = plane.slice(0, width);
  const mixed = new Int16Array(width + 2); // a row that is blurred down the columns, with its ends repeated
  for (let start = 0; start < plane.length; start += width) {
    const below = Math.min(start + width, plane.length - width);
    for (let x = 0; x < width; x++) {
      mixed[x + 1] = (above[x] + 2 * plane[start + x] + plane[below + x] + 2) >> 2;
      above[x] = plane[start + x];
    }
    mixed[0] = mixed[1];
    mixed[width + 1] = mixed[width];
    for (let x = 0; x < width; x++) plane[start + x] = (mixed[x] + 2 * mixed[x + 1] + mixed[x + 2] + 2) >> 2;
  }
}
