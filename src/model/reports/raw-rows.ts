// A report as one object with a number for each column: what a reader makes of a row, and what the correlator sorts.
import type { TextColumn } from '../text-column.js';
import { NS_PER_S } from '../units.js';
import { allocateReports, startsOf } from './batches.js';
import { OPTIONAL_COLUMNS, optionalColumns, type OptionalName, type Optionals } from './columns.js';
import type { OptionalValues, RawBatch, ReportBatch } from './reports.js';

/** An optional value that is not given may be absent or NaN. */
export interface RawRow extends OptionalValues<number> {
  readonly sensor: number;
  readonly epochS: number;
  /** In [0, 1e9). */
  readonly ns: number;
  readonly bearingDeg: number;
}

/** Sensors break ties, so that the order does not depend on how the reports arrived. */
export function compareRawRows(a: RawRow, b: RawRow): number {
  return a.epochS - b.epochS || a.ns - b.ns || a.sensor - b.sensor;
}

export function rawRowAt(batch: RawBatch, i: number): RawRow {
  const row: Omit<RawRow, OptionalName> & Optionals<number> = {
    sensor: batch.sensor[i],
    epochS: batch.epochS[i],
    ns: batch.timeNs[i],
    bearingDeg: batch.bearingDeg[i],
  };
  for (const { name } of OPTIONAL_COLUMNS) if (batch[name]) row[name] = batch[name][i];
  return row;
}

const valueOf = (row: RawRow, name: OptionalName): number => row[name] ?? NaN;
const gives = (row: RawRow, name: OptionalName): boolean => !Number.isNaN(valueOf(row, name));

function columnOf(rows: readonly RawRow[], name: OptionalName): Float64Array | undefined {
  if (!rows.some((row) => gives(row, name))) return undefined;
  return new Float64Array(rows.map((row) => valueOf(row, name)));
}

export function rawBatchOf(rows: readonly RawRow[]): RawBatch {
  const count = rows.length;
  const sensor = new Uint16Array(count);
  const [epochS, timeNs, bearingDeg] = Array.from({ length: 3 }, () => new Float64Array(count));
  rows.forEach((row, i) => {
    sensor[i] = row.sensor;
    epochS[i] = row.epochS;
    timeNs[i] = row.ns;
    bearingDeg[i] = row.bearingDeg;
  });
  return { count, sensor, epochS, timeNs, bearingDeg, ...optionalColumns(({ name }) => columnOf(rows, name)) };
}

/** Each list of rows becomes a stroke. A value that a stroke has once comes from the first row that gives it. */
export function groupedBatchOf(ids: TextColumn, strokes: readonly (readonly RawRow[])[]): ReportBatch {
  const batch = allocateReports(ids, startsOf(strokes.map((rows) => rows.length)));
  const { start, epochS, sensor, timeNs, bearingDeg } = batch;
  strokes.forEach((rows, k) => {
    epochS[k] = rows[0].epochS;
    rows.forEach((row, i) => {
      sensor[start[k] + i] = row.sensor;
      timeNs[start[k] + i] = (row.epochS - epochS[k]) * NS_PER_S + row.ns;
      bearingDeg[start[k] + i] = row.bearingDeg;
    });
  });
  const reports = strokes.flat();
  const leadingRows = (name: OptionalName): RawRow[] =>
    strokes.map((rows) => rows.find((row) => gives(row, name)) ?? rows[0]);
  return {
    ...batch,
    ...optionalColumns(({ name, per }) => columnOf(per === 'stroke' ? leadingRows(name) : reports, name)),
  };
}
