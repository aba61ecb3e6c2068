// Finds each sensor's gain and polarity by comparing its amplitudes with the others' for the same strokes.
import { median, range, sum } from '../math/statistics.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { robustMean } from './strength.js';

/** Fewer shared strokes than this say nothing of a sensor. */
export const MIN_STROKES = 20;
/** A round carries a correction one neighbour further, so a wide network needs many. */
const MAX_ROUNDS = 60;
const SETTLED_LOG = 5e-4;

/**
 * Alternates between the strokes' strengths and the sensors' usual ratios to them. Returns the logarithms of both. The
 * gains' have a mean of 0, and are NaN for a sensor with too few amplitudes. `logs` are NaN where unknown.
 */
export function fitGains(
  sensorCount: number,
  { count, start, sensor }: ReportBatch,
  logs: Float64Array,
): { gains: number[]; strengths: Float64Array } {
  let gains = range(sensorCount).map(() => 0);
  const strengths = new Float64Array(count);
  for (let round = 1; ; round++) {
    const ratios = gains.map((): number[] => []);
    for (let k = 0; k < count; k++) {
      const values: number[] = [];
      for (let i = start[k]; i < start[k + 1]; i++)
        if (!Number.isNaN(logs[i])) values.push(logs[i] - (gains[sensor[i]] || 0));
      // The plain mean comes first, since gains that are far apart would look like outliers.
      strengths[k] = round < 3 ? sum(values) / values.length : robustMean(values);
      for (let i = start[k]; values.length > 1 && i < start[k + 1]; i++)
        if (!Number.isNaN(logs[i])) ratios[sensor[i]].push(logs[i] - strengths[k]);
    }
    const usual = ratios.map((ofSensor) => (ofSensor.length < MIN_STROKES ? NaN : median(ofSensor)));
    const known = usual.filter(Number.isFinite);
    const next = usual.map((gain) => gain - sum(known) / known.length);
    const moved = next.some((gain, s) => Math.abs(gain - gains[s]) > SETTLED_LOG);
    gains = next;
    if (round === MAX_ROUNDS || (round >= 3 && !moved)) return { gains, strengths };
  }
}

/** Noise and sky waves reverse some signals. A sensor is reversed if it opposes the majority in this share of strokes. */
const REVERSED_SHARE = 0.75;

/**
 * For each sensor, 1, or -1 if its signs oppose the others'. The worst is turned first, so that it misleads no other.
 * `signs` are 0 where unknown.
 */
export function findPolarities(
  sensorCount: number,
  { count, start, sensor }: ReportBatch,
  signs: Float64Array,
): Int8Array {
  const polarities = new Int8Array(sensorCount).fill(1);
  for (;;) {
    const [against, votes] = [0, 1].map(() => new Float64Array(sensorCount));
    for (let k = 0; k < count; k++) {
      let total = 0;
      let voters = 0;
      for (let i = start[k]; i < start[k + 1]; i++) {
        total += signs[i] * polarities[sensor[i]];
        voters += signs[i] * signs[i];
      }
      for (let i = start[k]; voters > 2 && i < start[k + 1]; i++) {
        const agreement = signs[i] && signs[i] * polarities[sensor[i]] * total - 1;
        if (agreement !== 0) votes[sensor[i]]++;
        if (agreement < 0) against[sensor[i]]++;
      }
    }
    const shares = against.map((opposed, s) => (votes[s] < MIN_STROKES || polarities[s] < 0 ? 0 : opposed / votes[s]));
    const worst = Math.max(...shares);
    if (worst < REVERSED_SHARE) return polarities;
    polarities[shares.indexOf(worst)] = -1;
  }
}
