// CRC-32, as in PNG.

import type { Bytes } from "./fields";

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** Of the parts, end to end. */
export function crc32(parts: Bytes[]): number {
  let crc = -1;
  for (const part of parts) {
    for (let at = 0; at < part.length; at++) crc = (crc >>> 8) ^ TABLE[(crc ^ part[at]) & 255];
  }
  return ~crc >>> 0;
}
