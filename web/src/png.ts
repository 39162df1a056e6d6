// Writes a PNG with no compression: the form in which every browser takes pixels with their colour profile.

import { crc32 } from "./container/crc";
import { type Bytes, bytesOf, joined, word } from "./container/fields";

const SIGNATURE = "\x89PNG\r\n\x1a\n";
const COLOUR_TYPES = [0, 4, 2, 6]; // for 1 to 4 channels
const ZLIB_HEADER = Uint8Array.of(0x78, 1);
const MOST_STORED = 0xffff; // bytes in a block
const [ADLER_BASE, ADLER_RUN] = [65521, 3800]; // over a run, the sums stay within 31 bits

export interface Picture {
  pixels: ImageData;
  grey: boolean;
  alpha: boolean;
  icc?: Bytes;
}

export function writePng({ pixels, grey, alpha, icc }: Picture): Blob {
  const channels = [...(grey ? [0] : [0, 1, 2]), ...(alpha ? [3] : [])];
  const format = Uint8Array.of(8, COLOUR_TYPES[channels.length - 1], 0, 0, 0);
  const parts = [
    bytesOf(SIGNATURE),
    ...chunk("IHDR", [word(pixels.width), word(pixels.height), format]),
    ...(icc ? chunk("iCCP", [bytesOf("ICC\0\0"), ...stored(icc)]) : []),
    ...chunk("IDAT", stored(scanlines(pixels, channels))),
    ...chunk("IEND", []),
  ];
  return new Blob([joined(parts)], { type: "image/png" });
}

function chunk(kind: string, content: Bytes[]): Bytes[] {
  const named = [bytesOf(kind), ...content];
  return [word(content.reduce((length, part) => length + part.length, 0)), ...named, word(crc32(named))];
}

/** Each starts with a zero, for no filter. */
function scanlines({ data, width, height }: ImageData, channels: number[]): Bytes {
  const step = channels.length;
  const lines = new Uint8Array(height * (1 + width * step));
  for (let y = 0; y < height; y++) {
    for (let index = 0; index < step; index++) {
      let to = y * (1 + width * step) + 1 + index;
      for (let from = 4 * y * width + channels[index]; from < 4 * (y + 1) * width; from += 4, to += step) {
        lines[to] = data[from];
      }
    }
  }
  return lines;
}

/** A zlib stream of stored blocks. */
function stored(data: Bytes): Bytes[] {
  const parts = [ZLIB_HEADER];
  for (let at = 0; at < data.length; at += MOST_STORED) {
    const block = data.subarray(at, at + MOST_STORED);
    const { length } = block;
    parts.push(Uint8Array.of(at + length === data.length ? 1 : 0, length, length >> 8, ~length, ~length >> 8), block);
  }
  return [...parts, word(adler32(data))];
}

function adler32(data: Bytes): number {
  let [sum, sumOfSums] = [1, 0];
  for (let at = 0; at < data.length; sum %= ADLER_BASE, sumOfSums %= ADLER_BASE) {
    for (const end = Math.min(at + ADLER_RUN, data.length); at < end; at++) {
      sum += data[at];
      sumOfSums += sum;
    }
  }
  return (sumOfSums << 16) | sum;
}
