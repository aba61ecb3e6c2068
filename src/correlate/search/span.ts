import { lagNs, type Arrivals } from '../arrivals.js';
import type { GroupingContext } from '../context.js';

/** Reports that may be one stroke's: indices into a span, in order, and those among them whose bearing is left out. */
export interface Hypothesis {
  readonly rows: readonly number[];
  readonly timeOnly: readonly number[];
}

/** Reports in time order that are grouped together, and which of them a stroke has taken. */
export class Span {
  readonly taken: Uint8Array;
  readonly sensor: Uint16Array;

  constructor(
    readonly context: GroupingContext,
    readonly arrivals: Arrivals,
  ) {
    this.taken = new Uint8Array(arrivals.count);
    this.sensor = arrivals.station;
  }

  lagNs(from: number, to: number): number {
    return lagNs(this.arrivals, from, to);
  }

  reachNs(a: number, b: number): number {
    return this.context.reachesNs(this.sensor[a])[this.sensor[b]];
  }

  /** Whether the travel time between their sensors allows two reports to be of one stroke. */
  areCompatible(a: number, b: number, slackNs = 0): boolean {
    return this.sensor[a] !== this.sensor[b] && Math.abs(this.lagNs(a, b)) <= this.reachNs(a, b) + slackNs;
  }

  /** The reports that are compatible with one and not `excluded`, in order. */
  around(row: number, excluded?: Uint8Array, slackNs = 0): number[] {
    const { windowNs } = this.context;
    let other = row;
    while (other > 0 && this.lagNs(other - 1, row) <= windowNs) other--;
    const found: number[] = [];
    for (; other < this.taken.length && this.lagNs(row, other) <= windowNs; other++) {
      if (!excluded?.[other] && this.areCompatible(row, other, slackNs)) found.push(other);
    }
    return found;
  }

  hasBearing(row: number): boolean {
    return !Number.isNaN(this.arrivals.correctedDeg[row]);
  }
}

export const inOrder = (rows: number[]): number[] => rows.sort((a, b) => a - b);
