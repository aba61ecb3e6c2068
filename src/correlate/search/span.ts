import type { GroupingContext } from '../context.js';

/** Reports in time order, corrected. Plain data, since other threads may search them. */
export interface SpanReports {
  /** Index into the stations. */
  readonly sensor: Uint16Array;
  /** From the first report, with long pauses shortened. */
  readonly timeNs: Float64Array;
  readonly bearingDeg: Float64Array;
  readonly sourceHeightM?: Float64Array;
}

/** What the search finds in a span. The groups are numbered from 1. */
export interface Groups {
  /** For each report: its group or 0, and its `Role`. */
  readonly owner: Int32Array;
  readonly role: Uint8Array;
  /** For each group. See `CandidateStroke`. */
  readonly evidence: Float64Array;
}

/** Reports that may be one stroke's: indices into a span, in order, and those among them whose bearing is left out. */
export interface Hypothesis {
  readonly rows: readonly number[];
  readonly timeOnly: readonly number[];
}

/** A span while it is searched. */
export class Span {
  /** Each report's role, which is 0 while it is free. */
  readonly taken: Int32Array;
  readonly sensor: Uint16Array;
  readonly timeNs: Float64Array;

  constructor(
    readonly context: GroupingContext,
    readonly reports: SpanReports,
    taken: Int32Array,
  ) {
    this.sensor = reports.sensor;
    this.timeNs = reports.timeNs;
    this.taken = taken;
  }

  lagNs(from: number, to: number): number {
    return this.timeNs[to] - this.timeNs[from];
  }

  reachNs(a: number, b: number): number {
    return this.context.reachesNs(this.sensor[a])[this.sensor[b]];
  }

  /** Whether the travel time between their sensors allows two reports to be of one stroke. */
  areCompatible(a: number, b: number, slackNs = 0): boolean {
    return this.sensor[a] !== this.sensor[b] && Math.abs(this.lagNs(a, b)) <= this.reachNs(a, b) + slackNs;
  }

  /** The reports that are compatible with one and not `excluded`, in order. */
  around(row: number, excluded?: ArrayLike<number>, slackNs = 0): number[] {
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
    return !Number.isNaN(this.reports.bearingDeg[row]);
  }
}

export const inOrder = (rows: number[]): number[] => rows.sort((a, b) => a - b);
