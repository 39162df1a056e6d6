import type { Bytes } from "./container/fields";
import { unsupported } from "./errors";

/** The exports of a module that is built from `kernels/`. */
export function instantiate<Kernels>(binary: Bytes): Kernels {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(binary)).exports as Kernels;
  } catch {
    throw unsupported("WebAssembly with SIMD is missing from this browser, or forbidden on this page");
  }
}
