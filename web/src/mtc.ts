// The module that sites load. On a page it also gives every <img data-mtc> its texture.

import { inWorker } from "./client";
import { watchPage } from "./page/watch";

/**
 * Decode a layered or plain AVIF, off the calling thread, to sRGB pixels whose alpha is not premultiplied.
 * Rejects with an `Error` if the file is damaged, too large or from a newer version.
 */
export async function decode(file: ArrayBuffer | ArrayBufferView): Promise<ImageData> {
  const view = ArrayBuffer.isView(file);
  if (!view && file?.byteLength === undefined) throw new TypeError("decode takes a file's bytes, as an ArrayBuffer");
  const bytes = view ? new Uint8Array(file.buffer, file.byteOffset, file.byteLength) : new Uint8Array(file);
  return inWorker("decodePixels", bytes.slice().buffer);
}

if (typeof document !== "undefined") watchPage();
