import { createStrokeEncoder, type StrokeFormat } from '../../formats/write/strokes.js';
import { createLocator } from '../../locate/locator.js';
import { concatReports } from '../../model/reports/batches.js';
import type { LocateOptions } from '../../model/options.js';
import type { Sensor } from '../../model/sensor.js';
import { Rejected, Status, STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { createLender } from './buffer-pool.js';
import type { Work } from './jobs.js';

export interface LocateSettings {
  readonly options: LocateOptions;
  readonly format: StrokeFormat;
}

export interface Tally {
  /** Strokes, by the code of their status. */
  readonly statuses: readonly number[];
  readonly reports: number;
  /** Reports that lost a measurement. */
  readonly rejected: number;
}

export interface Located {
  readonly tally: Tally;
  readonly warnings: readonly string[];
  /** For Parquet, which only one thread can write. Text comes as the product's loan. */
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

/** Quick where the value is rare, as all but zero are: a Buffer searches with `memchr`. */
function occurrences({ buffer, byteOffset, length }: Uint8Array, value: number): number {
  const bytes = Buffer.from(buffer, byteOffset, length);
  let count = 0;
  for (let at = bytes.indexOf(value); at >= 0; at = bytes.indexOf(value, at + 1)) count++;
  return count;
}

export const sum = (counts: readonly number[]): number => counts.reduce((a, b) => a + b, 0);

const REJECTIONS = [Rejected.time, Rejected.bearing, Rejected.time | Rejected.bearing];

function tallyOf({ count, status, rejected }: StrokeBatch): Tally {
  const statuses = STATUS_NAMES.map((_, code) => (code === Status.ok ? 0 : occurrences(status, code)));
  statuses[Status.ok] = count - sum(statuses);
  return { statuses, reports: rejected.length, rejected: sum(REJECTIONS.map((bits) => occurrences(rejected, bits))) };
}

export function prepareLocate(sensors: readonly Sensor[], { options, format }: LocateSettings): Work<Located> {
  const locator = createLocator(sensors, options);
  const { warnings } = locator;
  if (format === 'parquet') {
    return ([batch]) => {
      const strokes = locator.locate(concatReports([batch]));
      return { result: { tally: tallyOf(strokes), warnings, columns: { strokes, sensors } } };
    };
  }
  const encoder = createStrokeEncoder(format, { borrow: true });
  const lend = createLender();
  let strokes: StrokeBatch | undefined;
  return ([batch]) => {
    strokes = locator.locate(batch, { reuse: strokes });
    return { result: { tally: tallyOf(strokes), warnings }, loan: lend(encoder.encode(strokes, sensors)) };
  };
}
