// Each sensor's residuals in order of time, and quick tests for the patterns that faults leave in them. The tests only
// pick suspects: a fault also shows in the neighbours' residuals.
import { median, orderOf, range, sum } from '../../math/statistics.js';
import { RAD_PER_DEG } from '../../model/units.js';
import type { LocatedStrokes } from '../fit/model-locator.js';
import { KINDS, RESIDUAL, SIGMA, strokeSeconds, type Kind, type Model } from '../model.js';

/** Residuals are clipped to this many sigmas, which limits the influence of outliers. */
export const CLIP = 3;
/** The measurements needed on each side of a change point. */
export const MIN_RUN = 15;
/** The standard deviation of normal noise, over the median of its size. */
export const SIGMA_PER_MEDIAN = 1.48;
export const SECTORS = 12;

/** One sensor's measurements of one kind. The lists have an entry for each. */
export interface Series {
  readonly s: number;
  readonly kind: Kind;
  /** Indices of the reports, and of their strokes. */
  readonly reports: number[];
  readonly strokes: number[];
  /** The residuals, in the sensor's sigmas. */
  readonly sigmas: number[];
}

export interface Timeline {
  /** Each stroke's time in Unix seconds, or NaN. */
  readonly unixS: Float64Array;
  /** At `kind * sensors + s`. */
  readonly series: readonly Series[];
}

export function timelineOf(model: Model, { strokes: { reports, dof }, residuals }: LocatedStrokes): Timeline {
  const secondsOf = strokeSeconds(model);
  const unixS = new Float64Array(reports.count).map((_, k) => secondsOf(reports, k));
  const order = orderOf(unixS.map((seconds) => seconds || -1e18));
  const series = KINDS.flatMap((kind) => {
    const own = model.sensors.map((_, s): Series => ({ s, kind, reports: [], strokes: [], sigmas: [] }));
    const values = residuals[RESIDUAL[kind]];
    const perSigma = model.sensors.map((sensor) => 1 / sensor[SIGMA[kind]]);
    for (const k of order) {
      for (let i = reports.start[k]; dof[k] > 0 && i < reports.start[k + 1]; i++) {
        if (Number.isNaN(values[i])) continue;
        const s = reports.sensor[i];
        own[s].reports.push(i);
        own[s].strokes.push(k);
        own[s].sigmas.push(values[i] * perSigma[s]);
      }
    }
    return own;
  });
  return { unixS, series };
}

export const clip = (value: number, limit = CLIP): number => Math.max(-limit, Math.min(limit, value));

/** As `map` would give, which is several times slower on fractional numbers. */
export function clipAll(values: readonly number[], limit = CLIP): number[] {
  const clipped = values.slice();
  for (let n = 0; n < values.length; n++) clipped[n] = clip(values[n], limit);
  return clipped;
}

export interface Split {
  /** The index of the first value after the split. */
  readonly at: number;
  /** The chi-square by which the means before and after differ. */
  readonly chi2: number;
}

/**
 * The split at which the means before and after differ most. With `groups`, numbered below `SECTORS`, each group's
 * values are compared only with each other, and the groups' chi-squares add.
 */
export function bestSplit(values: readonly number[], leastSpread: number, groups?: readonly number[]): Split {
  const [counts, totals, seen, runs, terms] = range(5).map(() => new Float64Array(SECTORS));
  let squares = 0;
  for (let n = 0; n < values.length; n++) {
    counts[groups?.[n] ?? 0]++;
    totals[groups?.[n] ?? 0] += values[n];
    squares += values[n] ** 2;
  }
  const between = sum(totals.map((total, g) => total ** 2 / counts[g] || 0));
  const variance = Math.max((squares - between) / values.length, leastSpread ** 2);
  let best = { at: 0, chi2: 0 };
  for (let at = 1, total = 0; at <= values.length - MIN_RUN; at++) {
    const g = groups?.[at - 1] ?? 0;
    runs[g] += values[at - 1] - totals[g] / counts[g];
    const after = counts[g] - ++seen[g];
    const term = after && (runs[g] ** 2 * counts[g]) / (seen[g] * after * variance);
    total += term - terms[g];
    terms[g] = term;
    if (at >= MIN_RUN && total > best.chi2) best = { at, chi2: total };
  }
  return best;
}

function covariance(u: readonly number[], v: readonly number[]): number {
  const { length } = u;
  const meanU = sum(u) / length;
  const meanV = sum(v) / length;
  let total = 0;
  for (let n = 0; n < length; n++) total += (u[n] - meanU) * (v[n] - meanV);
  return total;
}

/** The fraction of the values' variance that a constant and one or two other columns explain. */
export function explained(sigmas: readonly number[], a: readonly number[], b?: readonly number[]): number {
  const limit = CLIP * Math.max(SIGMA_PER_MEDIAN * median(sigmas.map(Math.abs)), 1);
  const y = clipAll(sigmas, limit);
  const [aa, ay] = [covariance(a, a), covariance(a, y)];
  const ab = b ? covariance(a, b) : 0;
  const byB = b ? (covariance(b, y) - (ab * ay) / aa) ** 2 / (covariance(b, b) - (ab * ab) / aa) : 0;
  return ((ay * ay) / aa + byB) / covariance(y, y) || 0;
}

/**
 * How a measurement's residual changes as its sensor moves a metre east (axis 0) or north (1): in metres of path for a time, and in
 * radians for a bearing.
 */
export function byMove({ residuals }: LocatedStrokes, i: number, kind: Kind, axis: number): number {
  const along = Math.sin((residuals.azimuthDeg[i] + 90 * (axis + kind)) * RAD_PER_DEG);
  return kind ? along / residuals.distanceM[i] : along;
}
