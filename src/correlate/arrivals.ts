// Raw reports in columns, with their corrected times and bearings, and the grouped reports that are made of them.
import { assembleReports } from '../model/reports/batches.js';
import { hasValues, type Optionals, type ReportColumnName } from '../model/reports/columns.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { serialIds } from '../model/reports/serial-ids.js';
import { NS_PER_S } from '../model/units.js';

/** Reports as they were given, and with their sensors' corrections applied. A class, so that all have one shape. */
export class Arrivals {
  // See `RawBatch`.
  readonly sensor: Uint16Array;
  readonly epochS: Float64Array;
  readonly timeNs: Float64Array;
  readonly bearingDeg: Float64Array;
  readonly optional: Optionals<Float64Array> = {};
  /** Differs from `sensor` once that has moved or got a new curve. */
  readonly station: Uint16Array;
  /** Whole nanoseconds after `epochS`, of any size and sign. */
  readonly correctedNs: Float64Array;
  /** NaN without a bearing that the method uses. */
  readonly correctedDeg: Float64Array;

  constructor(readonly capacity: number) {
    this.sensor = new Uint16Array(capacity);
    this.epochS = new Float64Array(capacity);
    this.timeNs = new Float64Array(capacity);
    this.bearingDeg = new Float64Array(capacity);
    this.station = new Uint16Array(capacity);
    this.correctedNs = new Float64Array(capacity);
    this.correctedDeg = new Float64Array(capacity);
  }
}

export type Column = Float64Array | Uint16Array;

export function gather<To extends Column>(from: Column, rows: Uint32Array, to: To): To {
  for (let i = 0; i < rows.length; i++) to[i] = from[rows[i]];
  return to;
}

/** From one report's corrected time to another's. */
export function lagNs({ epochS, correctedNs }: Arrivals, from: number, to: number): number {
  return (epochS[to] - epochS[from]) * NS_PER_S + (correctedNs[to] - correctedNs[from]);
}

/** A report's corrected time in Unix seconds, good to a microsecond. */
export function secondsAt({ epochS, correctedNs }: Arrivals, row: number): number {
  return epochS[row] + correctedNs[row] * (1 / NS_PER_S);
}

function gatherFirst(from: Column, rows: Uint32Array, start: Uint32Array, to: Column): void {
  for (let k = 0; k < to.length; k++) {
    let i = start[k];
    while (i + 1 < start[k + 1] && Number.isNaN(from[rows[i]])) i++;
    to[k] = from[rows[i]];
  }
}

function countFromEpochs({ start, epochS, timeNs }: ReportBatch, givenS: Float64Array, rows: Uint32Array): void {
  for (let k = 0; k < epochS.length; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) timeNs[i] += (givenS[rows[i]] - epochS[k]) * NS_PER_S;
  }
}

/** Stroke `k` gets the rows from `start[k]` on. A value that a stroke has once comes from the first row that gives it. */
export function groupedBatchOf(firstId: number, given: Arrivals, rows: Uint32Array, start: Uint32Array): ReportBatch {
  const count = start.length - 1;
  const { sensor, epochS, timeNs, bearingDeg } = given;
  const columns: Partial<Record<ReportColumnName, Column>> = { sensor, epochS, timeNs, bearingDeg, ...given.optional };
  const batch = assembleReports(serialIds(firstId, count), start, ({ name, type, per, optional }) => {
    const column = columns[name];
    if (!column) return undefined;
    const values = new type(per === 'stroke' ? count : rows.length);
    if (per === 'report') gather(column, rows, values);
    else gatherFirst(column, rows, start, values);
    return !optional || hasValues(values as Float64Array) ? values : undefined;
  });
  countFromEpochs(batch, epochS, rows);
  return batch;
}
