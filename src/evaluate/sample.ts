// A uniform sample of a stream that does not depend on how the stream was divided: every stroke gets a pseudo-random
// key from its own id and time, and the smallest keys are kept.
import type { ReportBatch } from '../model/reports/reports.js';

/** One stroke: the values of `StrokeValue`, and then those of `ReportValue` for each report. NaN is an absent value. */
export type SampleRow = ArrayLike<number>;
export const StrokeValue = {
  key: 0,
  lat: 1,
  lon: 2,
  unixS: 3,
  reducedChi2: { before: 4, after: 5 },
  cloud: 6,
  halves: { spare: 7, before: 8, after: 9 },
} as const;
export const STROKE_VALUES = 10;
/** `timeErrorUs` is that of the paper's equation (5), and `timedKm` the distance that goes with it. */
export const ReportValue = {
  sensor: 0,
  rejected: 1,
  distanceKm: 2,
  timeUs: 3,
  bearingDeg: 4,
  timedKm: 5,
  timeErrorUs: { before: 6, after: 7 },
} as const;
export const REPORT_VALUES = 8;

/** Enough to give a correlation to about 0.02. */
const SAMPLED_STROKES = 4000;

export interface Sample {
  rows: SampleRow[];
  /** Rows with a larger key can no longer enter the sample. */
  threshold: number;
}

export const createSample = (): Sample => ({ rows: [], threshold: Infinity });

/** The FNV-1a hash of the id and the time. It is mixed, since serial ids differ only in their last bits. */
export function sampleKey({ ids, epochS }: ReportBatch, k: number): number {
  let hash = 0x811c9dc5 ^ epochS[k];
  for (let i = ids.start[k]; i < ids.start[k + 1]; i++)
    hash = Math.imul(Math.imul(hash, 0x01000193) ^ ids.bytes[i], 0x01000193);
  return mixBits(hash);
}

/** MurmurHash3's finaliser: numbers that differ in one bit give unrelated ones. */
export function mixBits(hash: number): number {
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
