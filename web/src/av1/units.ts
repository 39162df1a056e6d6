// An AV1 stream as a list of units (OBUs), and their fields, which are not whole bytes.

import { type Bytes, Fields, joined } from "../container/fields";
import { damaged } from "../errors";

export const [SEQUENCE_HEADER, FRAME] = [1, 6]; // kinds of unit
const [HAS_SIZE, HAS_EXTENSION] = [2, 4]; // flags in a unit's first byte

export interface Unit {
  header: Bytes;
  payload: Bytes;
  start: number; // of the whole unit in its stream
  end: number;
}

export function firstUnit(stream: Bytes, wanted: number): Unit {
  const fields = new Fields(stream);
  while (fields.rest.length) {
    const start = stream.length - fields.rest.length;
    const header = fields.take(stream[start] & HAS_EXTENSION ? 2 : 1);
    const size = header[0] & HAS_SIZE ? fields.number("AV1 unit's size", stream.length) : fields.rest.length;
    const [kind, payload] = [(header[0] >> 3) & 15, fields.take(size)];
    if (kind === wanted) return { header, payload, start, end: stream.length - fields.rest.length };
  }
  throw damaged("its AV1 stream lacks a header");
}

/** A copy of the stream in which that unit has another payload. */
export function withPayload(stream: Bytes, { header, start, end }: Unit, payload: Bytes): Bytes {
  const size = [];
  for (let left = payload.length; left; left >>= 7) size.push((left & 127) | (left > 127 ? 128 : 0));
  const head = Uint8Array.of(header[0] | HAS_SIZE, ...header.subarray(1), ...size);
  return joined([stream.subarray(0, start), head, payload, stream.subarray(end)]);
}

/** Reads fields in turn, highest bit first, and never past the end. */
export class Bits {
  position = 0;

  constructor(private readonly bytes: Bytes) {}

  read(count = 1): number {
    if (this.position + count > 8 * this.bytes.length) throw damaged("its AV1 header is cut short");
    let value = 0;
    for (const end = this.position + count; this.position < end; this.position++) {
      value = 2 * value + ((this.bytes[this.position >> 3] >> (7 - (this.position & 7))) & 1);
    }
    return value;
  }

  /** A flag, and then a field if it is set. It is 0 otherwise. */
  optional(count: number): number {
    return this.read() ? this.read(count) : 0;
  }
}
