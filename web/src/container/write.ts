// Writes items as an AVIF of their own, for the browser to decode.

import { type Avif, BOX_HEADER, type Box, codedItems, type Item, TRANSFORMS } from "./avif";
import { type Bytes, bytesOf, joined, startsWith, word } from "./fields";

const ESSENTIAL = ["av1C", "a1op", "lsel", ...TRANSFORMS]; // properties that a reader must know
const NO_FLAGS = word(0); // version 0, and no flags
const [WIDE_LINKS, ESSENTIAL_LINK] = [word(1), 0x8000];
const SRGB_CODE_POINTS = bytesOf("nclx\0\x01\0\x0d"); // primaries and transfer

export function headerOf(kind: string, content: Bytes): Bytes {
  return joined([word(BOX_HEADER + content.length), bytesOf(kind)]);
}

function boxOf(kind: string, ...content: Bytes[]): Bytes {
  const whole = joined(content);
  return joined([headerOf(kind, whole), whole]);
}

function shorts(...values: number[]): Bytes {
  return Uint8Array.from(values.flatMap((value) => [value >> 8, value]));
}

export function writeSingle(data: Bytes, properties: Box[]): Bytes {
  return writeItems([{ kind: "av01", data, properties, references: new Map() }]);
}

/** The same picture and alpha, but with other data in the picture's item. */
export function withPicture(avif: Avif, data: Bytes): Avif {
  return rewritten(avif, (item) => (item === avif.picture ? { data } : {}));
}

/** The same samples, stated to be sRGB, so that no browser converts them. WebKit does so even when asked not to. */
export function asSrgb(avif: Avif): Avif {
  return rewritten(avif, ({ properties }) => ({ properties: properties.flatMap(withoutColourSpace) }));
}

/** The matrix and the range stay, because they turn the samples into RGB. */
function withoutColourSpace(box: Box): Box[] {
  if (box.kind !== "colr") return [box];
  if (!startsWith(box.content, "nclx")) return [];
  return [{ ...box, content: joined([SRGB_CODE_POINTS, box.content.subarray(SRGB_CODE_POINTS.length)]) }];
}

function rewritten(avif: Avif, change: (item: Item) => Partial<Item>): Avif {
  const kept = [...new Set(codedItems(avif))];
  const renumbered = (old: number): number => 1 + kept.indexOf(avif.items.get(old) as Item);
  const items = kept.map((item) => {
    const references = [...item.references].map(([kind, to]) => [kind, to.map(renumbered).filter(Boolean)] as const);
    return { ...item, ...change(item), references: new Map(references.filter(([, to]) => to.length)) };
  });
  return {
    data: writeItems(items),
    boxes: [],
    items: new Map(items.map((item, index) => [index + 1, item])),
    picture: items[0],
    alpha: avif.alpha && items[kept.indexOf(avif.alpha)],
  };
}

/** They are numbered from 1, which is the primary item. */
function writeItems(items: Item[]): Bytes {
  const entries = items.map(({ kind }, index) =>
    boxOf("infe", Uint8Array.of(2, 0, 0, 0), shorts(index + 1, 0), bytesOf(`${kind}\0`)),
  );
  const references = items.flatMap((item, index) =>
    [...item.references].map(([kind, to]) => boxOf(kind, shorts(index + 1, to.length, ...to))),
  );
  const headers = (start: number): Bytes =>
    joined([
      boxOf("ftyp", bytesOf("avif\0\0\0\0avifmif1miaf")),
      boxOf(
        "meta",
        NO_FLAGS,
        boxOf("hdlr", NO_FLAGS, word(0), bytesOf("pict"), new Uint8Array(13)),
        boxOf("pitm", NO_FLAGS, shorts(1)),
        writeLocations(items, start),
        boxOf("iinf", NO_FLAGS, shorts(items.length), ...entries),
        ...(references.length ? [boxOf("iref", NO_FLAGS, ...references)] : []),
        writeProperties(items),
      ),
    ]);
  return joined([headers(headers(0).length + BOX_HEADER), boxOf("mdat", ...items.map(({ data }) => data))]);
}

function writeLocations(items: Item[], start: number): Bytes {
  let end = start;
  const extents = items.flatMap(({ data }, index) => {
    end += data.length;
    return [shorts(index + 1, 0, 1), word(end - data.length), word(data.length)];
  });
  return boxOf("iloc", NO_FLAGS, Uint8Array.of(0x44, 0), shorts(items.length), ...extents);
}

function writeProperties(items: Item[]): Bytes {
  const listed = [...new Set(items.flatMap(({ properties }) => properties))];
  const linkTo = (box: Box): number => (ESSENTIAL.includes(box.kind) ? ESSENTIAL_LINK : 0) + listed.indexOf(box) + 1;
  const links = items.flatMap(({ properties }, index) => [
    shorts(index + 1),
    Uint8Array.of(properties.length),
    shorts(...properties.map(linkTo)),
  ]);
  const contents = listed.map(({ kind, content }) => boxOf(kind, content));
  return boxOf("iprp", boxOf("ipco", ...contents), boxOf("ipma", WIDE_LINKS, word(items.length), ...links));
}
