// Finds each sensor's gain and polarity by comparing its amplitudes with the others' for the same strokes.
import { median, range, sum } from '../math/statistics.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { robustMean } from './strength.js';

/** Fewer shared strokes than this say nothing of a sensor. */
export const MIN_STROKES = 20;
/** A round carries a correction one neighbour further, so a wide network needs many. */
const MAX_ROUNDS = 60;
const SETTLED_LOG = 5e-4;

/** The indices of each stroke's reports that have a number in `logs`. */
export const usableReports = ({ count, start }: ReportBatch, logs: Float64Array): number[][] =>
  range(count).map((k) =>
    range(start[k + 1] - start[k])
      .map((n) => start[k] + n)
      .filter((i) => !Number.isNaN(logs[i])),
  );

/**
 * Alternates between the strokes' strengths and the sensors' usual ratios to them. Returns the logarithms of both. The
 * gains' have a mean of 0, and are NaN for a sensor with too few amplitudes.
 */
export function fitGains(
  sensorCount: number,
  { sensor }: ReportBatch,
  strokes: readonly number[][],
  logs: Float64Array,
): { gains: number[]; strengths: number[] } {
  let gains = range(sensorCount).map(() => 0);
  for (let round = 1; ; round++) {
    const ratios = gains.map((): number[] => []);
    const strengths = strokes.map((own) => {
      const values = own.map((i) => logs[i] - (gains[sensor[i]] || 0));
      // The plain mean comes first, since gains that are far apart would look like outliers.
      const strength = round < 3 ? sum(values) / own.length : robustMean(values);
      if (own.length > 1) for (const i of own) ratios[sensor[i]].push(logs[i] - strength);
      return strength;
    });
    const usual = ratios.map((own) => (own.length < MIN_STROKES ? NaN : median(own)));
    const known = usual.filter(Number.isFinite);
    const next = usual.map((gain) => gain - sum(known) / known.length);
    const moved = next.some((gain, s) => Math.abs(gain - gains[s]) > SETTLED_LOG);
    gains = next;
    if (round === MAX_ROUNDS || (round >= 3 && !moved)) return { gains, strengths };
  }
}

/** Noise and sky waves reverse some signals. A sensor is reversed if it opposes the majority in this share of strokes. */
const REVERSED_SHARE = 0.75;

/** For each sensor, whether its signs oppose the others'. The worst is turned first, so that it misleads no other. */
export function findReversed(
  sensorCount: number,
  { sensor, amplitude = new Float64Array() }: ReportBatch,
  strokes: readonly number[][],
): boolean[] {
  const reversed = range(sensorCount).map(() => false);
  const signOf = (i: number): number => (amplitude[i] < 0 === reversed[sensor[i]] ? 1 : -1);
  for (;;) {
    const [against, votes] = [0, 1].map(() => new Float64Array(sensorCount));
    for (const own of strokes) {
      const total = sum(own.map(signOf));
      for (const i of own) {
        const agreement = signOf(i) * total - 1;
        if (own.length > 2 && agreement !== 0) votes[sensor[i]]++;
        if (own.length > 2 && agreement < 0) against[sensor[i]]++;
      }
    }
    const shares = against.map((count, s) => (votes[s] < MIN_STROKES || reversed[s] ? 0 : count / votes[s]));
    const worst = Math.max(...shares);
    if (worst < REVERSED_SHARE) return reversed;
    reversed[shares.indexOf(worst)] = true;
  }
}
