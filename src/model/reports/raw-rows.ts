// A report as one object with a number for each column: what a program pushes, and what the simulator sorts.
import { optionalColumns, type OptionalName } from './columns.js';
import type { OptionalValues, RawBatch } from './reports.js';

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
