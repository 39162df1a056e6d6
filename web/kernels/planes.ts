// The planes of a region, by their names in FORMAT.md. A digit counts the blurs that a plane has had.

import { VECTOR } from "./lanes";
import { PLANE_BYTES } from "./region";

export const Y = memory.data(PLANE_BYTES, VECTOR);
export const Y1 = memory.data(PLANE_BYTES, VECTOR);
export const Y2 = memory.data(PLANE_BYTES, VECTOR);
export const Y3 = memory.data(PLANE_BYTES, VECTOR);
export const B = memory.data(PLANE_BYTES, VECTOR);
export const CB = memory.data(PLANE_BYTES, VECTOR);
export const CB3 = memory.data(PLANE_BYTES, VECTOR);
export const CR = memory.data(PLANE_BYTES, VECTOR);
export const CR3 = memory.data(PLANE_BYTES, VECTOR);
export const STEEP = memory.data(PLANE_BYTES, VECTOR);
export const U = memory.data(PLANE_BYTES, VECTOR); // upright, until the envelopes are applied
export const V = memory.data(PLANE_BYTES, VECTOR); // slanted, until then
export const T0 = memory.data(PLANE_BYTES, VECTOR); // T, until then
export const T1 = memory.data(PLANE_BYTES, VECTOR);
export const T2 = memory.data(PLANE_BYTES, VECTOR);
export const T3 = memory.data(PLANE_BYTES, VECTOR);
export const GRAIN = memory.data(PLANE_BYTES, VECTOR); // G, until then
export const PRESENT = memory.data(PLANE_BYTES, VECTOR);
export const N0 = memory.data(PLANE_BYTES, VECTOR);
export const N1 = memory.data(PLANE_BYTES, VECTOR);
export const N2 = memory.data(PLANE_BYTES, VECTOR);
export const CB_NOISE = memory.data(PLANE_BYTES, VECTOR);
export const CB_NOISE2 = memory.data(PLANE_BYTES, VECTOR);
export const CR_NOISE = memory.data(PLANE_BYTES, VECTOR);
export const CR_NOISE2 = memory.data(PLANE_BYTES, VECTOR);
