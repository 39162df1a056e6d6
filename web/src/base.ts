// The base: the AVIF's picture, as the browser decodes it.

import { pixelsOf } from "./canvas";
import { CHROMA_PROBE, hasHalfChroma, interpolateChroma, repeatsChroma } from "./chroma";
import { type Avif, type Box, TRANSFORMS } from "./container/avif";
import { type Bytes, bytesOf } from "./container/fields";
import { sameSize } from "./container/size";
import { asSrgb, writeSingle } from "./container/write";
import { damaged } from "./errors";

export const [RED, ALPHA] = [0, 3];
const CODING = ["av1C", "ispe", "pixi"]; // properties
const FULL_RANGE: Box = { kind: "colr", content: bytesOf("nclx\0\x01\0\x0d\0\x06\x80") };

let chromaIsRepeated: boolean | undefined;

/** RGBA that is not premultiplied: the stored values, or with a `conversion` sRGB. */
export async function decodeBase(avif: Avif, conversion: ColorSpaceConversion): Promise<ImageData> {
  const pixels = await decodeWithAlpha(conversion === "none" ? asSrgb(avif) : avif, conversion);
  if (hasHalfChroma(avif.picture)) {
    chromaIsRepeated ??= await decodeAvif(CHROMA_PROBE, "none").then(repeatsChroma, () => false);
    if (chromaIsRepeated) interpolateChroma(pixels);
  }
  return pixels;
}

/**
 * Colour and alpha are decoded as two opaque pictures. Together, a canvas would lose the colours under faint alpha,
 * which the layer needs, and Chromium 156 would stretch the alpha as if its range were limited.
 */
async function decodeWithAlpha({ data, picture, alpha }: Avif, conversion: ColorSpaceConversion): Promise<ImageData> {
  if (alpha?.kind !== "av01" || picture.kind !== "av01" || picture.references.has("prem")) {
    return decodeAvif(data, conversion);
  }
  const asGrey = [
    ...alpha.properties.filter(({ kind }) => CODING.includes(kind)),
    FULL_RANGE,
    ...picture.properties.filter(({ kind }) => TRANSFORMS.includes(kind)),
  ];
  const [pixels, levels] = await Promise.all([
    decodeAvif(writeSingle(picture.data, picture.properties), conversion),
    decodeAvif(writeSingle(alpha.data, asGrey), "none"),
  ]);
  if (!sameSize(pixels, levels)) throw damaged("its alpha has another size than its picture");
  setAlpha(pixels, levels, RED);
  return pixels;
}

export function setAlpha({ data: to }: ImageData, { data: from }: ImageData, channel: number): void {
  for (let at = 0; at < to.length; at += 4) to[at + ALPHA] = from[at + channel];
}

/** A grey picture is the first channel. */
export function makeGrey({ data }: ImageData): void {
  for (let at = 0; at < data.length; at += 4) data[at + 1] = data[at + 2] = data[at];
}

function decodeAvif(data: Bytes, conversion: ColorSpaceConversion): Promise<ImageData> {
  return pixelsOf(new Blob([data], { type: "image/avif" }), conversion);
}
