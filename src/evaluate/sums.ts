// The running totals of an evaluation. They are plain data, so each thread can keep its own and they can be added up.
import type { BeforeAfter } from './evaluation.js';
import { createHistogram } from '../math/histogram.js';

export const SECTORS = 36;
/** A set of moments is a count, a sum and a sum of squares. */
export const MOMENTS = 3;

/** Offsets within one sensor's block of `EvaluationSums.sensors`. */
export const SensorOffset = {
  bearings: 0,
  times: 1,
  rejectedBearings: 2,
  rejectedTimes: 3,
  /** Sets of moments of the residuals. */
  bearing: { before: 4, after: 7 },
  time: { before: 10, after: 13 },
  /** A set of moments for each sector. */
  sectors: 16,
} as const;
export const SENSOR_STRIDE = SensorOffset.sectors + SECTORS * MOMENTS;

/** Offsets within `EvaluationSums.totals`. */
export const TotalOffset = {
  strokes: 0,
  located: { before: 1, after: 2 },
  canonical: { before: 3, after: 4 },
  /** Each is a count inside the network, and then one outside. */
  compared: 5,
  improved: 7,
  worsened: 9,
  cloudPulses: 11,
} as const;
const TOTALS = 12;

export interface EvaluationSums {
  readonly totals: Float64Array;
  readonly sensors: Float64Array;
  readonly reducedChi2: BeforeAfter<Float64Array>;
  /** The first and the last stroke's Unix seconds. */
  readonly periodS: Float64Array;
}

export const byStage = <Value>(value: (stage: 'before' | 'after') => Value): BeforeAfter<Value> => ({
  before: value('before'),
  after: value('after'),
});

export function createSums(sensorCount: number): EvaluationSums {
  return {
    totals: new Float64Array(TOTALS),
    sensors: new Float64Array(sensorCount * SENSOR_STRIDE),
    reducedChi2: byStage(createHistogram),
    periodS: Float64Array.of(Infinity, -Infinity),
  };
}

export function addMoments(sums: Float64Array, at: number, value: number): void {
  sums[at]++;
  sums[at + 1] += value;
  sums[at + 2] += value * value;
}

export function addSums(total: EvaluationSums, part: EvaluationSums): void {
  const add = (to: Float64Array, from: Float64Array): void => {
    for (let i = 0; i < to.length; i++) to[i] += from[i];
  };
  add(total.totals, part.totals);
  add(total.sensors, part.sensors);
  byStage((stage) => add(total.reducedChi2[stage], part.reducedChi2[stage]));
  total.periodS[0] = Math.min(total.periodS[0], part.periodS[0]);
  total.periodS[1] = Math.max(total.periodS[1], part.periodS[1]);
}
