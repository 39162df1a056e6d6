// The WebAssembly module of version 2: kernels that each make one row. The caller lays out the memory.

export { changePixels, chroma, lumaAndNoise, noise, poolLuma } from "./pixels";
export { add, double, energy, filter, halve, repeatEnds, times } from "./rows";

/** Forget the last picture. */
export function reset(): void {
  heap.reset();
}

export function allocate(bytes: usize): usize {
  return heap.alloc(bytes);
}
