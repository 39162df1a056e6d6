// The synthesiser's operations as a graph, which runs down the picture once.
// Each plane is made just far enough ahead for those that read it, so it keeps only a few rows, in a ring.

import weightBytes from "built:weights";
import type { Size } from "../container/size";
import { pairOf, pitchOf, type Workspace } from "./kernels";
import { LIMIT, PAIR, WEIGHT_BITS } from "./layout";

export const RECTIFIED = 0; // a floor

export type MakeRow = (out: number, length: number, row: number) => void;

/** A plane that another reads: how many of its rows above the reader's place, and how many pixels below. */
type Read = [plane: Plane, above: number, ahead: number];

/** Two channels. */
export class Plane {
  lead = 0; // how many pixels it is ahead of the result
  ring = 1; // rows
  start = 0;
  readonly width: number;
  readonly height: number;
  private readonly pitch: number;

  constructor(
    padded: Size,
    readonly scale: number,
    readonly reads: Read[],
    readonly make: MakeRow,
  ) {
    this.width = padded.width >> scale;
    this.height = padded.height >> scale;
    this.pitch = pitchOf(this.width);
  }

  /** A row's address. The first and the last repeat beyond the plane. */
  at(row: number): number {
    return this.start + this.pitch * (Math.min(Math.max(row, 0), this.height - 1) % this.ring);
  }
}

export type Signal = Plane[];

export class Graph {
  private readonly planes: Plane[] = []; // each after those that it reads
  private readonly weights = new DataView(weightBytes.buffer, weightBytes.byteOffset);
  private weightsTaken = 0;
  private readonly spare: number;

  constructor(
    private readonly space: Workspace,
    private readonly padded: Size,
  ) {
    this.spare = space.allocateRows(padded.width);
  }

  input(scale: number, make: MakeRow): Signal {
    return [this.plane(scale, [], make)];
  }

  /** Takes the next weights. */
  filter(sources: Signal, size: number, channels: number, floor = -LIMIT): Signal {
    const { space } = this;
    const [{ scale }] = sources;
    const [reach, count] = [size >> 1, sources.length * size * size];
    const taps = space.allocateRows(count);
    const reads = sources.map((source): Read => [source, reach, reach << scale]);
    let listedRow = -1; // the filter's planes share one list of taps
    const listTaps = (row: number): void => {
      const { pairs } = space;
      let tap = taps / PAIR;
      for (const source of sources) {
        for (let y = -reach; y <= reach; y++) {
          const centre = source.at(row + y);
          for (let x = -reach; x <= reach; x++) pairs[tap++] = centre + PAIR * x;
        }
      }
      listedRow = row;
    };
    return Array.from({ length: channels / 2 }, () => {
      const weights = this.packWeights(sources.length, size * size);
      return this.plane(scale, reads, (out, length, row) => {
        if (row !== listedRow) listTaps(row);
        space.kernels.filter(out, length, taps, count, weights, floor);
      });
    });
  }

  add(first: Signal, second: Signal, floor = -LIMIT): Signal {
    return this.combine(this.space.kernels.add, first, second, floor);
  }

  times(first: Signal, second: Signal, floor = -LIMIT): Signal {
    return this.combine(this.space.kernels.times, first, second, floor);
  }

  energy(sources: Signal): Signal {
    const { energy } = this.space.kernels;
    return sources.map((source) =>
      this.plane(source.scale, [[source, 0, 0]], (out, length, row) => energy(out, length, source.at(row))),
    );
  }

  halve(sources: Signal): Signal {
    const { halve } = this.space.kernels;
    return sources.map((source) =>
      this.plane(source.scale + 1, [[source, 1, 2 << source.scale]], (out, length, row) => {
        const y = 2 * row;
        halve(out, length, this.spare, source.at(y - 1), source.at(y), source.at(y + 1), source.at(y + 2));
      }),
    );
  }

  double(sources: Signal): Signal {
    const { double } = this.space.kernels;
    return sources.map((source) =>
      this.plane(source.scale - 1, [[source, 1, 1 << (source.scale - 1)]], (out, length, row) => {
        double(out, length, this.spare, source.at(row >> 1), source.at((row >> 1) + (row & 1 ? 1 : -1)));
      }),
    );
  }

  /** Calls `use` for each of the first rows, when the planes that nothing reads have it. */
  run(rows: number, use: (row: number) => void): void {
    this.allocateRings();
    const { repeatEnds } = this.space.kernels;
    for (let y = -Math.max(...this.planes.map(({ lead }) => lead)); y < rows; y++) {
      for (const plane of this.planes) {
        const row = (y + plane.lead) >> plane.scale;
        if (row << plane.scale !== y + plane.lead || row < 0 || row >= plane.height) continue;
        const out = plane.at(row);
        plane.make(out, PAIR * plane.width, row);
        repeatEnds(out, PAIR * plane.width);
      }
      if (y >= 0) use(y);
    }
  }

  private allocateRings(): void {
    for (const reader of [...this.planes].reverse()) {
      for (const [plane, , ahead] of reader.reads) plane.lead = Math.max(plane.lead, reader.lead + ahead);
    }
    for (const reader of this.planes) {
      for (const [plane, above] of reader.reads) {
        plane.ring = Math.max(plane.ring, 1 + above + Math.ceil((plane.lead - reader.lead) / 2 ** plane.scale));
      }
    }
    for (const plane of this.planes) plane.start = this.space.allocateRows(plane.width, plane.ring);
  }

  private plane(scale: number, reads: Read[], make: MakeRow): Plane {
    const plane = new Plane(this.padded, scale, reads, make);
    this.planes.push(plane);
    return plane;
  }

  private combine(kernel: Workspace["kernels"]["add"], first: Signal, second: Signal, floor: number): Signal {
    return first.map((p, index) => {
      const q = second[index];
      const reads = [p, q].map((plane): Read => [plane, 0, 0]);
      return this.plane(p.scale, reads, (out, length, row) => kernel(out, length, p.at(row), q.at(row), floor));
    });
  }

  /** The next two channels' weights, as the kernel takes them. Returns their address. */
  private packWeights(planes: number, window: number): number {
    const count = planes * window;
    const address = this.space.allocateRows(2 * (1 + count));
    const packed = this.space.pairs.subarray(address / PAIR);
    const weight = (index: number): number => this.weights.getInt16(2 * (this.weightsTaken + index), true);
    for (let channel = 0; channel < 2; channel++) {
      packed[channel] = (2 * weight(2 * count) + 1) << (WEIGHT_BITS - 1); // the bias, and a half for rounding
      for (let tap = 0; tap < count; tap++) {
        const first = tap + window * Math.floor(tap / window);
        packed[2 * (1 + tap) + channel] = pairOf(weight(first), weight(first + window));
      }
      this.weightsTaken += 2 * count + 1;
    }
    return address;
  }
}
