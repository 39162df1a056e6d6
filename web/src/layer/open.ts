// The base that a layer is added to, which in version 2 has no film grain.

import { withoutGrain } from "../av1/grain";
import type { Avif } from "../container/avif";
import type { Layered } from "../container/layered";
import type { Size } from "../container/size";
import { withPicture } from "../container/write";
import { damaged } from "../errors";
import { readLayer } from "./layer";
import { addLayer } from "./reconstruct";

export interface Opened {
  base: Avif;
  addTo?(pixels: ImageData): void; // absent if the layer is empty
}

/** Parses the whole layer, so that a damaged one is refused before its base is decoded. */
export function openLayer(avif: Avif, file: Layered, size: Size): Opened {
  if (!file.layer.length) return { base: avif };
  const layer = readLayer(file, size);
  const addTo = (pixels: ImageData) => addLayer(pixels, layer);
  if (file.version === 1) return { base: avif, addTo };
  if (avif.picture.kind !== "av01") throw damaged("its base is not one AV1 frame");
  return { base: withPicture(avif, withoutGrain(avif.picture.data)), addTo };
}
