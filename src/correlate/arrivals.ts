// Raw reports in columns, with their corrected times and bearings: cutting, joining and reordering them.
import { assembleReports } from '../model/reports/batches.js';
import { hasValues, OPTIONAL_COLUMNS } from '../model/reports/columns.js';
import type { RawBatch, ReportBatch } from '../model/reports/reports.js';
import { serialIds } from '../model/reports/serial-ids.js';
import { NS_PER_S } from '../model/units.js';

/** Reports as they were given, and with their sensors' corrections applied. */
export interface Arrivals extends RawBatch {
  /** Differs from `sensor` once that has moved or got a new curve. */
  readonly station: Uint16Array;
  /** Whole nanoseconds after `epochS`, of any size and sign. */
  readonly correctedNs: Float64Array;
  /** NaN without a bearing that the method uses. */
  readonly correctedDeg: Float64Array;
}

type Name = Exclude<keyof Arrivals, 'count'>;
export type Column = Float64Array | Uint16Array;

const NAMES: readonly Name[] = [
  ...(['sensor', 'station', 'epochS', 'timeNs', 'bearingDeg', 'correctedNs', 'correctedDeg'] as const),
  ...OPTIONAL_COLUMNS.map(({ name }) => name),
];

/** A batch with every column that any of `sources` has. `fill` gets each new column, as NaN if a source lacks it. */
export function batchLike<Batch extends RawBatch>(
  sources: readonly Batch[],
  count: number,
  fill: (column: Column, from: (Column | undefined)[]) => void,
): Batch {
  const batch: Record<string, unknown> = { count };
  for (const name of NAMES) {
    const from = sources.map((source) => (source as Partial<Arrivals>)[name]);
    if (!from.some(Boolean)) continue;
    const column = new (name === 'sensor' || name === 'station' ? Uint16Array : Float64Array)(count);
    if (!from.every(Boolean)) column.fill(NaN);
    fill(column, from);
    batch[name] = column;
  }
  return batch as Batch;
}

/** Shares the batch's memory. */
export function sliceRows(batch: RawBatch, from: number, to: number): RawBatch {
  const slice: Record<string, unknown> = { count: to - from };
  for (const name of NAMES) slice[name] = (batch as Partial<Arrivals>)[name]?.subarray(from, to);
  return slice as unknown as RawBatch;
}

export function gather<To extends Column>(from: Column, rows: Uint32Array, to: To): To {
  for (let i = 0; i < rows.length; i++) to[i] = from[rows[i]];
  return to;
}

/** Some rows of `a`, and then all of `b`. */
export function joinRows(a: RawBatch, rows: Uint32Array, b: Arrivals): Arrivals {
  return batchLike([a as Arrivals, b], rows.length + b.count, (column, [first, second]) => {
    if (first) gather(first, rows, column);
    if (second) column.set(second.subarray(0, b.count), rows.length);
  });
}

/** From one report's corrected time to another's. */
export function lagNs({ epochS, correctedNs }: Arrivals, from: number, to: number): number {
  return (epochS[to] - epochS[from]) * NS_PER_S + (correctedNs[to] - correctedNs[from]);
}

/** A report's corrected time in Unix seconds, good to a microsecond. */
export function secondsAt({ epochS, correctedNs }: Arrivals, row: number): number {
  return epochS[row] + correctedNs[row] * (1 / NS_PER_S);
}

/** Insertion sort is fastest for a stream that is nearly in order. It gives up after so many moves for each report. */
const MOVES_PER_REPORT = 8;

/** Sensors break ties, so that the order does not depend on how the reports arrived. */
const compareRows = (all: Arrivals, a: number, b: number): number => lagNs(all, b, a) || all.sensor[a] - all.sensor[b];

function insertRows(all: Arrivals, rows: Uint32Array): boolean {
  for (let i = 1, moves = MOVES_PER_REPORT * rows.length; i < rows.length; i++) {
    const row = rows[i];
    let at = i;
    for (; at > 0 && compareRows(all, rows[at - 1], row) > 0; at--) rows[at] = rows[at - 1];
    rows[at] = row;
    if ((moves -= i - at) < 0) return false;
  }
  return true;
}

/** By corrected time. */
export function sortRows(all: Arrivals, rows: Uint32Array): Uint32Array {
  return insertRows(all, rows) ? rows : new Uint32Array(Array.from(rows).sort((a, b) => compareRows(all, a, b)));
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
  const batch = assembleReports(serialIds(firstId, count), start, ({ name, type, per, optional }) => {
    const column = (given as Partial<Record<typeof name, Column>>)[name];
    if (!column) return undefined;
    const values = new type(per === 'stroke' ? count : rows.length);
    if (per === 'report') gather(column, rows, values);
    else gatherFirst(column, rows, start, values);
    return !optional || hasValues(values as Float64Array) ? values : undefined;
  });
  countFromEpochs(batch, given.epochS, rows);
  return batch;
}
