// The running totals of an evaluation. They are plain data, so each thread can keep its own and they can be added up.
import type { BeforeAfter } from './evaluation.js';
import { createHistogram } from '../math/histogram.js';
import { createSample, addToSample, type Sample } from './sample.js';

export const STAGES = ['before', 'after'] as const;
export const SECTORS = 36;
/** A set of moments is a count, a sum and a sum of squares. */
export const MOMENTS = 3;

/** Offsets within one sensor's block of `EvaluationSums.sensors`. */
export const SensorOffset = {
  bearings: 0,
  times: 1,
  rejectedBearings: 2,
  rejectedTimes: 3,
  /** Sets of moments: residuals, then the distance and the time error (delta) of the paper's equation (5). */
  bearing: { before: 4, after: 7 },
  time: { before: 10, after: 13 },
  distance: 16,
  delta: { before: 19, after: 22 },
  /** Sums of distance times delta. */
  product: { before: 25, after: 26 },
  /** A set of moments for each sector. */
  sectors: 27,
} as const;
export const SENSOR_STRIDE = SensorOffset.sectors + SECTORS * MOMENTS;

/** Offsets within `EvaluationSums.totals`. */
export const TotalOffset = {
  strokes: 0,
  located: { before: 1, after: 2 },
  canonical: { before: 3, after: 4 },
  compared: { inside: 5, outside: 6 },
  improved: { inside: 7, outside: 8 },
} as const;
const TOTALS = 9;

export interface EvaluationSums {
  readonly totals: Float64Array;
  readonly sensors: Float64Array;
  readonly reducedChi2: BeforeAfter<Float64Array>;
  /** Rows of key, lat, lon and reduced chi-square before and after. */
  readonly strokeSample: Sample;
  /** For each sensor, rows of key, distance and delta before and after. */
  readonly timeSamples: readonly Sample[];
}

export const byStage = <Value>(value: (stage: (typeof STAGES)[number]) => Value): BeforeAfter<Value> => ({
  before: value('before'),
  after: value('after'),
});

/** As many points as a figure can show. In a large network, `inAll` limits the total over the sensors. */
const SAMPLED_STROKES = 2000;
const SAMPLED_TIMES = { each: 200, inAll: 10_000 };

export function createSums(sensorCount: number): EvaluationSums {
  const sampledTimes = Math.min(SAMPLED_TIMES.each, Math.ceil(SAMPLED_TIMES.inAll / sensorCount));
  return {
    totals: new Float64Array(TOTALS),
    sensors: new Float64Array(sensorCount * SENSOR_STRIDE),
    reducedChi2: byStage(createHistogram),
    strokeSample: createSample(SAMPLED_STROKES),
    timeSamples: Array.from({ length: sensorCount }, () => createSample(sampledTimes)),
  };
}

export function addMoments(sums: Float64Array, at: number, value: number): void {
  sums[at]++;
  sums[at + 1] += value;
  sums[at + 2] += value * value;
}

export function addSums(total: EvaluationSums, part: EvaluationSums): void {
  const add = (to: Float64Array, from: Float64Array): void => from.forEach((value, i) => (to[i] += value));
  const merge = (to: Sample, from: Sample): void => from.rows.forEach((row) => addToSample(to, row));
  add(total.totals, part.totals);
  add(total.sensors, part.sensors);
  for (const stage of STAGES) add(total.reducedChi2[stage], part.reducedChi2[stage]);
  merge(total.strokeSample, part.strokeSample);
  part.timeSamples.forEach((sample, s) => merge(total.timeSamples[s], sample));
}
