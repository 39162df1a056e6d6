// Reads AVIF's boxes (ISO/IEC 14496-12 and 23008-12) into items, each with its data and properties.

import { damaged } from "../errors";
import { type Bytes, Fields, joined, startsWith, textOf } from "./fields";

export const BOX_HEADER = 8; // bytes: a size and a type
export const TRANSFORMS = ["clap", "irot", "imir"]; // properties
const [TO_THE_END, LARGE_SIZE] = [0, 1]; // sizes that stand for something else
const MOST_BRAND_BYTES = 1024;
const MOST_CELLS = 1024;
const ALPHA_TYPES = ["urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0", "urn:mpeg:hevc:2015:auxid:1\0"];
const NOTHING = new Uint8Array();

export interface Box {
  kind: string;
  content: Bytes;
}

export interface Item {
  kind: string;
  data: Bytes;
  properties: Box[];
  references: Map<string, number[]>; // to other items' numbers, by kind
}

export interface Avif {
  data: Bytes; // the whole file
  boxes: Box[]; // at the top level
  items: Map<number, Item>;
  picture: Item;
  alpha?: Item;
}

/** The major brand and the compatible ones. None for a file of another kind. */
export function brandsOf(data: Bytes): string[] {
  if (!startsWith(data.subarray(4), "ftyp")) return [];
  const end = Math.min(new Fields(data).unsigned(4), MOST_BRAND_BYTES);
  return (textOf(data.subarray(BOX_HEADER, end)).match(/.{4}/gs) ?? []).filter((_, index) => index !== 1);
}

/** The content of an item's first property of that kind that begins so. */
export function propertyOf(item: Item, kind: string, start = ""): Bytes | undefined {
  return item.properties.find((box) => box.kind === kind && startsWith(box.content, start))?.content;
}

/** An item's ICC profile. */
export function profileOf(item: Item): Bytes | undefined {
  return (propertyOf(item, "colr", "prof") ?? propertyOf(item, "colr", "rICC"))?.subarray(4);
}

/** The primary item and then its alpha item, each followed by its cells if it is a grid. */
export function codedItems({ picture, alpha, items }: Avif): Item[] {
  return (alpha ? [picture, alpha] : [picture]).flatMap((item) => {
    const cells = item.references.get("dimg") ?? [];
    if (cells.length > MOST_CELLS) throw new Error(`its grid has more than the limit of ${MOST_CELLS} cells`);
    return [item, ...cells.flatMap((cell) => items.get(cell) ?? [])];
  });
}

export function readAvif(data: Bytes): Avif {
  const boxes: Box[] = [];
  try {
    for (const box of readBoxes(data)) boxes.push(box);
  } catch (error) {
    // Other programs append bytes that are no box. A cut in the picture shows in its extents.
    if (!contentOf(boxes, "meta")) throw error;
  }
  const meta = [...readBoxes((contentOf(boxes, "meta") ?? NOTHING).subarray(4))];
  const [pitm, iinf, iloc] = ["pitm", "iinf", "iloc"].map((kind) => contentOf(meta, kind));
  if (!pitm || !iinf || !iloc) throw damaged("its boxes describe no picture");
  const items = readEntries(iinf);
  readLocations(iloc, [data, contentOf(meta, "idat")], items);
  readProperties(contentOf(meta, "iprp") ?? NOTHING, items);
  readReferences(contentOf(meta, "iref") ?? new Uint8Array(4), items);
  const { fields, size } = fullBox(pitm);
  const primary = fields.unsigned(size);
  const picture = items.get(primary);
  if (!picture) throw damaged("its primary item is missing");
  const alpha = [...items.values()].find((item) => item.references.get("auxl")?.includes(primary) && isAlpha(item));
  return { data, boxes, items, picture, alpha };
}

function isAlpha(item: Item): boolean {
  return ALPHA_TYPES.some((type) => startsWith((propertyOf(item, "auxC") ?? NOTHING).subarray(4), type));
}

/** The boxes that lie side by side. Too few bytes for another are padding. */
function* readBoxes(data: Bytes): Generator<Box> {
  const fields = new Fields(data);
  while (fields.rest.length >= BOX_HEADER) {
    const size = fields.unsigned(4);
    const kind = fields.name();
    const length = size === LARGE_SIZE ? fields.unsigned(8) - BOX_HEADER - 8 : size - BOX_HEADER;
    yield { kind, content: fields.take(size === TO_THE_END ? fields.rest.length : length) };
  }
}

function contentOf(boxes: Box[], kind: string): Bytes | undefined {
  return boxes.filter((box) => box.kind === kind).pop()?.content;
}

/** `size` is that of an item's number, in most such boxes. */
function fullBox(content: Bytes): { version: number; flags: number; size: number; fields: Fields } {
  const fields = new Fields(content);
  const version = fields.unsigned(1);
  return { version, flags: fields.unsigned(3), size: version ? 4 : 2, fields };
}

function readEntries(iinf: Bytes): Map<number, Item> {
  const list = fullBox(iinf);
  list.fields.take(list.size);
  const items = new Map<number, Item>();
  for (const box of readBoxes(list.fields.rest)) {
    const { version, fields } = fullBox(box.content);
    if (box.kind !== "infe" || version < 2) continue;
    const number = fields.unsigned(version === 2 ? 2 : 4);
    fields.take(2);
    items.set(number, { kind: fields.name(), data: NOTHING, properties: [], references: new Map() });
  }
  return items;
}

/** `sources` are what offsets count from, by construction method. */
function readLocations(iloc: Bytes, sources: [Bytes, Bytes?], items: Map<number, Item>): void {
  const { version, fields } = fullBox(iloc);
  const [offsetSize, lengthSize, baseSize, indexSize] = [...fields.take(2)].flatMap((byte) => [byte >> 4, byte & 15]);
  const numberSize = version === 2 ? 4 : 2;
  let room = 4 * sources[0].length; // items may share bytes, but a small file must not ask for a vast amount
  for (let left = fields.unsigned(numberSize); left > 0; left--) {
    const item = items.get(fields.unsigned(numberSize));
    const method = version ? fields.unsigned(2) & 15 : 0;
    const source = (fields.unsigned(2) ? NOTHING : sources[method]) ?? NOTHING;
    const base = fields.unsigned(baseSize);
    const extents = Array.from({ length: fields.unsigned(2) }, () => {
      if (version) fields.take(indexSize);
      const start = base + fields.unsigned(offsetSize);
      const length = fields.unsigned(lengthSize) || (start ? 0 : source.length);
      room -= length + 1;
      if (room < 0 || start + length > source.length) throw damaged("an item's data is cut short");
      return source.subarray(start, start + length);
    });
    if (item) item.data = joined(extents);
  }
}

function readProperties(iprp: Bytes, items: Map<number, Item>): void {
  const boxes = [...readBoxes(iprp)];
  const listed = [...readBoxes(contentOf(boxes, "ipco") ?? NOTHING)];
  for (const box of boxes.filter(({ kind }) => kind === "ipma")) {
    const { flags, size, fields } = fullBox(box.content);
    for (let left = fields.unsigned(4); left > 0; left--) {
      const item = items.get(fields.unsigned(size));
      const links = Array.from({ length: fields.unsigned(1) }, () =>
        flags & 1 ? fields.unsigned(2) & 0x7fff : fields.unsigned(1) & 0x7f,
      );
      if (links.some((link) => link > listed.length)) throw damaged("an item has a property that is not listed");
      if (item) item.properties = links.filter(Boolean).map((link) => listed[link - 1]);
    }
  }
}

function readReferences(iref: Bytes, items: Map<number, Item>): void {
  const { size, fields } = fullBox(iref);
  for (const { kind, content } of readBoxes(fields.rest)) {
    const entry = new Fields(content);
    const item = items.get(entry.unsigned(size));
    const others = Array.from({ length: entry.unsigned(2) }, () => entry.unsigned(size));
    item?.references.set(kind, others);
  }
}
