// Learns which strokes each sensor detects, and how strong strokes are, by expectation and maximisation.
//
// The input holds only strokes that enough sensors detected. So a sensor is judged on the strokes that would be there
// without it, and each strength's count is divided by its chance of being there (Turnbull's estimator). Without
// amplitudes, a stroke's strength is inferred from which sensors saw it.
import { Cholesky, SymmetricMatrix } from '../math/cholesky.js';
import { logistic, orderOf, range, sum } from '../math/statistics.js';
import type { SensorDetection } from '../model/calibration/signals.js';
import { BIN, BINS, SIGNAL_BINS, type BinnedStrokes } from './binned-strokes.js';
import { MIN_STROKES } from './gains.js';

/** In the first half of the rounds all sensors are taken to be alike, which then stands in for what one's data lacks. */
const ROUNDS = 16;
/**
 * The last round takes all strokes, and each before it takes a smaller part by this factor, but no fewer than so many.
 * The parts take turns, so what converges slowly still rests on all strokes.
 */
const PART_FACTOR = 0.6;
const LEAST_PART = 400;
/** A miss that is this likely at every strength tells nothing of the stroke or the sensor. */
const SURE_MISS = 0.999;
/** The strengths are saved as this many quantiles. */
const QUANTILES = 50;
/** These bound the work of finding each strength's chance of being in the input, which is done once in so many rounds. */
const KEEPING_ROUNDS = 5;
const MAX_EXPOSURE_PAIRS = 12_000;
/** Steps on the distribution of strengths in each round. */
const STRENGTH_STEPS = 3;
/** A lognormal curve fills in for strengths whose chance of being in the input is below about this. */
const LOGNORMAL_WEIGHT = 0.1;
/** The curve's coefficient of z squared is at most this: a standard deviation of 1.6 in the logarithm. */
const WIDEST = -1 / 512;
/** A sensor's unknowns are its threshold in bins, the log of its softness in bins, and the logit of its efficiency. */
const START = [SIGNAL_BINS / 2, 0, 2.5];
const PRIOR_WEIGHT = [0.02, 2, 0.3];
const MAX_STEP = [3, 0.3, 0.7];

/** A table by signal has, for each sensor, a row for the signals that it misses and then one for those that it reports. */
const rowAt = (s: number, seen: number): number => (2 * s + seen) * SIGNAL_BINS;
const rowsOf = (table: Float64Array, s: number): Float64Array => table.subarray(rowAt(s, 0), rowAt(s + 1, 0));

/** The thresholds are those at gain 1. A sensor gets none if too few strokes could do without it. */
export function fitDetection(strokes: BinnedStrokes): {
  sensors: (SensorDetection | undefined)[];
  strengths: number[];
} {
  const { count, sensors, least, usualStrength, usualLoss } = strokes;
  const places = typicalPlaces(strokes);
  const [chances, tallies] = range(2).map(() => new Float64Array(rowAt(sensors, 0)));
  let usual = START;
  let unknowns = range(sensors).map(() => usual);
  let exponent = [0, -1 / 80];
  let curve = normalCurve(exponent);
  let shares = curve;
  let kept: Float64Array[] = [];
  for (let round = 0, first = 0; round < ROUNDS; round++) {
    unknowns.forEach((ofSensor, s) => writeChances(ofSensor, rowsOf(chances, s)));
    const part = Math.min(Math.max(Math.round(count * PART_FACTOR ** (ROUNDS - 1 - round)), LEAST_PART), count);
    const counts = new Float64Array(BINS);
    tallies.fill(0);
    for (const end = first + part; first < end; first++)
      tally(strokes, first % count, count / part, shares, chances, counts, tallies);
    if (round % KEEPING_ROUNDS === 0) kept = places.map((shifts) => chancesOfKeeping(least, shifts, chances));
    for (let step = 0; step < STRENGTH_STEPS; step++) {
      const exposure = exposureOf(kept, shares);
      // Newton's step, nearly: the curve's exponent gains what the counts have and the expected counts lack.
      const [[a, b], [c, d]] = [counts, curve.map((share, z) => share * exposure[z])].map(exponentOf);
      exponent = [exponent[0] + a - c, Math.min(exponent[1] + b - d, WIDEST)];
      curve = normalCurve(exponent);
      shares = curve.map(
        (filler, z) => (counts[z] / count + LOGNORMAL_WEIGHT * filler) / (exposure[z] + LOGNORMAL_WEIGHT),
      );
    }
    const areAlike = round < ROUNDS / 2;
    if (areAlike) usual = improve(usual, usual, pooled(tallies));
    unknowns = unknowns.map((ofSensor, s) => (areAlike ? usual : improve(ofSensor, usual, rowsOf(tallies, s))));
  }

  return {
    sensors: unknowns.map(([threshold, softness, efficiency], s) =>
      sum(rowsOf(tallies, s).subarray(SIGNAL_BINS)) < MIN_STROKES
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

/**
 * The shifts of some strokes. Where weak strokes are lost, a few places stand for many strokes. A random choice would
 * have too many or too few of those, so take even steps in the signal at the last sensor that a stroke needs.
 */
function typicalPlaces({ count, sensors, least, shifts }: BinnedStrokes): Uint8Array[] {
  const shiftsOf = (n: number): Uint8Array => shifts.subarray(n * sensors, (n + 1) * sensors);
  const byReach = orderOf(new Float64Array(count).map((_, n) => shiftsOf(n).toSorted()[sensors - least]));
  const places = Math.min(Math.floor(40 + MAX_EXPOSURE_PAIRS / sensors / least), count);
  return range(places).map((n) => shiftsOf(byReach[Math.floor(((n + 0.5) * count) / places)]));
}

function writeChances([threshold, softness, efficiency]: readonly number[], rows: Float64Array): void {
  const [most, width] = [0.999 * logistic(efficiency), Math.exp(softness)];
  for (let j = 0; j < SIGNAL_BINS; j++) {
    // Neither is ever impossible.
    rows[SIGNAL_BINS + j] = 1e-4 + most * logistic((j - threshold) / width);
    rows[j] = 1 - rows[SIGNAL_BINS + j];
  }
}

/** The rows of all sensors, added up. */
function pooled(tallies: Float64Array): Float64Array {
  const rows = new Float64Array(2 * SIGNAL_BINS);
  for (let at = 0; at < tallies.length; at++) rows[at % rows.length] += tallies[at];
  return rows;
}

/** For each strength, the chance that at least `least` sensors report a stroke of a place. */
function chancesOfKeeping(least: number, shifts: Uint8Array, chances: Float64Array): Float64Array {
  // Row n has the chances that n or more of the sensors so far report.
  const atLeast = new Float64Array((least + 1) * BINS).fill(1, 0, BINS);
  for (let s = 0; s < shifts.length; s++) {
    const hit = rowAt(s, 1) + shifts[s];
    // The other rows are still zero, or too far from `least` to reach it.
    for (let n = Math.min(s + 1, least); n > Math.max(least - shifts.length + s, 0); n--) {
      for (let z = 0, at = n * BINS; z < BINS; z++, at++)
        atLeast[at] += chances[hit + z] * (atLeast[at - BINS] - atLeast[at]);
    }
  }
  return atLeast.subarray(least * BINS);
}

const odds = new Float64Array(BINS);
const telling: number[] = [];

/** Spreads stroke `n` over the strengths that it may have, in the counts by strength and in the tallies by signal. */
function tally(
  { sensors, least, reports, strengthBin, shifts, seen }: BinnedStrokes,
  n: number,
  weight: number,
  shares: Float64Array,
  chances: Float64Array,
  counts: Float64Array,
  tallies: Float64Array,
): void {
  // An unknown strength is tried in every other bin, which halves the work. The next stroke has the rest.
  let first = strengthBin[n] < 0 ? n % 2 : strengthBin[n];
  let last = strengthBin[n] < 0 ? BINS - 2 + first : first;
  let count = 0;
  for (let z = first; z <= last; z += 2) odds[z] = shares[z];
  for (let s = 0, pair = n * sensors; s < sensors; s++, pair++) {
    const at = rowAt(s, seen[pair]) + shifts[pair];
    // Most sensors of a large network are too far away for a miss to say anything.
    if (!seen[pair] && chances[at + last] > SURE_MISS) continue;
    for (let z = first; z <= last; z += 2) odds[z] *= chances[at + z];
    // Without this report, the stroke might not be in the input.
    if (!seen[pair] || reports[n] > least) telling[count++] = at;
  }
  let total = 1e-300;
  for (let z = first; z <= last; z += 2) total += odds[z];
  // Skip the unlikely strengths at both ends, which are most.
  while (first <= last && odds[first] < 1e-4 * total) first += 2;
  while (first <= last && odds[last] < 1e-4 * total) last -= 2;
  for (let z = first; z <= last; z += 2) counts[z] += odds[z] *= weight / total;
  for (let m = 0; m < count; m++) for (let z = first, at = telling[m]; z <= last; z += 2) tallies[at + z] += odds[z];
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
  let [total, first, second] = [0, 0, 0];
  for (let z = 0; z < BINS; z++) {
    total += counts[z];
    first += counts[z] * (z - BINS / 2);
    second += counts[z] * (z - BINS / 2) ** 2;
  }
  const variance = second / total - (first / total) ** 2 + 0.5;
  return [first / total / variance, -0.5 / variance];
}

/** One step of Fisher scoring on a sensor's unknowns, given its misses and reports by signal. */
function improve(unknowns: readonly number[], prior: readonly number[], rows: Float64Array): number[] {
  const [threshold, softness, efficiency] = [unknowns[0], Math.exp(unknowns[1]), logistic(unknowns[2])];
  const matrix = new SymmetricMatrix(3);
  const right = new Float64Array(3);
  unknowns.forEach((value, n) => matrix.observeZero(right, [n], [1], value - prior[n], PRIOR_WEIGHT[n]));
  for (let j = 0; j < SIGNAL_BINS; j++) {
    const hits = rows[SIGNAL_BINS + j];
    const trials = hits + rows[j];
    if (trials < 1e-6) continue;
    const margin = (j - threshold) / softness;
    const above = logistic(margin);
    const chance = efficiency * above;
    const slopes = [(chance * (above - 1)) / softness, chance * (above - 1) * margin, chance * (1 - efficiency)];
    // The floor on the variance keeps a few stray reports far below the threshold from moving it.
    matrix.observeZero(right, [0, 1, 2], slopes, chance - hits / trials, trials / (0.01 + chance * (1 - chance)));
  }
  const step = new Cholesky(matrix).solve(right);
  return unknowns.map((value, n) => value + Math.min(Math.max(step[n], -MAX_STEP[n]), MAX_STEP[n]));
}
