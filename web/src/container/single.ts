// Writes one AV1 item as an AVIF of its own.

import { BOX_HEADER, type Box, TRANSFORMS } from "./avif";
import { type Bytes, bytesOf, joined, word } from "./fields";

const ESSENTIAL = ["av1C", "a1op", "lsel", ...TRANSFORMS]; // properties that a reader must know
const PLAIN = word(0); // version 0, and no flags
const [ONE, ZERO] = [Uint8Array.of(0, 1), Uint8Array.of(0, 0)];

export function headerOf(kind: string, content: Bytes): Bytes {
  return joined([word(BOX_HEADER + content.length), bytesOf(kind)]);
}

function boxOf(kind: string, ...content: Bytes[]): Bytes {
  const whole = joined(content);
  return joined([headerOf(kind, whole), whole]);
}

export function writeSingle(data: Bytes, properties: Box[]): Bytes {
  const links = properties.map(({ kind }, index) => (ESSENTIAL.includes(kind) ? 128 : 0) + index + 1);
  const headers = (start: number): Bytes =>
    joined([
      boxOf("ftyp", bytesOf("avif\0\0\0\0avifmif1miaf")),
      boxOf(
        "meta",
        PLAIN,
        boxOf("hdlr", PLAIN, word(0), bytesOf("pict"), new Uint8Array(13)),
        boxOf("pitm", PLAIN, ONE),
        boxOf("iloc", PLAIN, Uint8Array.of(0x44, 0), ONE, ONE, ZERO, ONE, word(start), word(data.length)),
        boxOf("iinf", PLAIN, ONE, boxOf("infe", Uint8Array.of(2, 0, 0, 0), ONE, ZERO, bytesOf("av01\0"))),
        boxOf(
          "iprp",
          boxOf("ipco", ...properties.map(({ kind, content }) => boxOf(kind, content))),
          boxOf("ipma", PLAIN, word(1), ONE, Uint8Array.of(links.length, ...links)),
        ),
      ),
    ]);
  return joined([headers(headers(0).length + BOX_HEADER), boxOf("mdat", data)]);
}
