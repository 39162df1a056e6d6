// What makes an AVIF a layered file: a brand, and a box with a version, the layer and a checksum.

import { damaged } from "../errors";
import { type Avif, type Box, brandsOf, codedItems } from "./avif";
import { crc32 } from "./crc";
import { type Bytes, Fields, startsWith } from "./fields";
import { headerOf } from "./write";

const NEWEST_VERSION = 2;
const WHOLE_FILE_VERSION = 1; // its checksum covers every byte
const BRAND = "mtcl";
const LAYER_ID = "\x6d\x74\x63\x6c\x8f\x3b\x4c\x52\xa1\xd7\x90\x5e\x2b\x64\xc3\xf9";
const CHECKSUM_BYTES = 4;
const SHAPING = ["auxC", "av1C", "clap", "colr", "imir", "irot", "ispe", "pasp", "pixi"]; // properties

export interface Layered {
  version: number;
  grey: boolean;
  layer: Bytes; // what follows Grey; empty if the picture is the base
}

/** Either mark is enough: a file with only one is then refused. */
export function isLayered(avif: Avif): boolean {
  return brandsOf(avif.data).includes(BRAND) || avif.boxes.some(isLayerBox);
}

export function readLayered(avif: Avif): Layered {
  const box = avif.boxes.filter(isLayerBox).pop()?.content.subarray(LAYER_ID.length);
  if (!box || box.length <= CHECKSUM_BYTES) throw damaged("its texture layer is missing or cut short");
  const content = box.subarray(0, -CHECKSUM_BYTES);
  const fields = new Fields(content);
  const version = fields.unsigned(1);
  if (version > NEWEST_VERSION) throw new Error(`the file has format version ${version}, newer than this mtc.js reads`);
  const [covered, checksum] =
    version === WHOLE_FILE_VERSION
      ? [[avif.data.subarray(0, -CHECKSUM_BYTES)], avif.data.subarray(-CHECKSUM_BYTES)]
      : [[...coveredItems(avif), content], box.subarray(-CHECKSUM_BYTES)];
  if (crc32(covered) !== new Fields(checksum).unsigned(CHECKSUM_BYTES)) throw damaged("its checksum is wrong");
  if (version === 0) throw damaged("there is no format version 0");
  if (!brandsOf(avif.data).includes(BRAND)) throw damaged("it has a texture layer, but not the brand of one");
  return { version, grey: fields.number("kind of colour", 1) === 1, layer: fields.rest };
}

function isLayerBox({ kind, content }: Box): boolean {
  return kind === "uuid" && startsWith(content, LAYER_ID);
}

/** All that decides the base's pixels, in a form that does not depend on where anything lies in the file. */
function coveredItems(avif: Avif): Bytes[] {
  const boxes = codedItems(avif).flatMap((item) => [
    { kind: item.kind, content: item.data },
    ...item.properties.filter(({ kind }) => SHAPING.includes(kind)).sort(inOrderOfBytes),
  ]);
  const premultiplied = Uint8Array.of(avif.picture.references.has("prem") ? 1 : 0);
  return [premultiplied, ...boxes.flatMap(({ kind, content }) => [headerOf(kind, content), content])];
}

function inOrderOfBytes(first: Box, second: Box): number {
  if (first.kind !== second.kind) return first.kind < second.kind ? -1 : 1;
  const at = first.content.findIndex((byte, index) => byte !== second.content[index]);
  return at < 0 ? first.content.length - second.content.length : first.content[at] - (second.content[at] ?? -1);
}
