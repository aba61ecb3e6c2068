// Finds the lag between the times at which a sensor should have reported and those at which it did.
import { firstNotBelow } from '../formats/order/permutation.js';
import { median } from '../math/statistics.js';
import { bestRun } from '../math/best-run.js';

/** A stroke's ground wave at the sensor. */
export interface Arrival {
  readonly timeS: number;
  readonly distanceM: number;
}

export interface Lag {
  readonly lagS: number;
  /** How many arrivals have a report at that lag, the times of the first and the last, and the nearest one's distance. */
  readonly matches: number;
  readonly fromS: number;
  readonly toS: number;
  readonly nearestM: number;
}

/** Fewer may be the strokes of one flash, which all err alike. */
export const MIN_MATCHES = 12;
/** So many arrivals are paired with every report: those of the nearest strokes, which the sensor is likeliest to hear. */
const PROBES = 48;
/** The rate of chance pairs is measured over this many tolerances on either side of a lag. */
const BACKGROUND_TOLERANCES = 200;
/** The logarithm of the odds against chance that a lag needs, after allowing for all that were tried. */
const MIN_LOG_ODDS = 12;
/** A clock that steps or drifts has a lag for each period. This bounds the work on one. */
const MAX_LAGS = 8;

const countBetween = (sorted: Float64Array, from: number, to: number): number =>
  firstNotBelow(sorted, to, 0, sorted.length) - firstNotBelow(sorted, from, 0, sorted.length);

/** The lag that most pairs of a probe and a report share, or NaN if chance explains it. */
function commonestLag(arrivals: readonly Arrival[], reportsS: Float64Array, toleranceS: number): number {
  const probes = arrivals.toSorted((a, b) => a.distanceM - b.distanceM).slice(0, PROBES);
  const lags = new Float64Array(probes.length * reportsS.length);
  probes.forEach(({ timeS }, p) => {
    for (let i = 0; i < reportsS.length; i++) lags[p * reportsS.length + i] = reportsS[i] - timeS;
  });
  lags.sort();
  let [most, lagS] = [0, NaN];
  for (let first = 0, end = 0; first < lags.length; first++) {
    while (end < lags.length && lags[end] - lags[first] <= 2 * toleranceS) end++;
    if (end - first <= most) continue;
    most = end - first;
    lagS = lags[(first + end) >> 1];
  }
  const reachS = BACKGROUND_TOLERANCES * toleranceS;
  const expected = (countBetween(lags, lagS - reachS, lagS + reachS) - most + 1) / BACKGROUND_TOLERANCES;
  // Chernoff's bound on the tail of a Poisson count.
  const logOdds = most * Math.log(most / expected) - most + expected - Math.log(lags.length);
  return most > expected && logOdds > MIN_LOG_ODDS ? lagS : NaN;
}

/** Both lists are in the order of time, and so is the result. */
export function matchLags(arrivals: readonly Arrival[], reportsS: Float64Array, toleranceS: number): Lag[] {
  const found: Lag[] = [];
  const periods = [arrivals];
  while (periods.length > 0 && found.length < MAX_LAGS) {
    const period = periods.shift()!;
    const roughS = period.length < MIN_MATCHES ? NaN : commonestLag(period, reportsS, toleranceS);
    if (Number.isNaN(roughS)) continue;
    const lagsS = period.map(
      ({ timeS }) => reportsS[firstNotBelow(reportsS, timeS + roughS - toleranceS, 0, reportsS.length)] - timeS,
    );
    const isMatched = lagsS.map((lagS) => lagS <= roughS + toleranceS);
    // Matches may all lie in one storm near the sensor, so only those that chance could make are trimmed.
    const chance = (2 * toleranceS * reportsS.length) / (reportsS.at(-1)! - reportsS[0]);
    const density = isMatched.filter(Boolean).length / period.length;
    const { from, to } = bestRun(Float64Array.from(isMatched, (is) => Number(is) - Math.sqrt(chance * density)));
    const isKept = (_: unknown, i: number): boolean => isMatched[i] && i >= from && i < to;
    const matched = period.filter(isKept);
    if (matched.length < MIN_MATCHES) continue;
    found.push({
      lagS: median(lagsS.filter(isKept)),
      matches: matched.length,
      fromS: period[from].timeS,
      toS: period[to - 1].timeS,
      nearestM: matched.reduce((least, { distanceM }) => Math.min(least, distanceM), Infinity),
    });
    periods.push(period.slice(0, from), period.slice(to));
  }
  return found.sort((a, b) => a.fromS - b.fromS);
}
