// Reads the texture layer of format version 2.

import { type Bytes, Fields } from "../container/fields";
import type { Size } from "../container/size";
import { damaged } from "../errors";
import { type Blocks, DEPTH, readBlocks, STRENGTH } from "./blocks";

const MOST_BLOCKS = 2 ** 29;
const [MOST_LEVEL, FULL_SHARE] = [44, 16];

export interface Layer {
  grey: boolean;
  level: number; // of the base's quantiser
  share: number; // the sixteenths of the synthesiser's change that are made
  blocks: Blocks;
}

export function readLayer(content: Bytes, grey: boolean, size: Size): Layer {
  const fields = new Fields(content);
  const [matched, noise] = [0, 1].map(() => fields.number("count of blocks", MOST_BLOCKS));
  const [level, share] = [fields.number("level", MOST_LEVEL), fields.number("share", FULL_SHARE)];
  if (!share) throw damaged("its share is out of range");
  const blocks = readBlocks(fields.rest, size);
  const having = (field: number): number => blocks.fields[field].filter(Boolean).length;
  if (having(DEPTH) !== matched || having(STRENGTH) !== matched + noise) {
    throw damaged("its layer miscounts the textured blocks");
  }
  return { grey, level, share, blocks };
}
