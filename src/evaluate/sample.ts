// A uniform sample of a stream that does not depend on how the stream was divided: every stroke gets a pseudo-random
// key from its own id and time, and the smallest keys are kept.
import type { ReportBatch } from '../model/reports/reports.js';

/**
 * One stroke: its key, latitude, longitude, Unix seconds and reduced chi-square before and after. Then, for each report:
 * the sensor's index, the residuals of time and bearing, and equation (5)'s distance and time errors before and after.
 */
export type SampleRow = ArrayLike<number>;
export const STROKE_VALUES = 6;
export const REPORT_VALUES = 6;

/** Enough to give a correlation to about 0.02. */
const SAMPLED_STROKES = 4000;

export interface Sample {
  rows: SampleRow[];
  /** Rows with a larger key can no longer enter the sample. */
  threshold: number;
}

export const createSample = (): Sample => ({ rows: [], threshold: Infinity });

/** FNV-1a, then MurmurHash3's finaliser, since serial ids differ only in their last bits. */
export function sampleKey({ ids, epochS }: ReportBatch, k: number): number {
  let hash = 0x811c9dc5 ^ epochS[k];
  for (let i = ids.start[k]; i < ids.start[k + 1]; i++)
    hash = Math.imul(Math.imul(hash, 0x01000193) ^ ids.bytes[i], 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

export function addToSample(sample: Sample, row: SampleRow): void {
  if (row[0] <= sample.threshold && sample.rows.push(row) >= 1.25 * SAMPLED_STROKES) trimSample(sample);
}

/** Cuts the sample down to its size, and returns its rows. */
export function trimSample(sample: Sample): SampleRow[] {
  sample.rows = sample.rows.sort((a, b) => a[0] - b[0] || a[1] - b[1]).slice(0, SAMPLED_STROKES);
  sample.threshold = sample.rows[SAMPLED_STROKES - 1]?.[0] ?? Infinity;
  return sample.rows;
}
