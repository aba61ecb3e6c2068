import type { ReportBatch } from '../../model/reports/reports.js';
import type { Residuals, StrokeBatch } from '../../model/strokes.js';
import type { ClassColumns } from './settings.js';

/** Events that were located as ground strokes: what the classifier reads and writes. */
export interface Events extends Omit<StrokeBatch, keyof ClassColumns>, Residuals, ClassColumns {
  start: ReportBatch['start'];
  sensor: ReportBatch['sensor'];
  arrivalNs: Float64Array;
  knownLat: Float64Array | null;
  amplitude: Float64Array | null;
  sensorClass: Float64Array | null;
}
