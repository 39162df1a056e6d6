// Has the browser decode a file, and reads the pixels back.

import { damaged, unsupported } from "./errors";

const PROBE_SIDE = 8;
const MOST_NOISE = 4; // levels; some browsers move a few pixels slightly, against fingerprinting

let trusted = false;

/** With `colourSpaceConversion`, in sRGB. A canvas multiplies by alpha, so only opaque colours come back exactly. */
export async function pixelsOf(file: Blob, colorSpaceConversion: ColorSpaceConversion): Promise<ImageData> {
  if (!trusted) checkCanvas();
  const bitmap = await createImageBitmap(file, { colorSpaceConversion }).catch(() => {
    throw damaged("the browser cannot decode its picture");
  });
  try {
    const context = contextOf(bitmap.width, bitmap.height);
    context.drawImage(bitmap, 0, 0);
    return context.getImageData(0, 0, bitmap.width, bitmap.height);
  } finally {
    bitmap.close();
  }
}

function contextOf(width: number, height: number): OffscreenCanvasRenderingContext2D {
  const context = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error(`the browser has no canvas of ${width}x${height} pixels`);
  return context;
}

/** A browser that guards against fingerprinting may give back any pixels at all, with no error. */
function checkCanvas(): void {
  if (typeof OffscreenCanvas === "undefined") throw unsupported("this browser has no OffscreenCanvas");
  const probe = new ImageData(PROBE_SIDE, PROBE_SIDE);
  probe.data.set(probe.data.map((_, at) => (at % 4 === 3 ? 255 : at)));
  const context = contextOf(PROBE_SIDE, PROBE_SIDE);
  context.putImageData(probe, 0, 0);
  const { data } = context.getImageData(0, 0, PROBE_SIDE, PROBE_SIDE);
  const noise = data.reduce((sum, value, at) => sum + Math.abs(value - probe.data[at]), 0) / data.length;
  if (noise > MOST_NOISE) throw unsupported("this browser does not let scripts read pictures");
  trusted = true;
}
