// AV1's sequence header (section 5.5 of its specification). Comments name the fields that are passed over.

import type { Bits } from "./units";

const SRGB_IDENTITY = 0x010d00; // the primaries, transfer and matrix that imply 4:4:4 at full range

export interface Outline {
  profile: number;
  reduced: boolean; // the short form, for still pictures
  width: number;
  height: number;
}

export interface Sequence extends Outline {
  superblock: number; // pixels
  superres: boolean;
  cdef: boolean;
  restoration: boolean;
  chroma: "400" | "420" | "422" | "444";
  separateChromaDeltas: boolean;
}

/** As far as the size. */
export function readOutline(bits: Bits): Outline {
  const profile = bits.read(3);
  const reduced = Boolean(bits.read(2) & 1);
  if (reduced) bits.read(5);
  else skipOperatingPoints(bits);
  const [widthBits, heightBits] = [bits.read(4) + 1, bits.read(4) + 1];
  return { profile, reduced, width: bits.read(widthBits) + 1, height: bits.read(heightBits) + 1 };
}

/** The rest of a reduced header, up to its last field, film_grain_params_present. */
export function readTools(bits: Bits, outline: Outline): Sequence {
  const superblock = bits.read() ? 128 : 64;
  bits.read(2); // enable_filter_intra, enable_intra_edge_filter
  const [superres, cdef, restoration] = [bits.read(), bits.read(), bits.read()].map(Boolean);
  const chroma = readChroma(bits, outline.profile);
  const separateChromaDeltas = chroma !== "400" && Boolean(bits.read());
  return { ...outline, superblock, superres, cdef, restoration, chroma, separateChromaDeltas };
}

function skipOperatingPoints(bits: Bits): void {
  if (bits.read()) {
    bits.read(64); // timing_info
    if (bits.read()) {
      let zeros = 0; // the ticks of a picture, in a code of variable length
      while (!bits.read()) zeros++;
      bits.read(zeros);
    }
    if (bits.read()) throw new Error("its AV1 stream has a decoder model, which is not read");
  }
  const delays = bits.read();
  for (let left = bits.read(5) + 1; left > 0; left--) {
    bits.read(12); // operating_point_idc
    if (bits.read(5) > 7) bits.read(); // the level, and for a high one the tier
    if (delays) bits.optional(4);
  }
}

function readChroma(bits: Bits, profile: number): Sequence["chroma"] {
  const twelveBits = bits.read() && profile === 2 && bits.read();
  const grey = profile !== 1 && bits.read();
  if (bits.optional(24) === SRGB_IDENTITY && !grey) return "444";
  bits.read(); // color_range
  if (grey) return "400";
  if (twelveBits ? !bits.read() : profile === 1) return "444";
  if (twelveBits ? !bits.read() : profile > 1) return "422";
  bits.read(2); // chroma_sample_position
  return "420";
}
