// Errors that belong to a place. A reflection or a ridge gives all of a sensor's measurements of one place the same
// error. If that is a share `rho` of their variance, n of them tell as much as n / (1 + (n - 1) rho) independent ones:
// the divisor is the design effect of cluster sampling. This file estimates `rho` by an analysis of variance.
import type { WeightedStrokes } from '../../engine/sums.js';
import { median, range, sum } from '../../math/statistics.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { KINDS, RESIDUAL, SIGMA, type Kind, type Model } from '../model.js';
import { isKnown } from '../sampling/known-strokes.js';
import type { Grouping } from '../sampling/places.js';
import { MIN_SIGMA } from './sigmas.js';
import type { PlaceErrors, Absorbed } from './learned.js';

/** A share counts if it is this many standard errors above zero. */
const SIGNIFICANT = 3;
/** With fewer degrees of freedom between places, that test would miss too much, and any share counts. */
const TESTABLE_DOF = 30;
/** The degrees of freedom between places are never taken as fewer. */
const MIN_DOF = 1;

/** The paths of a sample. */
export interface Paths extends Grouping {
  readonly keys: readonly number[];
  /** For each report, an index into `keys`, or -1. */
  readonly pathOf: Int32Array;
}

/** The first key of a stroke's paths. Add the sensor's index to it. */
export const pathKey = (reports: ReportBatch, k: number, place: number, sensors: number): number =>
  (2 * place + (isKnown(reports, k) ? 1 : 0)) * sensors;

export function findPaths(grouping: Grouping, reports: ReportBatch, sensors: number): Paths {
  const { count, start, sensor } = reports;
  const keys: number[] = [];
  // For each key, one more than its index.
  const found = new Int32Array(((2 * grouping.places.centres.length) / 3) * sensors);
  const pathOf = new Int32Array(start[count]).fill(-1);
  grouping.placeOf.forEach((place, k) => {
    const first = pathKey(reports, k, place, sensors);
    for (let i = start[k]; place >= 0 && i < start[k + 1]; i++)
      pathOf[i] = (found[first + sensor[i]] ||= keys.push(first + sensor[i])) - 1;
  });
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

export function estimatePlaceErrors(
  paths: Paths,
  batch: WeightedStrokes,
  model: Model,
  absorbed?: readonly Absorbed[],
): PlaceErrors {
  return {
    places: paths.places,
    keys: paths.keys,
    counts: countReports(paths, batch.strokes.reports),
    share: KINDS.map((kind) => shareOf(paths, batch, model, kind, absorbed?.[kind])),
  };
}

/** For each path: the number of its measurements of one kind, the sum of their residuals in sigmas, and of the squares. */
function sumByPath(
  { keys, pathOf }: Paths,
  { strokes: { reports, rejected }, residuals, weight }: WeightedStrokes,
  perSigma: Float64Array,
  kind: Kind,
): Float64Array[] {
  const { start, sensor } = reports;
  const sums = range(3).map(() => new Float64Array(keys.length));
  const [counts, totals, squares] = sums;
  const values = residuals[RESIDUAL[kind]];
  const ownSigmas = reports[SIGMA[kind]];
  for (let k = 0; k < weight.length; k++) {
    for (let i = start[k]; weight[k] > 0 && i < start[k + 1]; i++) {
      const p = pathOf[i];
      if (p < 0 || Number.isNaN(values[i]) || rejected[i] & (1 << kind)) continue;
      const value = ownSigmas?.[i] ? values[i] / ownSigmas[i] : values[i] * perSigma[sensor[i]];
      counts[p]++;
      totals[p] += value;
      squares[p] += value * value;
    }
  }
  return sums;
}

function shareOf(
  paths: Paths,
  batch: WeightedStrokes,
  model: Model,
  kind: Kind,
  { redundancy, parameters }: Absorbed = { redundancy: 1, parameters: 0 },
): number | undefined {
  const { keys } = paths;
  const perSigma = Float64Array.from(model.sensors, (own) => 1 / own[SIGMA[kind]]);
  const [counts, totals, pathSquares] = sumByPath(paths, batch, perSigma, kind);
  // Locating absorbs none of a known stroke's errors. Unless they are brought to the others' size, its larger residuals
  // would pass for errors of place.
  const squares = sum(pathSquares);
  const known = keys.map((key) => (key / perSigma.length) & 1);
  const [ownCounts, ownSquares] = range(2).map(() => [0, 0]);
  for (let p = 0; p < keys.length; p++) {
    ownCounts[known[p]] += counts[p];
    ownSquares[known[p]] += pathSquares[p];
  }
  const scales = ownSquares.map((own, n) => (own > 0 ? ownCounts[n] / sum(ownCounts) / (own / squares) : 1));
  // For each path with a measurement: their number, and the part of their squares that lies in their mean.
  const sizes: number[] = [];
  const betweens: number[] = [];
  const withinPaths: number[] = [];
  for (let p = 0; p < keys.length; p++) {
    const count = counts[p];
    const scale = scales[known[p]];
    if (count === 0) continue;
    sizes.push(count);
    betweens.push((scale * totals[p] ** 2) / count);
    if (count > 1) withinPaths.push((scale * (pathSquares[p] - totals[p] ** 2 / count)) / (count - 1));
  }
  const seen = sizes.length;
  if (seen === 0) return undefined;
  const between = sum(betweens);
  // Errors below the smallest sigma are rounding, whatever pattern they have.
  const floor = redundancy * (MIN_SIGMA[kind] * median(perSigma)) ** 2;
  const noise = Math.max((squares - between) / (sum(counts) - seen), floor);
  if (sum(counts) === seen) return 0;

  // A fit bends to the places' errors, so with few places it hides most of them. Only the degrees of freedom that it
  // leaves between the places are counted.
  const dof = Math.max(redundancy * seen - parameters, MIN_DOF);
  const left = Math.min(dof / (redundancy * seen), 1);
  // Locating absorbs less of a far sensor's noise, and its paths have few reports. Over thousands of paths that alone
  // would be significant, unless each path's noise counts equally, as its mean does.
  const pathNoise = Math.max(noise, sum(withinPaths) / withinPaths.length);
  if (dof > TESTABLE_DOF && between / (left * seen) < pathNoise * (1 + SIGNIFICANT * Math.sqrt(2 / dof))) return 0;
  return shareAtScatter(sizes, betweens, noise * left * seen);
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
