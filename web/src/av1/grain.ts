// Takes the film grain out of an AV1 still picture, since no browser can be told to leave it out.
// Grain is added after decoding and predicts nothing, so only the headers change.

import { type Bytes, joined } from "../container/fields";
import { damaged } from "../errors";
import { skipToGrain } from "./frame";
import { readOutline, readTools, type Sequence } from "./sequence";
import { Bits, FRAME, firstUnit, SEQUENCE_HEADER, withPayload } from "./units";

const CHROMA_MIX_BITS = 25; // two multipliers and an offset

export function withoutGrain(stream: Bytes): Bytes {
  const header = firstUnit(stream, SEQUENCE_HEADER);
  const bits = new Bits(header.payload);
  const outline = readOutline(bits);
  if (!outline.reduced) throw damaged("its AV1 stream lacks a still picture's header");
  const sequence = readTools(bits, outline);
  const flag = bits.position;
  if (!bits.read()) return stream;
  const cleared = header.payload.slice();
  cleared[flag >> 3] ^= 128 >> (flag & 7);
  const changed = withPayload(stream, header, cleared);
  const frame = firstUnit(changed, FRAME);
  return withPayload(changed, frame, cutGrain(frame.payload, sequence));
}

/** Zeros fill the header's last byte, and the tiles start at the next. */
function cutGrain(frame: Bytes, sequence: Sequence): Bytes {
  const bits = new Bits(frame);
  skipToGrain(bits, sequence);
  const header = frame.slice(0, Math.ceil(bits.position / 8));
  header[header.length - 1] &= 255 << (8 * header.length - bits.position);
  skipGrain(bits, sequence);
  return joined([header, frame.subarray(Math.ceil(bits.position / 8))]);
}

/** Section 5.9.30 of AV1's specification. */
function skipGrain(bits: Bits, { chroma }: Sequence): void {
  const hasPoints = (): number => {
    const count = bits.read(4);
    bits.read(16 * count);
    return Math.sign(count);
  };
  if (!bits.read()) return; // apply_grain
  bits.read(16); // grain_seed
  const inLuma = hasPoints();
  const likeLuma = chroma !== "400" && bits.read();
  const ownPlanes = chroma === "400" || likeLuma || (chroma === "420" && !inLuma) ? 0 : hasPoints() + hasPoints();
  bits.read(2); // grain_scaling_minus_8
  const lag = bits.read(2);
  const taps = 2 * lag * (lag + 1);
  if (inLuma) bits.read(8 * taps); // luma's filter
  const chromaTaps = inLuma ? taps + 1 : taps; // the last is on luma's grain
  bits.read(8 * chromaTaps * (likeLuma ? 2 : ownPlanes));
  bits.read(4 + CHROMA_MIX_BITS * ownPlanes + 2); // two shifts, each plane's mix, and two flags
}
