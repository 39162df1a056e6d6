// A file to pixels: the container, then the base, then the layer.

import { ALPHA, decodeBase, makeGrey, setAlpha } from "./base";
import { pixelsOf } from "./canvas";
import { type Avif, brandsOf, profileOf, readAvif } from "./container/avif";
import { type Bytes, startsWith } from "./container/fields";
import { isLayered, type Layered, readLayered } from "./container/layered";
import { checkedSize, sameSize } from "./container/size";
import { damaged } from "./errors";
import { openLayer } from "./layer/open";
import { type Picture, writePng } from "./png";

const COLOUR_SPACE_AT = 16; // in an ICC profile

/** A picture to show in place of the browser's own. */
export interface Textured {
  png: Blob;
  width: number;
}

/** Any still AVIF, in sRGB. */
export async function decodePixels(data: Bytes): Promise<ImageData> {
  if (!isStillAvif(data)) throw new Error("not an AVIF picture");
  const avif = readAvif(data);
  if (isLayered(avif)) return inSrgb(await reconstruct(avif, readLayered(avif)));
  checkedSize(avif);
  const icc = profileOf(avif.picture);
  if (!icc) return decodeBase(avif, "default");
  // WebKitGTK ignores the RGB profile of an AVIF, but not that of a PNG.
  const grey = startsWith(icc.subarray(COLOUR_SPACE_AT), "GRAY");
  return inSrgb({ pixels: await decodeBase(avif, "none"), grey, alpha: Boolean(avif.alpha), icc });
}

/** Nothing for a file that the browser already shows whole. */
export async function decodeTextured(data: Bytes): Promise<Textured | undefined> {
  const avif = isStillAvif(data) ? readAvif(data) : undefined;
  const file = avif && isLayered(avif) ? readLayered(avif) : undefined;
  if (!avif || !file?.layer.length) return undefined;
  const picture = await reconstruct(avif, file);
  return { png: writePng(picture), width: picture.pixels.width };
}

function isStillAvif(data: Bytes): boolean {
  const brands = brandsOf(data);
  return brands.includes("avif") && !brands.includes("avis");
}

async function reconstruct(avif: Avif, file: Layered): Promise<Picture> {
  const size = checkedSize(avif);
  const { base, addTo } = openLayer(avif, file, size);
  const pixels = await decodeBase(base, "none");
  if (!sameSize(pixels, size)) throw damaged("its picture has another size than its boxes say");
  if (file.grey) makeGrey(pixels);
  addTo?.(pixels);
  return { pixels, grey: file.grey, alpha: Boolean(avif.alpha), icc: profileOf(avif.picture) };
}

async function inSrgb(picture: Picture): Promise<ImageData> {
  if (!picture.icc) return picture.pixels;
  const converted = await pixelsOf(writePng({ ...picture, alpha: false }), "default");
  if (picture.alpha) setAlpha(converted, picture.pixels, ALPHA);
  return converted;
}
