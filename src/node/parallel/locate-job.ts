// The job that locates strokes, encodes them, and counts them.
import { createCurrentEstimator, type CurrentOptions } from '../../current/peak-current.js';
import type { ColumnOptions } from '../../formats/write/stroke-table.js';
import { createResidualEncoder } from '../../formats/write/residuals.js';
import { createStrokeEncoder, type StrokeFormat } from '../../formats/write/strokes.js';
import { createLocator } from '../../locate/locator.js';

import type { LocateOptions } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { BufferPool } from './buffer-pool.js';
import { tallyOf, type Tally } from './tally.js';
import type { JobFunction } from './task.js';

/** What is written of each stroke. */
export interface StrokeOutput {
  readonly format: StrokeFormat;
  /** Adds the peak current. */
  readonly current?: Omit<CurrentOptions, 'calibration'>;
  /** Adds the class and the height. */
  readonly withCloud?: boolean;
}

export interface LocateJob extends StrokeOutput {
  readonly sensors: readonly Sensor[];
  readonly options: LocateOptions;
  readonly withResiduals?: boolean;
}

export interface Located {
  readonly tally: Tally;
  readonly warnings: readonly string[];
  /** Set for Parquet, which the main thread encodes. They lie in the result's bytes, which else are the text. */
  readonly columns?: { readonly strokes: StrokeBatch; readonly sensors: readonly Sensor[] };
  /** Rows of CSV. */
  readonly residuals?: Uint8Array;
}

const CLOUD_COLUMNS = ['cloud', 'cloudProbability', 'heightM'] as const;

export function columnsOf({ current, withCloud }: StrokeOutput): ColumnOptions {
  return { optionalColumns: [...(current ? (['peakCurrentKa'] as const) : []), ...(withCloud ? CLOUD_COLUMNS : [])] };
}

export function prepareLocate(job: LocateJob): JobFunction<Located> {
  const { sensors, options, format, current } = job;
  const locator = createLocator(sensors, options);
  const currentsOf = current && createCurrentEstimator(sensors, { ...current, calibration: options.calibration });
  const residualEncoder = job.withResiduals ? createResidualEncoder(sensors) : undefined;

  function locate(batch: ReportBatch, reuse?: StrokeBatch): [StrokeBatch, Located] {
    const inspected = residualEncoder && locator.inspect(batch);
    const located = inspected?.strokes ?? locator.locate(batch, { reuse });
    const strokes = currentsOf ? { ...located, peakCurrentKa: currentsOf(located) } : located;
    const residuals = inspected && residualEncoder.encode(inspected);
    return [strokes, { tally: tallyOf(sensors, strokes), warnings: locator.warnings, residuals }];
  }

  const encoder = format === 'parquet' ? undefined : createStrokeEncoder(format, { ...columnsOf(job), borrow: true });
  const buffers = new BufferPool();
  let spent: StrokeBatch | undefined;
  return ([batch]) => {
    const [strokes, value] = locate(batch, spent);
    spent = strokes;
    if (encoder) return { value, bytes: buffers.acquire(encoder.encode(strokes, sensors)) };
    const { copy, bytes } = buffers.acquireBatch(strokes);
    return { value: { ...value, columns: { strokes: copy, sensors } }, bytes };
  };
}
