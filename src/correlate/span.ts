import { nsBetween, type Arrival, type GroupingContext } from './context.js';

/** Reports that may be one stroke's: indices into a span, in order, and those among them whose bearing is left out. */
export interface Hypothesis {
  readonly rows: readonly number[];
  readonly timeOnly: readonly number[];
}

/** Reports in time order that are grouped together, and which of them a stroke has taken. */
export class Span {
  readonly taken: Uint8Array;

  constructor(
    readonly context: GroupingContext,
    readonly arrivals: readonly Arrival[],
  ) {
    this.taken = new Uint8Array(arrivals.length);
  }

  lagNs(from: number, to: number): number {
    return nsBetween(this.arrivals[from], this.arrivals[to]);
  }

  reachNs(a: number, b: number): number {
    return this.context.reachNs(this.arrivals[a].sensor, this.arrivals[b].sensor);
  }

  /** Whether the travel time between their sensors allows two reports to be of one stroke. */
  areCompatible(a: number, b: number, slackNs = 0): boolean {
    return (
      this.arrivals[a].sensor !== this.arrivals[b].sensor && Math.abs(this.lagNs(a, b)) <= this.reachNs(a, b) + slackNs
    );
  }

  /** The reports that are compatible with one, in order. */
  around(row: number, slackNs = 0): number[] {
    const { windowNs } = this.context;
    let other = row;
    while (other > 0 && this.lagNs(other - 1, row) <= windowNs) other--;
    const found: number[] = [];
    for (; other < this.arrivals.length && this.lagNs(row, other) <= windowNs; other++) {
      if (this.areCompatible(row, other, slackNs)) found.push(other);
    }
    return found;
  }

  hasBearing(row: number): boolean {
    return !Number.isNaN(this.arrivals[row].bearingDeg);
  }
}

export const inOrder = (rows: number[]): number[] => rows.sort((a, b) => a - b);
