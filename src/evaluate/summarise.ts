import type { Sensor } from '../model/sensor.js';
import { EVALUATION_FORMAT, EVALUATION_VERSION } from './evaluation.js';
import type { Evaluation, Improvement, SensorEvaluation, Spread, TimeAgainstDistance } from './evaluation.js';
import { coarseCounts, coarseEdges, finiteOrNull, quantileOf } from '../math/histogram.js';
import { settle, type Sample } from './sample.js';
import { At, byStage, MOMENTS, SECTORS, SENSOR_STRIDE, Total, type EvaluationSums } from './sums.js';

export function summarise(sensors: readonly Sensor[], sums: EvaluationSums): Omit<Evaluation, 'error' | 'warnings'> {
  const { totals, reducedChi2 } = sums;
  const improvement = (...sides: ('inside' | 'outside')[]): Improvement => {
    const strokes = sides.reduce((sum, side) => sum + totals[Total.compared[side]], 0);
    const improved = sides.reduce((sum, side) => sum + totals[Total.improved[side]], 0);
    return { strokes, improved, share: finiteOrNull(improved / strokes) };
  };
  return {
    format: EVALUATION_FORMAT,
    version: EVALUATION_VERSION,
    strokes: totals[Total.strokes],
    located: byStage((stage) => totals[Total.located[stage]]),
    chi2: {
      ...byStage((stage) => ({
        canonical: totals[Total.canonical[stage]],
        medianReduced: quantileOf(reducedChi2[stage], 0.5),
        p90Reduced: quantileOf(reducedChi2[stage], 0.9),
        counts: coarseCounts(reducedChi2[stage]),
      })),
      edges: coarseEdges(),
    },
    improved: { all: improvement('inside', 'outside'), inside: improvement('inside'), outside: improvement('outside') },
    sensors: sensors.map(({ id }, s) =>
      summariseSensor(id, sums.sensors.subarray(s * SENSOR_STRIDE), sums.timeSamples[s]),
    ),
    sample: settle(sums.strokeSample).map(([, lat, lon, before, after]) => ({
      lat,
      lon,
      reducedChi2: { before: finiteOrNull(before), after: finiteOrNull(after) },
    })),
  };
}

function summariseSensor(id: string, sums: Float64Array, sample: Sample): SensorEvaluation {
  return {
    id,
    bearings: sums[At.bearings],
    times: sums[At.times],
    rejectedBearings: sums[At.rejectedBearings],
    rejectedTimes: sums[At.rejectedTimes],
    bearingDeg: byStage((stage) => spreadAt(sums, At.bearing[stage])),
    timeUs: byStage((stage) => spreadAt(sums, At.time[stage])),
    sectors: Array.from({ length: SECTORS }, (_, sector) => spreadAt(sums, At.sectors + sector * MOMENTS)),
    timeAgainstDistance: {
      ...byStage((stage) => regress(sums, At.delta[stage], sums[At.product[stage]])),
      sample: settle(sample).map(([, distanceKm, beforeUs, afterUs]) => ({ distanceKm, beforeUs, afterUs })),
    },
  };
}

/** The sum of squares about the mean, which rounding must not take below zero. */
const scatterAt = (sums: Float64Array, at: number): number => Math.max(sums[at + 2] - sums[at + 1] ** 2 / sums[at], 0);

function spreadAt(sums: Float64Array, at: number): Spread {
  const count = sums[at];
  return {
    count,
    mean: finiteOrNull(sums[at + 1] / count),
    spread: finiteOrNull(Math.sqrt(scatterAt(sums, at) / (count - 1))),
  };
}

function regress(sums: Float64Array, at: number, product: number): TimeAgainstDistance {
  const { count, spread } = spreadAt(sums, at);
  const [distanceSum, deltaSum] = [sums[At.distance + 1], sums[at + 1]];
  const shared = product - (distanceSum * deltaSum) / count;
  const slope = shared / scatterAt(sums, At.distance);
  return {
    count,
    spreadUs: spread,
    correlation: finiteOrNull(shared / Math.sqrt(scatterAt(sums, At.distance) * scatterAt(sums, at))),
    interceptUs: finiteOrNull((deltaSum - slope * distanceSum) / count),
    slopeUsPerKm: finiteOrNull(slope),
  };
}
