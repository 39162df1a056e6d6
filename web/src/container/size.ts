// The size of an AVIF's picture, checked wherever the file states one, so that nothing huge reaches a decoder.

import { readOutline } from "../av1/sequence";
import { Bits, firstUnit, SEQUENCE_HEADER } from "../av1/units";
import { damaged } from "../errors";
import { type Avif, codedItems, type Item, propertyOf } from "./avif";
import { type Bytes, Fields } from "./fields";

const MOST_PIXELS = 50_000_000;
const MOST_SIDE = 32_768;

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
  const { width, height, reduced } = readOutline(new Bits(firstUnit(stream, SEQUENCE_HEADER).payload));
  return { width, height, isCeiling: !reduced };
}
