// Where colour has half the resolution, libavif and Chromium interpolate it, and so the encoder's base is smooth.
// Firefox repeats each sample over four pixels. The samples can be worked out from those, and interpolated here.

import { type Item, propertyOf, TRANSFORMS } from "./container/avif";
import { bytesOf } from "./container/fields";
import { writeSingle } from "./container/write";

const [FORMAT_BITS, EIGHT_BIT_420] = [0x7c, 0x0c]; // in the third byte of av1C
const BT601_MATRICES = [5, 6];
const FULL_RANGE_FLAG = 0x80;

/** 4x2 pixels in 4:2:0: a red square beside a blue one. */
export const CHROMA_PROBE = writeSingle(bytesOf(atob("EgAKCBgEO0QENBoQMh0Xh4eGIYSSSSZVVQAASFQ2fFSl1FT2x0O88YWdcA==")), [
  { kind: "ispe", content: Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 4, 0, 0, 0, 2) },
  { kind: "pixi", content: Uint8Array.of(0, 0, 0, 0, 3, 8, 8, 8) },
  { kind: "av1C", content: Uint8Array.of(0x81, 0, EIGHT_BIT_420, 0) },
]);

/** From the probe's pixels: its first two differ only if the blue has been mixed into the second. */
export function repeatsChroma({ data }: ImageData): boolean {
  return Math.abs(data[0] - data[2] - (data[4] - data[6])) <= 2;
}

/** Whether the item is coded as `interpolateChroma` takes it to be, which is how the encoder writes 4:2:0. */
export function hasHalfChroma(item: Item): boolean {
  const format = (propertyOf(item, "av1C")?.[2] ?? 0) & FORMAT_BITS;
  const [matrix, range] = propertyOf(item, "colr", "nclx")?.subarray(9) ?? [];
  const asCoded = !item.properties.some(({ kind }) => TRANSFORMS.includes(kind));
  return format === EIGHT_BIT_420 && BT601_MATRICES.includes(matrix) && range >= FULL_RANGE_FLAG && asCoded;
}

// What chroma adds to luma in each channel, rounded as libyuv does for all three decoders
const redOf = (cr: number): number => (90 * cr + 31) >> 6;
const greenOf = (cb: number, cr: number): number => (31 - 22 * cb - 46 * cr) >> 6;
const blueOf = (cb: number): number => (113 * cb + 31) >> 6;

const isUnclipped = (level: number): boolean => level > 0 && level < 255;

/** Cb and Cr in turn, for each square of four pixels: from one that is not clipped, if it has one. */
function chromaSamples({ data, width, height }: ImageData, columns: number): Int16Array {
  const samples = new Int16Array(2 * columns * Math.ceil(height / 2));
  for (let y = 0, to = 0; y < height; y += 2) {
    for (let x = 0; x < width; x += 2, to += 2) {
      let at = 0;
      for (let corner = 0; corner < 4; corner++) {
        at = 4 * (Math.min(y + (corner >> 1), height - 1) * width + Math.min(x + (corner & 1), width - 1));
        if (isUnclipped(data[at]) && isUnclipped(data[at + 1]) && isUnclipped(data[at + 2])) break;
      }
      // 64 * (R - G) = 22 Cb + 136 Cr and 64 * (B - G) = 135 Cb + 46 Cr, solved in 65536ths
      const red = data[at] - data[at + 1];
      const blue = data[at + 2] - data[at + 1];
      samples[to] = (32881 * blue - 11122 * red + 32768) >> 16;
      samples[to + 1] = (32640 * red - 5319 * blue + 32768) >> 16;
    }
  }
  return samples;
}

/** From a channel that is not clipped, if there is one. */
function lumaOf(data: Uint8ClampedArray, at: number, cb: number, cr: number): number {
  if (isUnclipped(data[at + 1])) return data[at + 1] - greenOf(cb, cr);
  return isUnclipped(data[at]) ? data[at] - redOf(cr) : data[at + 2] - blueOf(cb);
}

/** The sample on the other side of a pixel from its own. */
function neighbourOf(position: number, length: number): number {
  return Math.min(Math.max(position & 1 ? position + 1 : position - 1, 0), length - 1) >> 1;
}

/** In place, for pixels whose chroma was repeated. */
export function interpolateChroma(pixels: ImageData): void {
  const { data, width, height } = pixels;
  const columns = Math.ceil(width / 2);
  const samples = chromaSamples(pixels, columns);
  const mixed = new Int16Array(2 * columns); // a row of samples, interpolated down the columns
  for (let y = 0, at = 0; y < height; y++) {
    const own = 2 * columns * (y >> 1);
    const other = 2 * columns * neighbourOf(y, height);
    for (let index = 0; index < mixed.length; index++) mixed[index] = 3 * samples[own + index] + samples[other + index];
    for (let x = 0; x < width; x++, at += 4) {
      const near = x & ~1;
      const far = 2 * neighbourOf(x, width);
      const luma = lumaOf(data, at, samples[own + near], samples[own + near + 1]);
      const cb = (3 * mixed[near] + mixed[far] + 8) >> 4;
      const cr = (3 * mixed[near + 1] + mixed[far + 1] + 8) >> 4;
      data[at] = luma + redOf(cr);
      data[at + 1] = luma + greenOf(cb, cr);
      data[at + 2] = luma + blueOf(cb);
    }
  }
}
