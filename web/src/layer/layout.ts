// What the parser hands to the kernels. Both compilers read this file.

export const BLOCK = 32;
export const CELL = 16;

// A cell is a byte for each field. The cells of a block that is not split are alike.
export const SPLIT = 0;
export const GRAIN = 1;
export const TEXTURE = 2;
export const POINTED = 3;
export const SOURCE = 4;
export const DOWN = 5;
export const RIGHT = 6;
export const INVERTED = 7;
export const FIELDS = 8;

export const LUMA_TERMS = 26;
export const CHROMA_TERMS = 6;
export const MOST_ACTIVITY = 384;
