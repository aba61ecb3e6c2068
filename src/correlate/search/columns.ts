// What the search reads and writes for each report.
import { type Doubles, type Int, type Ints, newDoubles, newInts } from './numbers.js';

/** A report's part in its group, or why it has none. */
export const enum Role {
  Free,
  /** In the fit of a group that a likelier one may yet replace. */
  Member,
  /** The same, but it takes a start that further reports confirm. */
  Sure,
  /** In the fit of a group that is beyond doubt, so it starts no other. */
  Settled,
  /** Only its time is in the fit, so a stroke whose bearing it has may take it. */
  TimeOnly,
  /** Tied to a group for its time is near, though not near enough for the fit. */
  Outlier,
  /** Tied to a group as a sky wave that came in place of the ground wave. */
  OnlySkyWave,
  /** Tied to a group as a sky wave, and left out of its reports: it triggered a sensor again, or the fit is too weak. */
  SkyWave,
  Repeat,
  Flooded,
}

/** No group. Any other is named by the row of its seed. */
export const NONE: Int = -1;

/** The values of a group. */
export const enum Group {
  Seed,
  FirstRow,
  /** The first row that is too late to be its own. */
  EndRow,
  /** See `Fit`. */
  Evidence,
  Rank,
  /** 1 if sky waves may have made it: it is unsure and its seed is tied, or it is three times beside a likelier stroke. */
  IsDoubtful,
  /** 1 if it is sure, and can tell an outlier. */
  IsSure,
  X,
  Y,
  Z,
  ImpactNs,
  Size,
}

/** The host of the WASM module finds the columns by their order here. */
export class Columns {
  // The reports, in time order. See `SpanReports`.
  sensor: Ints;
  timeNs: Doubles;
  bearingDeg: Doubles;
  heightM: Doubles;
  // The result. See `Groups`.
  role: Ints;
  group: Ints;
  tieRole: Ints;
  tieGroup: Ints;
  found: Doubles;
  /** The values of each group, by its seed. */
  values: Doubles;
  /** How often the report has been a seed, and how often it may be. */
  tries: Ints;
  allowedTries: Ints;
  count: Int = 0;

  constructor(capacity: Int) {
    this.sensor = newInts(capacity);
    this.timeNs = newDoubles(capacity);
    this.bearingDeg = newDoubles(capacity);
    this.heightM = newDoubles(capacity);
    this.role = newInts(capacity);
    this.group = newInts(capacity);
    this.tieRole = newInts(capacity);
    this.tieGroup = newInts(capacity);
    this.found = newDoubles(Group.Size * capacity);
    this.values = newDoubles(Group.Size * capacity);
    this.tries = newInts(capacity);
    this.allowedTries = newInts(capacity);
  }

  /** No group ranks below all. */
  rankOf(group: Int): number {
    return group == NONE ? -Infinity : this.values[Group.Size * group + Group.Rank];
  }

  /** The first row that is at most `lagNs` before this one. */
  firstWithin(row: Int, lagNs: number): Int {
    const timeNs = this.timeNs;
    const fromNs = timeNs[row] - lagNs;
    let first = row;
    while (first > 0 && timeNs[first - 1] >= fromNs) first--;
    return first;
  }

  /** The first row that is more than `lagNs` after this one. */
  firstBeyond(row: Int, lagNs: number): Int {
    const timeNs = this.timeNs;
    const toNs = timeNs[row] + lagNs;
    let end = row + 1;
    while (end < this.count && timeNs[end] <= toNs) end++;
    return end;
  }
}
