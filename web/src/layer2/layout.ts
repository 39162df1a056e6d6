// How the synthesiser's rows lie in the kernels' memory. Both compilers read this file.

export const PAIR = 4; // bytes: a row holds two channels of 16 bits in turn, which a dot product multiplies at once
export const STEP = 16; // pairs; a kernel may write on to a multiple of this
export const LIMIT = 4095; // of a sample
export const WEIGHT_BITS = 10;
