// Learns which strokes each sensor detects, and how strong strokes are, by expectation and maximisation.
//
// The input holds only strokes that enough sensors detected. So a sensor is judged on the strokes that would be there
// without it, and each strength's count is divided by its chance of being there (Turnbull's estimator). Without
// amplitudes, a stroke's strength is inferred from which sensors saw it.
//
// Strengths, path losses and signals are logarithms, counted in bins: `z` is a strength's bin, and `j` a signal's.
import { ecefPointOf } from '../geodesy/measure-path.js';
import type { EcefPoint } from '../geodesy/ecef-point.js';
import { Cholesky, SymmetricMatrix } from '../math/cholesky.js';
import { median, orderOf, quantile, range, sum } from '../math/statistics.js';
import type { SensorDetection } from '../model/calibration/signals.js';
import { hasPosition, type StrokeBatch } from '../model/strokes.js';
import { MIN_STROKES } from './gains.js';
import { arcBetween, pathLoss } from './strength.js';

/** Bins of 10 % span a factor of 600 in strength. */
const BIN = 0.1;
const BINS = 64;
/** In the first half of the rounds all sensors are taken to be alike, which then stands in for what one's data lacks. */
const ROUNDS = 16;
/** Those rounds pool the sensors, so this many pairs of a stroke and a sensor are enough. */
const ALIKE_PAIRS = 15_000;
/** From one round to the next, a stroke's likely strengths move by fewer bins than this even number. */
const DRIFT_BINS = 2;
/** A miss that is this likely at every strength tells nothing of the stroke or the sensor. */
const SURE_MISS = 0.999;
/** The strengths are saved as this many quantiles. */
const QUANTILES = 50;
/** Limits on the strokes used, with and without amplitudes, and on pairs of a stroke and a sensor. They bound the time. */
const MAX_STROKES = [4000, 8000];
const MAX_PAIRS = 120_000;
const MAX_EXPOSURE_PAIRS = 12_000;
/** Steps on the distribution of strengths in each round. */
const STRENGTH_STEPS = 3;
/** A lognormal curve fills in for strengths whose chance of being in the input is below about this. */
const LOGNORMAL_WEIGHT = 0.1;
/** The curve's coefficient of z squared is at most this: a standard deviation of 1.6 in the logarithm. */
const WIDEST = -1 / 512;
/** A sensor's unknowns are its threshold in bins, the log of its softness in bins, and the logit of its efficiency. */
const START = [1.5 * BINS, 0, 2.5];
const PRIOR_WEIGHT = [0.02, 2, 0.3];
const MAX_STEP = [3, 0.3, 0.7];

interface BinnedStroke {
  /** For each sensor: j - z, and 1 if it reported. */
  readonly shifts: Uint8Array;
  readonly seen: Uint8Array;
  /** With one report less, it would not be in the input. */
  readonly needsAll: boolean;
  /** The bins that its strength may lie in: every other one, which halves the work. The next stroke has the rest. */
  from: number;
  to: number;
}

/** A number for each signal that a sensor misses, and one for each that it reports. */
type BySignal = Float64Array[];
const bySignal = (): BySignal => [0, 1].map(() => new Float64Array(3 * BINS));

const logistic = (x: number): number => 1 / (1 + Math.exp(-x));

/**
 * `strokes` must begin with an even sample of the input. `logStrengths` are NaN where unknown. The thresholds are those
 * at gain 1. A sensor gets none if too few strokes could do without it.
 */
export function fitDetection(
  sites: readonly EcefPoint[],
  { count, status, lat, lon, reports: { start, sensor, epochS } }: StrokeBatch,
  logStrengths: readonly number[],
  attenuationM: number,
): { sensors: (SensorDetection | undefined)[]; strengths: number[] } {
  const measured = logStrengths.filter(Number.isFinite);
  const located = range(count).filter((k) => hasPosition(status[k]));
  const least = quantile(
    located.map((k) => start[k + 1] - start[k]),
    0.02,
  );
  // A sensor is judged only from its first report to its last, since it may have been added or removed.
  const [firstS, lastS] = [Infinity, -Infinity].map((never) => sites.map(() => never));
  for (const k of located) {
    for (let i = start[k]; i < start[k + 1]; i++) {
      const s = sensor[i];
      firstS[s] = Math.min(firstS[s], epochS[k]);
      lastS[s] = Math.max(lastS[s], epochS[k]);
    }
  }
  const chosen = located
    .filter((k) => start[k + 1] - start[k] >= least)
    .slice(0, Math.min(MAX_STROKES[+(measured.length > count / 2)], MAX_PAIRS / sites.length))
    .map((k) => {
      const place = ecefPointOf({ lat: lat[k], lon: lon[k] });
      const losses = sites.map((site, s) =>
        epochS[k] < firstS[s] || epochS[k] > lastS[s] ? Infinity : pathLoss(arcBetween(place, site), attenuationM),
      );
      return { losses, seenBy: sensor.subarray(start[k], start[k + 1]), strength: logStrengths[k] };
    });
  // The middle bins are those of the usual stroke, and of its signal at the farthest sensor that reports it.
  const usualStrength = median(measured) || 0;
  const usualLoss = median(
    chosen.map(({ losses, seenBy }) => seenBy.reduce((most, s) => Math.max(most, losses[s]), -Infinity)),
  );
  const binOf = (log: number, middle: number, last: number): number =>
    Math.min(Math.max(Math.round(log / BIN + middle), 0), last);
  const [allShifts, allSeen] = range(2).map(() => new Uint8Array(chosen.length * sites.length));
  const strokes = chosen.map(({ losses, seenBy, strength }, n): BinnedStroke => {
    const z = binOf(strength - usualStrength, BINS / 2, BINS - 1);
    const shifts = allShifts.subarray(n * sites.length, (n + 1) * sites.length);
    const seen = allSeen.subarray(n * sites.length, (n + 1) * sites.length);
    for (let s = 0; s < sites.length; s++) shifts[s] = binOf(usualLoss - losses[s], BINS, 2 * BINS);
    for (const s of seenBy) seen[s] = 1;
    return {
      shifts,
      seen,
      needsAll: seenBy.length === least,
      from: z >= 0 ? z : n % 2,
      to: z >= 0 ? z + 1 : BINS - 1 + (n % 2),
    };
  });
  // Where weak strokes are lost, a few places stand for many strokes. A random choice would have too many or too few of
  // those, so take even steps in the signal at the last sensor that a stroke needs.
  const byReach = orderOf(Float64Array.from(strokes, ({ shifts }) => shifts.toSorted()[shifts.length - least]));
  const placeCount = Math.min(Math.floor(40 + MAX_EXPOSURE_PAIRS / sites.length / least), strokes.length);
  const places = range(placeCount).map(
    (n) => strokes[byReach[Math.floor(((n + 0.5) * strokes.length) / placeCount)]].shifts,
  );

  let usual = START;
  let unknowns = sites.map(() => usual);
  let exponent = [0, -1 / 80];
  let curve = normalCurve(exponent);
  let shares = curve;
  let tallies: BySignal[] = [];
  let kept: Float64Array[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const alike = round < ROUNDS / 2;
    const common = chancesOf(usual);
    const chances = unknowns.map((own) => (own === usual ? common : chancesOf(own)));
    const counts = new Float64Array(BINS);
    const pooled = bySignal();
    tallies = sites.map(() => (alike ? pooled : bySignal()));
    const used = alike ? strokes.slice(0, Math.max(ALIKE_PAIRS / sites.length, 200)) : strokes;
    for (const stroke of used) tally(stroke, shares, chances, counts, tallies, !alike);
    if (round % 3 === 0) kept = places.map((shifts) => chancesOfKeeping(least, shifts, chances));
    for (let step = 0; step < STRENGTH_STEPS; step++) {
      const exposure = exposureOf(kept, shares);
      // Newton's step, nearly: the curve's exponent gains what the counts have and the expected counts lack.
      const [[a, b], [c, d]] = [counts, curve.map((share, z) => share * exposure[z])].map(exponentOf);
      exponent = [exponent[0] + a - c, Math.min(exponent[1] + b - d, WIDEST)];
      curve = normalCurve(exponent);
      shares = curve.map(
        (filler, z) => (counts[z] / used.length + LOGNORMAL_WEIGHT * filler) / (exposure[z] + LOGNORMAL_WEIGHT),
      );
    }
    if (alike) usual = improve(usual, usual, tallies[0]);
    unknowns = unknowns.map((own, s) => (alike ? usual : improve(own, usual, tallies[s])));
  }

  return {
    sensors: unknowns.map(([threshold, softness, efficiency], s) =>
      sum(tallies[s][1]) < MIN_STROKES
        ? undefined
        : {
            threshold: Math.exp(usualStrength - usualLoss + BIN * (threshold - START[0])),
            softness: BIN * Math.exp(softness),
            efficiency: logistic(efficiency),
          },
    ),
    strengths: range(QUANTILES).map((n) => {
      let left = ((n + 0.5) / QUANTILES) * sum(shares);
      let z = 0;
      while (left > shares[z]) left -= shares[z++];
      return Math.exp(usualStrength + BIN * (z + left / shares[z] - (BINS + 1) / 2));
    }),
  };
}

function chancesOf([threshold, softness, efficiency]: readonly number[]): BySignal {
  const [miss, hit] = bySignal();
  const [most, width] = [0.999 * logistic(efficiency), Math.exp(softness)];
  for (let j = 0; j < 3 * BINS; j++) {
    // Neither is ever impossible.
    hit[j] = 1e-4 + most * logistic((j - threshold) / width);
    miss[j] = 1 - hit[j];
  }
  return [miss, hit];
}

/** For each strength, the chance that at least `least` sensors report a stroke of a place. */
function chancesOfKeeping(least: number, shifts: Uint8Array, chances: readonly BySignal[]): Float64Array {
  // Row n has the chances that n or more of the sensors so far report.
  const atLeast = new Float64Array((least + 1) * BINS).fill(1, 0, BINS);
  for (let s = 0; s < shifts.length; s++) {
    const hit = chances[s][1];
    const shift = shifts[s];
    // The other rows are still zero, or too far from `least` to reach it.
    for (let n = Math.min(s + 1, least); n > Math.max(least - shifts.length + s, 0); n--) {
      for (let z = 0, at = n * BINS; z < BINS; z++, at++)
        atLeast[at] += hit[z + shift] * (atLeast[at - BINS] - atLeast[at]);
    }
  }
  return atLeast.subarray(least * BINS);
}

const odds = new Float64Array(BINS);
const telling: number[] = [];

/** Spreads one stroke over the strengths that it may have, in the counts by strength and in each sensor's tally. */
function tally(
  stroke: BinnedStroke,
  shares: Float64Array,
  chances: readonly BySignal[],
  counts: Float64Array,
  tallies: readonly BySignal[],
  narrows: boolean,
): void {
  const { shifts, seen, needsAll } = stroke;
  let { from, to } = stroke;
  let count = 0;
  for (let z = from; z < to; z += 2) odds[z] = shares[z];
  for (let s = 0; s < seen.length; s++) {
    const own = chances[s][seen[s]];
    // Most sensors of a large network are too far away for a miss to say anything.
    if (!seen[s] && own[to - 1 + shifts[s]] > SURE_MISS) continue;
    telling[count++] = s;
    for (let z = from, shift = shifts[s]; z < to; z += 2) odds[z] *= own[z + shift];
  }
  let total = 1e-300;
  for (let z = from; z < to; z += 2) total += odds[z];
  // Skip the unlikely strengths at both ends, which are most.
  while (from < to && odds[from] < 1e-4 * total) from += 2;
  while (from < to && odds[to - 1] < 1e-4 * total) to -= 2;
  if (narrows && stroke.to > stroke.from + 1 && to > from) {
    stroke.from = Math.max(from - DRIFT_BINS, from % 2);
    stroke.to = Math.min(to + DRIFT_BINS, BINS - (to % 2));
  }
  for (let z = from; z < to; z += 2) counts[z] += odds[z] /= total;
  for (let n = 0; n < count; n++) {
    const s = telling[n];
    const own = tallies[s][seen[s]];
    if (!(needsAll && seen[s])) for (let z = from, shift = shifts[s]; z < to; z += 2) own[z + shift] += odds[z];
  }
}

/**
 * For each strength, a stroke's chance of getting into the input against the average stroke's. `kept` has that chance
 * by place and strength.
 */
function exposureOf(kept: readonly Float64Array[], shares: Float64Array): Float64Array {
  const exposure = new Float64Array(BINS);
  const scale = sum(shares) / kept.length;
  for (const chances of kept) {
    let total = 0;
    for (let z = 0; z < BINS; z++) total += chances[z] * shares[z];
    const factor = scale / total;
    for (let z = 0; z < BINS; z++) exposure[z] += factor * chances[z];
  }
  return exposure;
}

/** A normal curve over the bins, with a sum of 1. Its exponent is a polynomial in z, counted from the middle bin. */
function normalCurve([linear, square]: readonly number[]): Float64Array {
  const logs = new Float64Array(BINS).map((_, z) => (z - BINS / 2) * (linear + (z - BINS / 2) * square));
  const peak = Math.max(...logs);
  const curve = logs.map((log) => 1e-9 + Math.exp(log - peak));
  const total = sum(curve);
  return curve.map((value) => value / total);
}

/** The exponent of the normal curve with the mean and variance of these counts. */
function exponentOf(counts: Float64Array): number[] {
  const [total, first, second] = [0, 1, 2].map((power) =>
    sum(counts.map((count, z) => count * (z - BINS / 2) ** power)),
  );
  const variance = second / total - (first / total) ** 2 + 0.5;
  return [first / total / variance, -0.5 / variance];
}

/** One step of Fisher scoring on a sensor's unknowns, given its misses and reports by signal. */
function improve(unknowns: readonly number[], prior: readonly number[], [misses, hits]: BySignal): number[] {
  const [threshold, softness, efficiency] = [unknowns[0], Math.exp(unknowns[1]), logistic(unknowns[2])];
  const matrix = new SymmetricMatrix(3);
  const right = new Float64Array(3);
  unknowns.forEach((value, n) => matrix.observeZero(right, [n], [1], value - prior[n], PRIOR_WEIGHT[n]));
  hits.forEach((hit, j) => {
    const trials = hit + misses[j];
    if (trials < 1e-6) return;
    const margin = (j - threshold) / softness;
    const above = logistic(margin);
    const chance = efficiency * above;
    const slopes = [(above - 1) / softness, (above - 1) * margin, 1 - efficiency].map((slope) => slope * chance);
    // The floor on the variance keeps a few stray reports far below the threshold from moving it.
    matrix.observeZero(right, [0, 1, 2], slopes, chance - hit / trials, trials / (0.01 + chance * (1 - chance)));
  });
  const step = new Cholesky(matrix).solve(right);
  return unknowns.map((value, n) => value + Math.min(Math.max(step[n], -MAX_STEP[n]), MAX_STEP[n]));
}
