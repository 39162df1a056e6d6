// Reads the texture layer.

import { type Bytes, Fields } from "../container/fields";
import type { Layered } from "../container/layered";
import type { Size } from "../container/size";
import { damaged } from "../errors";
import { readCells, tally } from "./cells";
import { CHROMA_TERMS, LUMA_TERMS, MOST_ACTIVITY } from "./layout";

const KNOT_ACTIVITIES = [0, 4, 8, 16, 32, 64, 128, MOST_ACTIVITY];
const MOST_WEIGHT = 1023;
const MOST_CELLS = 2 ** 31;

export interface Layer {
  grey: boolean;
  crNoise: number; // which noise Cr's grain is made from
  envelopes: number[]; // texture's at every activity, then grain's
  weights: number[];
  cells: Bytes;
}

export function readLayer({ version, grey, layer: content }: Layered, size: Size): Layer {
  const fields = new Fields(content);
  const numbers = (length: number, name: string, most: number): number[] =>
    Array.from({ length }, () => fields.number(name, most));
  const envelope = (): number[] => tabulate(numbers(KNOT_ACTIVITIES.length, "envelope", 255));
  const [matched, noise] = numbers(2, "count of cells", MOST_CELLS);
  const envelopes = [...envelope(), ...envelope()];
  const folded = numbers(LUMA_TERMS + (grey ? 0 : 2 * CHROMA_TERMS), "weight", 2 * MOST_WEIGHT);
  const cells = readCells(fields.rest, size);
  const found = tally(cells);
  if (found.matched !== matched || found.noise !== noise) throw damaged("its layer miscounts the textured cells");
  const weights = folded.map((value) => (value % 2 ? -(value + 1) / 2 : value / 2));
  return { grey, crNoise: version === 1 ? 2 : 1, envelopes, weights, cells };
}

/** Straight lines between an envelope's knots. */
function tabulate(knots: number[]): number[] {
  return Array.from({ length: MOST_ACTIVITY + 1 }, (_, activity) => {
    const next = KNOT_ACTIVITIES.findIndex((knot, index) => index > 0 && knot >= activity);
    const [start, end] = [KNOT_ACTIVITIES[next - 1], KNOT_ACTIVITIES[next]];
    return Math.floor((4 * (knots[next - 1] * (end - activity) + knots[next] * (activity - start))) / (end - start));
  });
}
