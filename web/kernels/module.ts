// The WebAssembly module: the base and the layer's decisions to pixels, a region at a time.
// The caller allocates and fills the base and the cells, fills the envelopes and the weights, and makes the sources.

import { allocateBase, baseHeight, baseWidth, loadBase, makeLuma, pixelAt } from "./base";
import { layUnits, sourcesInUse } from "./blend";
import { applyEnvelopes, measureSlopes, TEXTURE_REACH } from "./envelope";
import { all, down, LANES, magnitude, minus, plus, product, VECTOR, zipHigh, zipLow } from "./lanes";
import { drawNoise } from "./noise";
import * as p from "./planes";
import * as region from "./region";
import { changeFour, PIXEL } from "./rgba";
import { makeSource, NOISE } from "./sources";
import { chromaChange, lumaChange } from "./terms";

export { allocateCells } from "./blend";
export { ENVELOPES } from "./envelope";
export { REGION_HEIGHT, REGION_WIDTH } from "./region";
export { WEIGHTS } from "./terms";

// From Cb and Cr to the changes of red, green and blue
const FACTOR_BITS = 10;
const RED_BY_CR = 1436;
const GREEN_BY_CB = 352;
const GREEN_BY_CR = 731;
const BLUE_BY_CB = 1815;

export const RESULT = memory.data(PIXEL * region.REGION_WIDTH * region.REGION_HEIGHT, VECTOR); // the region's RGBA, in whole rows

/** Forget the last picture. Returns the address for this one's base. */
export function begin(rows: i32, columns: i32): usize {
  heap.reset();
  return allocateBase(rows, columns);
}

export function makeSources(): void {
  const used = sourcesInUse();
  const luma = used & ~(1 << NOISE) ? makeLuma() : 0;
  for (let source = 0; source <= NOISE; source++) if (used & (1 << source)) makeSource(source, luma);
}

/** `blur(source, 1)` and `blur(source, 1, 2)`. */
function blurTwice(source: usize, once: usize, twice: usize, margin: i32): void {
  region.blur(source, once, 1, margin + 2);
  region.blur(once, twice, 2, margin);
}

function fillPlanes(colour: bool, crNoise: i32): void {
  loadBase(colour);
  region.blur(p.Y, p.Y1, 1, region.HALO - 1);
  region.blur(p.Y1, p.Y2, 2, 4);
  region.blur(p.Y2, p.Y3, 4, 0);
  for (let at = region.start(3), stop = region.end(3); at < stop; at += VECTOR)
    region.put(p.B, at, magnitude(minus(region.get(p.Y, at), region.get(p.Y2, at))));
  blurTwice(p.B, p.B, p.B, 0);
  measureSlopes();
  applyEnvelopes();
  blurTwice(p.T0, p.T1, p.T2, TEXTURE_REACH - 3);
  region.blur(p.T2, p.T3, 2, 0);
  drawNoise(p.N0, p.CB_NOISE, p.CR_NOISE, crNoise, 3);
  blurTwice(p.N0, p.N1, p.N2, 0);
  if (!colour) return;
  blurTwice(p.CB_NOISE, p.CB_NOISE, p.CB_NOISE2, 0);
  blurTwice(p.CR_NOISE, p.CR_NOISE, p.CR_NOISE2, 0);
  region.blurThrice(p.CB, p.CB3, 4, 0);
  region.blurThrice(p.CR, p.CR3, 4, 0);
}

function inLevels(change: v128): v128 {
  return down(plus(change, all(8)), 4);
}

function changeEight(y: i32, x: i32, red: v128, green: v128, blue: v128): void {
  const pixels = pixelAt(region.top + y, region.left + x);
  const at = PIXEL * (y * region.REGION_WIDTH + x);
  region.put(RESULT, at, changeFour(pixels, zipLow(red, green), zipLow(blue, all(0))));
  region.put(RESULT, at + VECTOR, changeFour(pixels + VECTOR, zipHigh(red, green), zipHigh(blue, all(0))));
}

function addTerms(colour: bool): void {
  for (let y = 0; y < region.height; y++) {
    for (let x = 0; x < region.width; x += LANES) {
      const at = region.offsetOf(y, x);
      const luma = lumaChange(at);
      const cb = colour ? chromaChange(0, p.CB, p.CB3, p.CB_NOISE, p.CB_NOISE2, at) : all(0);
      const cr = colour ? chromaChange(1, p.CR, p.CR3, p.CR_NOISE, p.CR_NOISE2, at) : all(0);
      const red = plus(luma, product(cr, all(RED_BY_CR), FACTOR_BITS));
      const green = minus(
        luma,
        plus(product(cb, all(GREEN_BY_CB), FACTOR_BITS), product(cr, all(GREEN_BY_CR), FACTOR_BITS)),
      );
      const blue = plus(luma, product(cb, all(BLUE_BY_CB), FACTOR_BITS));
      changeEight(y, x, inLevels(red), inLevels(green), inLevels(blue));
    }
  }
}

/** Put the region that starts there in `RESULT`. False if the layer leaves it as it is. */
export function reconstructRegion(y: i32, x: i32, colour: bool, crNoise: i32): bool {
  region.place(y, x, baseHeight, baseWidth);
  if (!layUnits()) return false;
  fillPlanes(colour, crNoise);
  addTerms(colour);
  return true;
}
