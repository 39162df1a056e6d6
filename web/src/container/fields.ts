// Byte-aligned fields.

import { damaged } from "../errors";

export type Bytes = Uint8Array<ArrayBuffer>;

const LONGEST_NUMBER = 5; // bytes

/** Reads fields in turn, and never past the end. */
export class Fields {
  constructor(public rest: Bytes) {}

  /** A view, not a copy. */
  take(count: number): Bytes {
    if (count < 0 || count > this.rest.length) throw damaged("a field runs past the end");
    const taken = this.rest.subarray(0, count);
    this.rest = this.rest.subarray(count);
    return taken;
  }

  /** That many bytes, highest first. */
  unsigned(size: number): number {
    return this.take(size).reduce((value, byte) => 256 * value + byte, 0);
  }

  /** Four letters. */
  name(): string {
    return textOf(this.take(4));
  }

  /** Seven bits a byte, lowest first. */
  number(name: string, most: number): number {
    let value = 0;
    for (let place = 0; place < LONGEST_NUMBER; place++) {
      const byte = this.unsigned(1);
      value += (byte & 127) * 128 ** place;
      if (value > most) break;
      if (byte < 128) return value;
    }
    throw damaged(`its ${name} is out of range`);
  }
}

export function textOf(bytes: Bytes): string {
  return String.fromCharCode(...bytes);
}

export function bytesOf(text: string): Bytes {
  return Uint8Array.from(text, (letter) => letter.charCodeAt(0));
}

export function startsWith(bytes: Bytes, text: string): boolean {
  return textOf(bytes.subarray(0, text.length)) === text;
}

/** Four bytes, highest first. */
export function word(value: number): Bytes {
  return Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);
}

export function joined(parts: Bytes[]): Bytes {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
