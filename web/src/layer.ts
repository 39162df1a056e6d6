// What each format version's layer asks of its base, and how it is added.

import { withoutGrain } from "./av1/grain";
import type { Avif } from "./container/avif";
import type { Layered } from "./container/layered";
import type { Size } from "./container/size";
import { withPicture } from "./container/write";
import { damaged } from "./errors";
import { readLayer as readLayer1 } from "./layer1/layer";
import { addLayer as addLayer1 } from "./layer1/reconstruct";
import { readLayer as readLayer2 } from "./layer2/layer";
import { addLayer as addLayer2 } from "./layer2/reconstruct";

export interface Opened {
  base: Avif;
  addTo?(pixels: ImageData): void; // absent if the layer is empty
}

/** Parses the whole layer, so that a damaged one is refused before its base is decoded. */
export function openLayer(avif: Avif, { version, grey, layer: content }: Layered, size: Size): Opened {
  if (!content.length) return { base: avif };
  if (version === 1) {
    const layer = readLayer1(content, grey, size);
    return { base: avif, addTo: (pixels) => addLayer1(pixels, layer) };
  }
  const layer = readLayer2(content, grey, size);
  if (avif.picture.kind !== "av01") throw damaged("its base is not one AV1 frame");
  return { base: withPicture(avif, withoutGrain(avif.picture.data)), addTo: (pixels) => addLayer2(pixels, layer) };
}
