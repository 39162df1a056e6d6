// The size of an AVIF's picture, checked wherever the file states one, so that nothing huge reaches a decoder.

import { damaged } from "../errors";
import { type Avif, codedItems, type Item, propertyOf } from "./avif";
import { type Bytes, Fields } from "./fields";

const MOST_PIXELS = 50_000_000;
const MOST_SIDE = 32_768;
const SEQUENCE_HEADER = 1; // a kind of AV1 unit
const [HAS_SIZE, HAS_EXTENSION] = [2, 4]; // flags in a unit's first byte

export interface Size {
  width: number;
  height: number;
}

export function checkedSize(avif: Avif): Size {
  for (const item of codedItems(avif)) {
    const stated = checked(statedSize(item));
    const coded = item.kind === "grid" ? gridSize(item.data) : frameSize(item.data);
    if (!sameSize(checked(coded), stated) && !coded.isCeiling) {
      throw damaged("its AV1 frame has another size than its boxes say");
    }
  }
  return statedSize(avif.picture);
}

export function sameSize(first: Size, second: Size): boolean {
  return first.width === second.width && first.height === second.height;
}

function checked({ width, height }: Size): Size {
  if (width * height > MOST_PIXELS || Math.max(width, height) > MOST_SIDE) {
    throw new Error(`${width}x${height} is more than the limit of ${MOST_PIXELS} pixels, or ${MOST_SIDE} a side`);
  }
  return { width, height };
}

function statedSize(item: Item): Size {
  const ispe = propertyOf(item, "ispe");
  if (!ispe) throw damaged("it states no size");
  const fields = new Fields(ispe.subarray(4));
  return { width: fields.unsigned(4), height: fields.unsigned(4) };
}

type CodedSize = Size & { isCeiling?: boolean };

function gridSize(data: Bytes): CodedSize {
  const fields = new Fields(data);
  const size = fields.take(4)[1] & 1 ? 4 : 2;
  return { width: fields.unsigned(size), height: fields.unsigned(size) };
}

function frameSize(stream: Bytes): CodedSize {
  const fields = new Fields(stream);
  for (;;) {
    const header = fields.unsigned(1);
    fields.take(header & HAS_EXTENSION ? 1 : 0);
    const unit = fields.take(header & HAS_SIZE ? fields.number("AV1 unit's size", stream.length) : fields.rest.length);
    if (((header >> 3) & 15) === SEQUENCE_HEADER) return sizeInSequence(unit);
  }
}

/** Section 5.5 of AV1's specification, as far as the size. */
function sizeInSequence(unit: Bytes): CodedSize {
  let position = 0;
  const read = (count = 1): number => {
    if (position + count > 8 * unit.length) throw damaged("its AV1 header is cut short");
    let value = 0;
    for (const end = position + count; position < end; position++) {
      value = 2 * value + ((unit[position >> 3] >> (7 - (position & 7))) & 1);
    }
    return value;
  };
  const reduced = read(5) & 1;
  if (reduced) read(5);
  else skipOperatingPoints(read);
  const [widthBits, heightBits] = [read(4) + 1, read(4) + 1];
  return { width: read(widthBits) + 1, height: read(heightBits) + 1, isCeiling: !reduced };
}

function skipOperatingPoints(read: (count?: number) => number): void {
  if (read()) {
    read(64); // timing_info
    if (read()) {
      let zeros = 0; // the ticks of a picture, in a code of variable length
      while (!read()) zeros++;
      read(zeros);
    }
    if (read()) throw new Error("its AV1 stream has a decoder model, which is not read");
  }
  const delays = read();
  for (let left = read(5) + 1; left > 0; left--) {
    read(12); // operating_point_idc
    if (read(5) > 7) read(); // the level, and for a high one the tier
    if (delays && read()) read(4);
  }
}
