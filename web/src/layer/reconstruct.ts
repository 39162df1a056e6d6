// Adds the layer to the base, by the WebAssembly that is built from `kernels/`.

import binary from "built:kernels";
import { unsupported } from "../errors";
import type { Layer } from "./layer";

const PIXEL = 4; // bytes

type Constant = { value: number };

/** The exports of `kernels/module.ts`. */
interface Kernels {
  memory: WebAssembly.Memory;
  REGION_WIDTH: Constant;
  REGION_HEIGHT: Constant;
  ENVELOPES: Constant;
  WEIGHTS: Constant;
  RESULT: Constant;
  begin(height: number, width: number): number;
  allocateCells(): number;
  makeSources(): void;
  reconstructRegion(top: number, left: number, colour: boolean, crNoise: number): number;
}

let compiled: Kernels | undefined;

function instantiate(): Kernels {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(binary)).exports as unknown as Kernels;
  } catch {
    throw unsupported("WebAssembly with SIMD is missing from this browser, or forbidden on this page");
  }
}

/** In place. For a grey layer, red, green and blue must be equal. */
export function addLayer({ data, width, height }: ImageData, layer: Layer): void {
  compiled ??= instantiate();
  const kernels = compiled;
  const [base, cells] = [kernels.begin(height, width), kernels.allocateCells()];
  new Uint8ClampedArray(kernels.memory.buffer, base).set(data);
  new Uint8Array(kernels.memory.buffer, cells).set(layer.cells);
  new Int16Array(kernels.memory.buffer, kernels.ENVELOPES.value).set(layer.envelopes);
  new Int16Array(kernels.memory.buffer, kernels.WEIGHTS.value).set(layer.weights);
  kernels.makeSources();

  const result = new Uint8ClampedArray(kernels.memory.buffer, kernels.RESULT.value); // memory grows no more
  const [regionHeight, regionWidth] = [kernels.REGION_HEIGHT.value, kernels.REGION_WIDTH.value];
  for (let top = 0; top < height; top += regionHeight) {
    for (let left = 0; left < width; left += regionWidth) {
      if (!kernels.reconstructRegion(top, left, !layer.grey, layer.crNoise)) continue;
      const length = PIXEL * Math.min(regionWidth, width - left);
      for (let row = 0; row < Math.min(regionHeight, height - top); row++) {
        const start = PIXEL * row * regionWidth;
        data.set(result.subarray(start, start + length), PIXEL * ((top + row) * width + left));
      }
    }
  }
}
