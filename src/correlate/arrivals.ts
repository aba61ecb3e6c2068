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
  readonly correctedS: Float64Array;
  readonly correctedNs: Float64Array;
  /** NaN without a bearing that the method uses. */
  readonly correctedDeg: Float64Array;
}

type Name = Exclude<keyof Arrivals, 'count'>;
type Column = Float64Array | Uint16Array;

const NAMES: readonly Name[] = [
  ...(['sensor', 'station', 'epochS', 'timeNs', 'bearingDeg', 'correctedS', 'correctedNs', 'correctedDeg'] as const),
  ...OPTIONAL_COLUMNS.map(({ name }) => name),
];

const newColumn = (name: Name, length: number): Column =>
  new (name === 'sensor' || name === 'station' ? Uint16Array : Float64Array)(length);

function assemble<Batch>(count: number, columnOf: (name: Name) => Column | undefined): Batch {
  const batch: Record<string, unknown> = { count };
  for (const name of NAMES) batch[name] = columnOf(name);
  return batch as Batch;
}

export const NO_ARRIVALS = assemble<Arrivals>(0, (name) =>
  OPTIONAL_COLUMNS.some((column) => column.name === name) ? undefined : newColumn(name, 0),
);

export function sliceRows<Batch extends RawBatch>(batch: Batch, from: number, to = batch.count): Batch {
  return assemble(to - from, (name) => (batch as Partial<Arrivals>)[name]?.slice(from, to));
}

function gather(from: Column, rows: ArrayLike<number>, to: Column): Column {
  for (let i = 0; i < rows.length; i++) to[i] = from[rows[i]];
  return to;
}

export function selectRows(batch: Arrivals, rows: readonly number[]): Arrivals {
  // Rising indices that are all there select the batch itself.
  if (rows.length === batch.count && rows.every((row, i) => row === i)) return batch;
  return assemble(rows.length, (name) => batch[name] && gather(batch[name], rows, newColumn(name, rows.length)));
}

export function concatRows(a: Arrivals, b: Arrivals): Arrivals {
  if (b.count === 0) return a;
  return assemble(a.count + b.count, (name) => {
    if (!a[name] && !b[name]) return undefined;
    const column = newColumn(name, a.count + b.count);
    if (!a[name] || !b[name]) column.fill(NaN);
    column.set(a[name] ?? []);
    column.set(b[name] ?? [], a.count);
    return column;
  });
}

/** From one report's corrected time to another's. */
export function lagNs({ correctedS, correctedNs }: Arrivals, from: number, to: number): number {
  return (correctedS[to] - correctedS[from]) * NS_PER_S + (correctedNs[to] - correctedNs[from]);
}

/** A report's corrected time in Unix seconds, good to a microsecond. */
export function secondsAt({ correctedS, correctedNs }: Arrivals, row: number): number {
  return correctedS[row] + correctedNs[row] / NS_PER_S;
}

/** Stroke `k` gets the rows from `start[k]` on. A value that a stroke has once comes from the first row that gives it. */
export function groupedBatchOf(firstId: number, given: Arrivals, rows: number[], start: Uint32Array): ReportBatch {
  const count = start.length - 1;
  const batch = assembleReports(serialIds(firstId, count), start, ({ name, type, per, optional }) => {
    const column = (given as Partial<Record<typeof name, Column>>)[name];
    if (!column) return undefined;
    const values = new type(per === 'stroke' ? count : rows.length);
    if (per === 'report') gather(column, rows, values);
    for (let k = 0; per === 'stroke' && k < count; k++) {
      let i = start[k];
      while (i + 1 < start[k + 1] && Number.isNaN(column[rows[i]])) i++;
      values[k] = column[rows[i]];
    }
    return !optional || hasValues(values as Float64Array) ? values : undefined;
  });
  const { epochS, timeNs } = batch;
  for (let k = 0; k < count; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) timeNs[i] += (given.epochS[rows[i]] - epochS[k]) * NS_PER_S;
  }
  return batch;
}
