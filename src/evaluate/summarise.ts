import type { Sensor } from '../model/sensor.js';
import { EVALUATION_FORMAT, EVALUATION_VERSION } from './evaluation.js';
import type { Evaluation, Improvement, SensorEvaluation, Spread, TimeAgainstDistance } from './evaluation.js';
import { coarseCounts, coarseEdges, finiteOrNull, quantileOf } from '../math/histogram.js';
import { sum } from '../math/statistics.js';
import { trimSample, type Sample } from './sample.js';
import { SensorOffset, byStage, MOMENTS, SECTORS, SENSOR_STRIDE, TotalOffset, type EvaluationSums } from './sums.js';

export function summarise(sensors: readonly Sensor[], sums: EvaluationSums): Omit<Evaluation, 'error' | 'warnings'> {
  const { totals, reducedChi2 } = sums;
  const improvement = (...sides: ('inside' | 'outside')[]): Improvement => {
    const strokes = sum(sides.map((side) => totals[TotalOffset.compared[side]]));
    const improved = sum(sides.map((side) => totals[TotalOffset.improved[side]]));
    return { strokes, improved, share: finiteOrNull(improved / strokes) };
  };
  return {
    format: EVALUATION_FORMAT,
    version: EVALUATION_VERSION,
    strokes: totals[TotalOffset.strokes],
    located: byStage((stage) => totals[TotalOffset.located[stage]]),
    chi2: {
      ...byStage((stage) => ({
        canonical: totals[TotalOffset.canonical[stage]],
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
    sample: trimSample(sums.strokeSample).map(([, lat, lon, before, after]) => ({
      lat,
      lon,
      reducedChi2: { before: finiteOrNull(before), after: finiteOrNull(after) },
    })),
  };
}

function summariseSensor(id: string, sums: Float64Array, sample: Sample): SensorEvaluation {
  return {
    id,
    bearings: sums[SensorOffset.bearings],
    times: sums[SensorOffset.times],
    rejectedBearings: sums[SensorOffset.rejectedBearings],
    rejectedTimes: sums[SensorOffset.rejectedTimes],
    bearingDeg: byStage((stage) => spreadAt(sums, SensorOffset.bearing[stage])),
    timeUs: byStage((stage) => spreadAt(sums, SensorOffset.time[stage])),
    sectors: Array.from({ length: SECTORS }, (_, sector) => spreadAt(sums, SensorOffset.sectors + sector * MOMENTS)),
    timeAgainstDistance: {
      ...byStage((stage) => regress(sums, SensorOffset.delta[stage], sums[SensorOffset.product[stage]])),
      sample: trimSample(sample).map(([, distanceKm, beforeUs, afterUs]) => ({ distanceKm, beforeUs, afterUs })),
    },
  };
}

/** The sum of squares about the mean, clamped because rounding can make it negative. */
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
  const [distanceSum, deltaSum] = [sums[SensorOffset.distance + 1], sums[at + 1]];
  const crossScatter = product - (distanceSum * deltaSum) / count;
  const slope = crossScatter / scatterAt(sums, SensorOffset.distance);
  return {
    count,
    spreadUs: spread,
    correlation: finiteOrNull(crossScatter / Math.sqrt(scatterAt(sums, SensorOffset.distance) * scatterAt(sums, at))),
    interceptUs: finiteOrNull((deltaSum - slope * distanceSum) / count),
    slopeUsPerKm: finiteOrNull(slope),
  };
}
