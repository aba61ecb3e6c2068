import { createStrokeEncoder, type StrokeFormat } from '../../formats/strokes.js';
import { createLocator } from '../../locate/locator.js';
import { concatReports } from '../../model/batches.js';
import type { LocateOptions } from '../../model/options.js';
import type { Sensor } from '../../model/sensor.js';
import { STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { createLender } from '../loans.js';
import type { Work } from './index.js';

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

function countNonZero(values: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] !== 0) count++;
  return count;
}

function tallyOf({ count, status, rejected }: StrokeBatch): Tally {
  const statuses = STATUS_NAMES.map(() => 0);
  for (let k = 0; k < count; k++) statuses[status[k]]++;
  return { statuses, reports: rejected.length, rejected: countNonZero(rejected) };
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
  return ([batch]) => {
    const strokes = locator.locate(batch);
    return { result: { tally: tallyOf(strokes), warnings }, loan: lend(encoder.encode(strokes, sensors)) };
  };
}
