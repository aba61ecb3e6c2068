// Finds change points: times at which a sensor's rotation or clock offset jumped. Cumulative sums of the residuals give
// the candidates. A jump also shows in the neighbours' residuals, so each candidate is confirmed and measured by
// locating its strokes without it (leave-one-out).
import { selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { updateSensors, BEARING, OFFSET, strokeSeconds, type ChangePoint, type Kind, type Model } from '../model.js';
import type { FitContext } from '../fit/model-locator.js';
import { periodOf, leaveOneOut, type LeftOutResidual } from './leave-one-out.js';
import { usualSigma } from '../fit/sigmas.js';
import { robustMode, median, range, sum, wrap } from '../../math/statistics.js';
import type { PassSums } from '../fit/pass-sums.js';
import { sharedCells, isBeyondPlaces, isWidespread, smallestChange, UNMISTAKABLE_SIGMAS } from './evidence.js';
import { misfitOf } from './misfit.js';
import { bestSplit, clip, clipAll, CLIP, SIGMA_PER_MEDIAN, type Series, type Split } from './series.js';

/** The best split of pure noise exceeds this chi-square, 5.3 standard errors, about once in 100,000 series. */
const SIGNIFICANT = 28;
/** The number of measurements on each side of a change point that are used to estimate its size. */
const WINDOW = 150;
/** A step is sharp if it is this many times the median residual on either side. No other fault looks like that. */
const SHARP_RATIO = 40;
/** A turn that needs no proof at the same places must be this many times the median residual near it. */
const GROSS_TURN_RATIO = 15;
/** A step must show between strokes at the same places by this many standard errors, counting each place once. */
const SAME_PLACES_ERRORS = 4;
const MAX_SUSPECTS = 4;
export const MAX_CHANGE_POINTS_PER_SENSOR = 6;

/**
 * Looks for a change in the mean, and failing that in the fraction of outliers. A turn by 180 degrees shows only in the
 * second, since its residuals have either sign.
 */
function findSplit(sigmas: readonly number[]): Split {
  const ofMean = bestSplit(clipAll(sigmas), 0.1);
  if (ofMean.chi2 > SIGNIFICANT) return ofMean;
  return bestSplit(
    sigmas.map((value) => (Math.abs(value) > CLIP ? 1 : 0)),
    0.5,
  );
}

/** The model in which sensor `s` has a further change point, or has it in place of `old`. */
export function withChangePoint(model: Model, s: number, change: ChangePoint, old?: ChangePoint): Model {
  const changePoints = [...model.sensors[s].changePoints.filter((own) => own !== old), change];
  changePoints.sort((a, b) => a.unixS - b.unixS);
  return updateSensors(model, (_, other) => (other === s ? { changePoints } : undefined));
}

/** A model with one more step in a sensor's rotation or clock. */
export interface Step {
  readonly model: Model;
  readonly s: number;
  readonly kind: Kind;
  readonly isLarge: boolean;
  readonly isSharp: boolean;
}

/** The most significant new step. */
export function findStep(
  context: FitContext,
  sums: PassSums,
  model: Model,
  reports: ReportBatch,
  series: readonly Series[],
): Step | undefined {
  const suspects = series
    .map((own) => ({ ...own, ...findSplit(own.sigmas) }))
    .filter(({ s, chi2 }) => chi2 > SIGNIFICANT && model.sensors[s].changePoints.length < MAX_CHANGE_POINTS_PER_SENSOR)
    .sort((a, b) => b.chi2 - a.chi2);
  for (const { s, kind } of suspects.slice(0, MAX_SUSPECTS)) {
    const step = findStepOf(context, sums, model, reports, s, kind);
    if (step) return step;
  }
  return undefined;
}

export function findStepOf(
  context: FitContext,
  sums: PassSums,
  model: Model,
  reports: ReportBatch,
  s: number,
  kind: Kind,
): Step | undefined {
  // The suspect's own clock must not date its strokes.
  const secondsOf = strokeSeconds(withChangePoint(model, s, { kind, unixS: 0, size: 1 }));
  const times = range(reports.count).map((k) => secondsOf(reports, k));
  const strokes = range(reports.count)
    .filter(
      (k) => !Number.isNaN(times[k]) && reports.sensor.subarray(reports.start[k], reports.start[k + 1]).includes(s),
    )
    .sort((a, b) => times[a] - times[b]);
  const [leftOut] = leaveOneOut(context, model, selectReports(reports, strokes), kind, [s]);
  const change = measureChange(context, leftOut, kind, usualSigma(sums, model.sensors, kind));
  if (!change) return undefined;
  const [last, first] = [change.at - 1, change.at].map((n) => times[strokes[leftOut[n].stroke]]);
  const stepped = withChangePoint(model, s, { kind, unixS: roundestBetween(last, first), size: change.size });
  const constant = wrap(model.sensors[s][OFFSET[kind]] + change.before, periodOf(context.setup, kind));
  const shifted = updateSensors(stepped, (_, other) => (other === s ? { [OFFSET[kind]]: constant } : undefined));
  return { model: shifted, s, kind, isLarge: change.isLarge, isSharp: change.isSharp };
}

/** Moves sensor `s`'s change point `n` to the time at which it fits best, between its neighbours. */
export function retime(context: FitContext, model: Model, reports: ReportBatch, s: number, n: number): Model {
  const { changePoints } = model.sensors[s];
  const change = changePoints[n];
  const secondsOf = strokeSeconds(model);
  const times = range(reports.count).map((k) => secondsOf(reports, k));
  const [fromS, toS] = [changePoints[n - 1]?.unixS ?? -Infinity, changePoints[n + 1]?.unixS ?? Infinity];
  const order = range(reports.count)
    .filter((k) => times[k] > fromS && times[k] < toS)
    .sort((a, b) => times[a] - times[b]);
  if (order.length < 2) return model;
  const [firstS, lastS] = [times[order[0]], times[order[order.length - 1]]];
  const at = (unixS: number, size = change.size): Model =>
    withChangePoint(model, s, { ...change, unixS, size }, change);
  // A drift begins where its line meets the earlier clock.
  if (change.clockDriftPpm)
    return at(Math.min(Math.max(change.unixS - change.size / change.clockDriftPpm, firstS), lastS), 0);

  const [changed, unchanged] = [firstS, lastS].map((unixS) => misfitOf(context, at(unixS), reports).costs);
  let [best, least, run] = [1, Infinity, 0];
  for (let split = 1; split < order.length; split++) {
    run += unchanged[order[split - 1]] - changed[order[split - 1]];
    if (run < least) [best, least] = [split, run];
  }
  return at(roundestBetween(times[order[best - 1]], times[order[best]]));
}

function measureChange(
  { setup }: FitContext,
  leftOut: readonly LeftOutResidual[],
  kind: Kind,
  sigma: number,
): { at: number; before: number; size: number; isLarge: boolean; isSharp: boolean } | undefined {
  const period = periodOf(setup, kind);
  const values = leftOut.map(({ missingOffset }) => missingOffset);
  const rough = findSplit(values.map((value) => value / sigma));
  if (!(rough.chi2 > SIGNIFICANT)) return undefined;

  // Estimate the size twice: near the split, where later changes do not blur a sudden jump, and over the whole period,
  // which suits a drift.
  const [near, whole] = [WINDOW, Infinity].map((width) => {
    const from = Math.max(rough.at - width, 0);
    const before = robustMode(values.slice(from, rough.at), period).centre;
    return { before, size: wrap(robustMode(values.slice(rough.at, rough.at + width), period).centre - before, period) };
  });
  const { before, size } =
    Math.abs(near.size) > UNMISTAKABLE_SIGMAS * sigma || Math.abs(near.size) > 2 * Math.abs(whole.size) ? near : whole;
  const offsets = values.map((value) => wrap(value - before - size / 2, period) + size / 2);
  const at = refineSplit(offsets, rough.at, size, CLIP * sigma);
  if (!(Math.abs(size) > smallestChange(kind, sigma))) return undefined;
  // Where the other sensors locate poorly, the left-out residuals scatter by far more than the sigma.
  const sides = [offsets.slice(0, at), offsets.slice(at).map((value) => value - size)];
  const nearby = [sides[0].slice(-WINDOW), sides[1].slice(0, WINDOW)].map((side) => median(side.map(Math.abs)));
  const isLarge = Math.abs(size) > UNMISTAKABLE_SIGMAS * Math.max(sigma, ...nearby);
  // There the errors of place grow alike, and can pass for a gross turn.
  const isPlain = kind !== BEARING || Math.abs(size) > GROSS_TURN_RATIO * Math.max(...nearby);
  const holds =
    (isBeyondPlaces(setup, kind, size) && isPlain) ||
    (isLarge && isWidespread(setup, leftOut.slice(0, at)) && isWidespread(setup, leftOut.slice(at))) ||
    showsInCells(sharedCells(setup, leftOut, at), offsets, at, size, sigma);
  if (!holds) return undefined;
  const isSharp = sides.every((side) => SHARP_RATIO * median(side.map(Math.abs)) < Math.abs(size));
  return { at, isLarge, isSharp, before, size: kind === BEARING ? wrap(size, period) : size };
}

/** The split near `at` that best divides the values into those at 0 and those at `size`. */
function refineSplit(values: readonly number[], at: number, size: number, limit: number): number {
  const misfit = (value: number): number => Math.min(value * value, limit * limit);
  let [best, least, run] = [at, Infinity, 0];
  for (let n = Math.max(at - WINDOW, 1); n < Math.min(at + WINDOW, values.length); n++) {
    run += misfit(values[n - 1]) - misfit(values[n - 1] - size);
    if (run < least) [best, least] = [n, run];
  }
  return best;
}

/** Whether a step shows at half its size or more within cells that have strokes both before and after it. */
function showsInCells(
  cells: readonly number[][],
  values: readonly number[],
  at: number,
  size: number,
  sigma: number,
): boolean {
  const misses = cells.map((members) => {
    const [before, after] = [true, false].map((early) => members.filter((n) => n < at === early).map((n) => values[n]));
    return (median(after) - median(before)) / size - 1;
  });
  const spread = Math.max(SIGMA_PER_MEDIAN * median(misses.map(Math.abs)), sigma / Math.abs(size) / 2);
  const shown = 1 + sum(misses.map((miss) => clip(miss, CLIP * spread))) / cells.length;
  return shown > Math.max(0.5, (SAME_PLACES_ERRORS * spread) / Math.sqrt(cells.length));
}

/** A time midway between two strokes, rounded as coarsely as the gap between them allows, up to whole seconds. */
function roundestBetween(fromS: number, toS: number): number {
  const unit = 10 ** Math.min(Math.floor(Math.log10(Math.max((toS - fromS) / 2, 1e-6))), 0);
  return unit * Math.round((fromS + toS) / 2 / unit);
}
