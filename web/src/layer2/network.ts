// The synthesiser's structure, in FORMAT.md's names and order, which is that of the weights.

import { type Graph, RECTIFIED, type Signal } from "./graph";

export type Inputs = Record<"picture" | "chroma" | "texture" | "presence" | "strength" | "side", Signal>;

/** Two planes: the changes of Y and of nothing, and those of Cb and Cr. */
export function connect(net: Graph, { picture, chroma, texture, presence, strength, side }: Inputs): Signal {
  const energyOf = (signal: Signal, channels: number): Signal => net.energy(net.filter(signal, 3, channels));
  const eightfold = (signal: Signal): Signal => net.double(net.double(net.double(signal)));
  const bandsOf = (signal: Signal, gains: Signal): Signal => {
    const [bands, half] = [net.filter(signal, 3, 2 * gains.length), gains.length / 2];
    return [...net.times(bands.slice(0, half), gains), ...net.times(bands.slice(half), gains.slice(half), RECTIFIED)];
  };

  const strengths = eightfold(strength);
  const fine = net.times(picture, net.double(strengths));
  const middle = [...net.add(net.halve(fine), net.times(texture, strengths)), ...chroma];
  const coarse = net.halve(middle);

  const energies = [...net.halve(energyOf(fine, 4)), ...energyOf(middle, 12)];
  const local = net.filter([...net.halve(energies), ...energyOf(coarse, 8), ...coarse], 1, 24, RECTIFIED);
  const wide = net.filter([...net.halve(local), ...net.double(side)], 3, 24, RECTIFIED);
  const wider = net.filter(wide, 3, 16, RECTIFIED);
  const context = net.filter([...local, ...net.double(wider)], 1, 24, RECTIFIED);
  const passed = net.double(net.filter(context, 1, 16));
  const near = net.add(net.filter(energies, 1, 16), passed, RECTIFIED);

  const coarseBands = bandsOf(coarse, net.filter(context, 1, 8));
  const coarseChange = net.double(net.filter(coarseBands, 3, 4));

  const middleBands = bandsOf(net.add(middle, coarseChange), net.filter(near, 1, 12));
  const [luma, colours] = net.double(net.add(net.filter(middleBands, 3, 4), coarseChange));

  const fineBands = bandsOf(net.add(fine, [luma]), net.double(net.filter(near, 1, 12)));
  const last = net.add(net.filter(net.filter(fineBands, 1, 4), 3, 2), [luma]);

  const [present] = eightfold(presence);
  return net.times([...last, colours], [present, present]);
}
