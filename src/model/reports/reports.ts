import type { TextColumn } from '../text-column.js';

/** What a report may have besides its sensor, time and bearing. `Value` is a number, or a column of them. */
export interface OptionalReportValues<Value> {
  /** The peak signal, in any unit proportional to the field. Its sign is the stroke's polarity. */
  readonly amplitude?: Value;
  /** This report's own noise. Where absent or NaN, the sensor's holds. */
  readonly sigmaTimeUs?: Value;
  readonly sigmaAngleDeg?: Value;
  /** The sensor's class for the event: 1 for a cloud pulse, and 0 for a ground stroke. It is evidence, not a verdict. */
  readonly cloud?: Value;
}

/** What a stroke has once, if at all. */
export interface OptionalStrokeValues<Value> {
  /** Read under the `line-of-sight` path; absent or NaN is 0. */
  readonly sourceHeightM?: Value;
}

export type OptionalValues<Value> = OptionalReportValues<Value> & OptionalStrokeValues<Value>;

/** What the sensors measured of some strokes, in columns. NaN means not measured. */
export interface ReportBatch extends OptionalValues<Float64Array> {
  /** The number of strokes. */
  readonly count: number;

  // One entry for each stroke.
  readonly ids: TextColumn;
  /** Stroke `k` owns the reports from `start[k]` up to `start[k + 1]`; `start[0]` is 0. */
  readonly start: Uint32Array;
  /** The whole Unix second that the stroke's `timeNs` count from; 0 where it has no times. */
  readonly epochS: Float64Array;
  /** Where not NaN, the stroke is held at this place and only its impact time is fitted. */
  readonly knownLat?: Float64Array;
  readonly knownLon?: Float64Array;

  // One entry for each report.
  /** Index into the list of sensors. */
  readonly sensor: Uint16Array;
  readonly timeNs: Float64Array;
  /** Clockwise from true north, from the sensor toward the stroke, before any correction. */
  readonly bearingDeg: Float64Array;
}

/** Reports that nobody has grouped into strokes yet. Every column has one entry for each report. */
export interface RawBatch extends OptionalValues<Float64Array> {
  readonly count: number;
  readonly sensor: Uint16Array;
  /** Whole Unix seconds. */
  readonly epochS: Float64Array;
  /** Nanoseconds after `epochS`, in [0, 1e9). */
  readonly timeNs: Float64Array;
  readonly bearingDeg: Float64Array;
}

export type Batches<Batch = ReportBatch> = Iterable<Batch> | AsyncIterable<Batch>;

/** Reports for a job that reads them more than once: in memory, or a function that starts a new pass. */
export type ReportSource = ReportBatch | readonly ReportBatch[] | (() => Batches);

/** Starts one pass over a source. */
export function batchesOf(source: ReportSource): Batches {
  if (typeof source === 'function') return source();
  return 'count' in source ? [source] : source;
}
