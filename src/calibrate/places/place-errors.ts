// Errors that belong to a place. A reflection or a ridge gives all of a sensor's measurements of one place the same
// error. If that is a share `rho` of their variance, n of them tell as much as n / (1 + (n - 1) rho) independent ones:
// the divisor is the design effect of cluster sampling. This file estimates `rho` by an analysis of variance.
import type { WeightedStrokes } from '../../engine/sums.js';
import { median, sum } from '../../math/statistics.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { KINDS, RESIDUAL, SIGMA, type Kind } from '../blocks/block.js';
import type { Model } from '../blocks/model.js';
import { MIN_SIGMA, SIGNIFICANT_ERRORS } from '../fit/limits.js';
import { isKnown } from '../sampling/known-strokes.js';
import type { Grouping, Places } from './partition.js';

/** With fewer degrees of freedom between places, a test of significance would miss too much, and any share counts. */
const TESTABLE_DOF = 30;
/** The degrees of freedom between places are never taken as fewer. */
const MIN_DOF = 1;

/** A path is one sensor's view of one place. A place's known strokes have separate paths. */
export interface PlaceErrors {
  readonly places: Places;
  /** The keys (see `pathKey`) of the paths, and the number of reports on each. */
  readonly keys: readonly number[];
  readonly counts: Float64Array;
  /** The number of reports assumed for a path that the sample lacks. By default 1. */
  readonly unseenCount?: number;
  /** For each kind of measurement in the fit, the share of its variance that belongs to the place. */
  readonly share: readonly (number | undefined)[];
}

/** What the last step of the fit took out of the residuals of one kind. */
export interface Absorbed {
  /** The fraction of a measurement's variance that is left once its stroke is located. */
  readonly redundancy: number;
  /** The effective number of parameters: one for each that the data determines, and none for one that the prior does. */
  readonly parameters: number;
}

/** For each path: the number of its measurements of one kind, the sum of their residuals in sigmas, and of the squares. */
export interface PathSums {
  readonly counts: Float64Array;
  readonly totals: Float64Array;
  readonly squares: Float64Array;
}

export function emptyPathSums(paths: number): PathSums {
  return { counts: new Float64Array(paths), totals: new Float64Array(paths), squares: new Float64Array(paths) };
}

/** The paths of a sample. */
export interface Paths extends Grouping {
  readonly keys: readonly number[];
  /** For each report, an index into `keys`, or -1. */
  readonly pathOf: Int32Array;
}

/** The first key of a stroke's paths. Add the sensor's index to it. */
export const pathKey = (place: number, known: boolean, sensors: number): number => (2 * place + +known) * sensors;

export function findPaths(grouping: Grouping, reports: ReportBatch, sensors: number): Paths {
  const { count, start, sensor } = reports;
  const keys: number[] = [];
  // For each key, one more than its index.
  const found = new Int32Array(((2 * grouping.places.centres.length) / 3) * sensors);
  const pathOf = new Int32Array(start[count]).fill(-1);
  for (let k = 0; k < count; k++) {
    const place = grouping.placeOf[k];
    const first = pathKey(place, isKnown(reports, k), sensors);
    for (let i = start[k]; place >= 0 && i < start[k + 1]; i++)
      pathOf[i] = (found[first + sensor[i]] ||= keys.push(first + sensor[i])) - 1;
  }
  return { ...grouping, keys, pathOf };
}

/** The reports on each path. With each stroke's `probability` of having been sampled, those of the whole archive. */
export function countReports({ keys, pathOf }: Paths, reports: ReportBatch, probability?: Float64Array): Float64Array {
  const { count, start } = reports;
  const counts = new Float64Array(keys.length);
  for (let k = 0; k < count; k++) {
    const each = 1 / (probability?.[k] ?? 1);
    for (let i = start[k]; i < start[k + 1]; i++) if (pathOf[i] >= 0) counts[pathOf[i]] += each;
  }
  return counts;
}

/** For each kind, the share of its variance that belongs to the place, or undefined if it has no measurement in the fit. */
export function estimateShares(
  paths: Paths,
  batch: WeightedStrokes,
  model: Model,
  absorbed?: readonly Absorbed[],
): (number | undefined)[] {
  return KINDS.map((kind) => {
    const perSigma = Float64Array.from(model.sensors, (sensor) => 1 / sensor[SIGMA[kind]]);
    const sums = sumByPath(paths, batch, perSigma, kind);
    return analyseVariance(
      sums,
      absorbed?.[kind] ?? { redundancy: 1, parameters: 0 },
      MIN_SIGMA[kind] * median(perSigma),
    )?.share;
  });
}

function sumByPath(
  { keys, pathOf }: Paths,
  { strokes: { reports, rejected }, residuals, weight }: WeightedStrokes,
  perSigma: Float64Array,
  kind: Kind,
): PathSums {
  const { start, sensor } = reports;
  const sums = emptyPathSums(keys.length);
  const { counts, totals, squares } = sums;
  const values = residuals[RESIDUAL[kind]];
  const reportSigmas = reports[SIGMA[kind]];
  for (let k = 0; k < weight.length; k++) {
    for (let i = start[k]; weight[k] > 0 && i < start[k + 1]; i++) {
      const p = pathOf[i];
      if (p < 0 || Number.isNaN(values[i]) || rejected[i] & (1 << kind)) continue;
      const value = reportSigmas?.[i] ? values[i] / reportSigmas[i] : values[i] * perSigma[sensor[i]];
      counts[p]++;
      totals[p] += value;
      squares[p] += value * value;
    }
  }
  return sums;
}

export interface Variance {
  /** The residuals' variance within a path. */
  readonly noise: number;
  /** The share of their whole variance that belongs to the place, and the degrees of freedom that it rests on. */
  readonly share: number;
  readonly dof: number;
}

/** Errors below `leastSigma`, in the unit of the sums, are rounding, whatever pattern they have. */
export function analyseVariance(
  { counts, totals, squares }: PathSums,
  { redundancy, parameters }: Absorbed,
  leastSigma: number,
): Variance | undefined {
  // For each path with a measurement: their number, and the part of their squares that lies in their mean.
  const sizes: number[] = [];
  const betweens: number[] = [];
  const withinPaths: number[] = [];
  for (let p = 0; p < counts.length; p++) {
    if (counts[p] === 0) continue;
    sizes.push(counts[p]);
    betweens.push(totals[p] ** 2 / counts[p]);
    if (counts[p] > 1) withinPaths.push((squares[p] - totals[p] ** 2 / counts[p]) / (counts[p] - 1));
  }
  const seen = sizes.length;
  if (seen === 0) return undefined;
  const between = sum(betweens);
  // A fit bends to the places' errors, so with few places it hides most of them. Only the degrees of freedom that it
  // leaves between the places are counted.
  const dof = Math.max(redundancy * seen - parameters, MIN_DOF);
  const left = Math.min(dof / (redundancy * seen), 1);
  const floor = redundancy * leastSigma ** 2;
  if (withinPaths.length === 0) return { noise: Math.max(between / (left * seen), floor), share: 0, dof };
  const noise = Math.max((sum(squares) - between) / (sum(counts) - seen), floor);
  // Locating absorbs less of a far sensor's noise, and its paths have few reports. Over thousands of paths that alone
  // would be significant, unless each path's noise counts equally, as its mean does.
  const pathNoise = Math.max(noise, sum(withinPaths) / withinPaths.length);
  const isChance =
    dof > TESTABLE_DOF && between / (left * seen) < pathNoise * (1 + SIGNIFICANT_ERRORS * Math.sqrt(2 / dof));
  return { noise, share: isChance ? 0 : shareAtScatter(sizes, betweens, noise * left * seen), dof };
}

/** The moment estimator of Paule and Mandel, by bisection: the share at which the paths' means scatter as expected. */
function shareAtScatter(sizes: readonly number[], betweens: readonly number[], expected: number): number {
  let [low, high] = [0, 1];
  while (high - low > 1e-4) {
    const share = (low + high) / 2;
    let scatter = 0;
    for (let n = 0; n < sizes.length; n++) scatter += betweens[n] / (1 + (sizes[n] * share) / (1 - share));
    if (scatter > expected) low = share;
    else high = share;
  }
  return low;
}
