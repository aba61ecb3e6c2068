// The job that locates strokes, encodes them, and counts them by status.
import { createStrokeEncoder, type StrokeFormat } from '../../formats/write/strokes.js';
import { createLocator } from '../../locate/locator.js';
import { sum } from '../../math/statistics.js';
import { concatReports } from '../../model/reports/batches.js';
import type { LocateOptions } from '../../model/options.js';
import type { Sensor } from '../../model/sensor.js';
import { Rejected, Status, STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { BufferPool } from './buffer-pool.js';
import type { JobFunction } from './task.js';

export interface LocateJob {
  readonly sensors: readonly Sensor[];
  readonly options: LocateOptions;
  readonly format: StrokeFormat;
}

export interface Tally {
  /** The number of strokes with each status code. */
  readonly statuses: readonly number[];
  readonly reports: number;
  /** The number of reports from which an outlier was dropped. */
  readonly rejected: number;
}

export interface Located {
  readonly tally: Tally;
  readonly warnings: readonly string[];
  /** Set for Parquet, which the main thread encodes. Other formats come as the result's bytes. */
  readonly columns?: { readonly strokes: StrokeBatch; readonly sensors: readonly Sensor[] };
}

export function emptyTally(): Tally {
  return { statuses: STATUS_NAMES.map(() => 0), reports: 0, rejected: 0 };
}

export function addTallies(a: Tally, b: Tally): Tally {
  return {
    statuses: a.statuses.map((count, status) => count + b.statuses[status]),
    reports: a.reports + b.reports,
    rejected: a.rejected + b.rejected,
  };
}

/** Fast for a rare value, since a Buffer searches with `memchr`. The common one, zero, is found by subtraction. */
function occurrences({ buffer, byteOffset, length }: Uint8Array, value: number): number {
  const bytes = Buffer.from(buffer, byteOffset, length);
  let count = 0;
  for (let at = bytes.indexOf(value); at >= 0; at = bytes.indexOf(value, at + 1)) count++;
  return count;
}

const REJECTIONS = [Rejected.time, Rejected.bearing, Rejected.time | Rejected.bearing];

function tallyOf({ count, status, rejected }: StrokeBatch): Tally {
  const statuses = STATUS_NAMES.map((_, code) => (code === Status.ok ? 0 : occurrences(status, code)));
  statuses[Status.ok] = count - sum(statuses);
  return { statuses, reports: rejected.length, rejected: sum(REJECTIONS.map((bits) => occurrences(rejected, bits))) };
}

export function prepareLocate({ sensors, options, format }: LocateJob): JobFunction<Located> {
  const locator = createLocator(sensors, options);
  const { warnings } = locator;
  if (format === 'parquet') {
    return ([batch]) => {
      const strokes = locator.locate(concatReports([batch]));
      return { value: { tally: tallyOf(strokes), warnings, columns: { strokes, sensors } } };
    };
  }
  const encoder = createStrokeEncoder(format, { borrow: true });
  const buffers = new BufferPool();
  let strokes: StrokeBatch | undefined;
  return ([batch]) => {
    strokes = locator.locate(batch, { reuse: strokes });
    return { value: { tally: tallyOf(strokes), warnings }, bytes: buffers.acquire(encoder.encode(strokes, sensors)) };
  };
}
