// Adds the layer to the base: gives the synthesiser its inputs, and makes its changes.

import { BLOCK, DEPTH, SHAPES, STRENGTH } from "./blocks";
import { Graph, type Signal } from "./graph";
import { pairOf, Workspace } from "./kernels";
import type { Layer } from "./layer";
import { PAIR } from "./layout";
import { connect, type Inputs } from "./network";
import { PaddedRows } from "./padded";
import { makeSource } from "./source";
import { textureRows } from "./texture";

const GAINS = [0, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128, 181, 256]; // by strength

/** In place, since the inputs are read ahead of the result. For a grey layer, red, green and blue must be equal. */
export function addLayer(picture: ImageData, layer: Layer): void {
  const { blocks, grey } = layer;
  const space = new Workspace();
  const { kernels } = space;
  const padded = { width: BLOCK * blocks.columns, height: BLOCK * blocks.rows };
  const source = blocks.fields[DEPTH].some(Boolean) ? makeSource(space, picture, padded) : undefined;
  const rows = new PaddedRows(space, picture, padded.width);
  const graph = new Graph(space, padded);
  const [luma, chroma] = connect(graph, {
    picture: graph.input(0, (out, length, y) => kernels.lumaAndNoise(out, length, rows.load(y), y)),
    chroma: graph.input(1, (out, length, y) => kernels.chroma(out, length, rows.load(2 * y), rows.load(2 * y + 1))),
    texture: graph.input(1, textureRows(space, blocks, source)),
    ...blockInputs(space, graph, layer),
  });
  graph.run(picture.height, (y) => {
    kernels.changePixels(rows.load(y), PAIR * padded.width, luma.at(y), chroma.at(y), !grey);
    rows.store(y);
  });
}

function blockInputs(space: Workspace, graph: Graph, layer: Layer): Pick<Inputs, "presence" | "strength" | "side"> {
  const { columns, fields } = layer.blocks;
  const [strengths, depths, shapes] = [fields[STRENGTH], fields[DEPTH], fields.slice(SHAPES)];
  const spread = (scale: number, pairAt: (block: number) => number): Signal =>
    graph.input(scale, (out, _, y) => {
      const side = BLOCK >> scale;
      const first = columns * Math.floor(y / side);
      for (let x = 0; x < side * columns; x++) space.pairs[out / PAIR + x] = pairAt(first + Math.floor(x / side));
    });
  return {
    presence: spread(3, (block) => (strengths[block] ? pairOf(16 * layer.share, 16 * layer.share) : 0)),
    strength: spread(4, (block) => pairOf(256, GAINS[strengths[block]])),
    side: [
      ...spread(4, (block) => pairOf(96 * (strengths[block] - 7), 192 * (depths[block] - 1))),
      ...spread(4, (block) => pairOf(192 * shapes[0][block], 192 * shapes[1][block])),
      ...spread(4, (block) => pairOf(192 * shapes[2][block], 20 * (layer.level - 20))),
    ],
  };
}
