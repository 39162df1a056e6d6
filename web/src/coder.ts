// The adaptive binary arithmetic decoder. Its registers pass 32 bits, so they are multiplied and not shifted.

import type { Bytes } from "./container/fields";
import { damaged } from "./errors";

const ONE = 1 << 15; // a probability
const SLOWEST = 64; // a context remembers about this many decisions
const [FULL_RANGE, LEAST_RANGE] = [2 ** 32, 2 ** 24];
const READ_AHEAD = 3; // bytes that a reader has taken beyond the payload, at its end

export class Decoder {
  private range = FULL_RANGE;
  private value = 0;
  private position = 0;
  private readonly probabilities: Uint16Array; // of a zero
  private readonly divisors: Uint8Array;

  constructor(
    private readonly payload: Bytes,
    contexts: number,
  ) {
    this.probabilities = new Uint16Array(contexts).fill(ONE / 2);
    this.divisors = new Uint8Array(contexts).fill(2);
    while (this.position <= READ_AHEAD) this.shiftIn();
  }

  bit(context: number): number {
    const probability = this.probabilities[context];
    const divisor = this.divisors[context];
    const bit = this.decide(probability);
    this.probabilities[context] += bit ? -Math.floor(probability / divisor) : Math.floor((ONE - probability) / divisor);
    this.divisors[context] = Math.min(divisor + 1, SLOWEST);
    return bit;
  }

  /** At even odds, highest first. */
  bits(count: number): number {
    let value = 0;
    for (let left = count; left > 0; left--) value = 2 * value + this.decide(ONE / 2);
    return value;
  }

  /** The ones before a zero, which the limit needs not. Late bits share the last of the contexts. */
  unary(context: number, contexts: number, limit: number): number {
    let count = 0;
    while (count < limit && this.bit(context + Math.min(count, contexts - 1))) count++;
    return count;
  }

  /** A payload must be used exactly. */
  close(): void {
    if (this.position !== this.payload.length + READ_AHEAD) throw damaged("the coded data does not fit the picture");
  }

  private decide(probability: number): number {
    const bound = Math.floor(this.range / ONE) * probability;
    const bit = this.value >= bound ? 1 : 0;
    this.value -= bit * bound;
    this.range = bit ? this.range - bound : bound;
    for (; this.range < LEAST_RANGE; this.range *= 256) this.shiftIn();
    return bit;
  }

  private shiftIn(): void {
    this.value = 256 * this.value + (this.payload[this.position++] ?? 0);
  }
}
