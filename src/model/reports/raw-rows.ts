// Raw reports as plain objects, for the jobs that reorder them.
import type { RawBatch } from './reports.js';

export interface RawRow {
  readonly sensor: number;
  readonly epochS: number;
  /** In [0, 1e9). */
  readonly ns: number;
  readonly bearingDeg: number;
  /** NaN where not given. */
  readonly sourceHeightM: number;
}

/** Sensors break ties, so that the order does not depend on how the reports arrived. */
export function compareRawRows(a: RawRow, b: RawRow): number {
  return a.epochS - b.epochS || a.ns - b.ns || a.sensor - b.sensor;
}

export function rawRowAt({ sensor, epochS, timeNs, bearingDeg, sourceHeightM }: RawBatch, i: number): RawRow {
  return {
    sensor: sensor[i],
    epochS: epochS[i],
    ns: timeNs[i],
    bearingDeg: bearingDeg[i],
    sourceHeightM: sourceHeightM?.[i] ?? NaN,
  };
}

export function rawBatchOf(rows: readonly RawRow[]): RawBatch {
  const count = rows.length;
  const sensor = new Uint16Array(count);
  const [epochS, timeNs, bearingDeg, heightM] = Array.from({ length: 4 }, () => new Float64Array(count));
  rows.forEach((row, i) => {
    sensor[i] = row.sensor;
    epochS[i] = row.epochS;
    timeNs[i] = row.ns;
    bearingDeg[i] = row.bearingDeg;
    heightM[i] = row.sourceHeightM;
  });
  const hasHeights = rows.some((row) => !Number.isNaN(row.sourceHeightM));
  return { count, sensor, epochS, timeNs, bearingDeg, ...(hasHeights && { sourceHeightM: heightM }) };
}
