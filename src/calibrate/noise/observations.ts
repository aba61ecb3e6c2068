// The residuals from which noise is learnt, and the test of whether they show anything.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { isGross } from '../../engine/tolerances.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { Status } from '../../model/strokes.js';
import { createModelLocator, type FitContext } from '../fit/model-locator.js';
import { KINDS, SIGMA, TIME, type Kind } from '../blocks/block.js';
import type { Model } from '../blocks/model.js';
import { FEW_PLACES, MIN_REDUNDANCY, SIGNIFICANT_ERRORS } from '../fit/limits.js';
import { projectionPlanOf } from '../fit/plan.js';

/** A smaller gain in log-likelihood for each observation means that sigmas vary by a twentieth, or tails are slight. */
const LEAST_MEAN_GAIN = 0.002;

/** The measurements of one kind in the fit. Each list has an entry for each report. */
export interface Observations {
  readonly sensor: Uint16Array;
  readonly place: Int32Array;
  /** The share of its variance that is left in the residual after locating. 0 for a report that shows nothing. */
  readonly redundancy: Float64Array;
  /** The squared residual in sigmas, over the redundancy: 1 on average if the sigma is right. */
  readonly square: Float64Array;
  /** The sigma that it was located with, or 0 if that came with the report. */
  readonly sigma: Float64Array;
}

export function observe(
  context: FitContext,
  model: Model,
  reports: ReportBatch,
  placeOf: Int32Array,
): { byKind: Observations[]; distanceM: Float64Array } {
  const located = createModelLocator(context, model).locate(reports);
  const { status, chi2, dof } = located.strokes;
  const { start, count, sensor } = reports;
  const plan = projectionPlanOf(context.setup, { model });
  const projection = new Projection(plan, { ...located, segment: sensor });
  const place = new Int32Array(start[count]);
  const column = (): Float64Array => new Float64Array(place.length);
  const byKind = KINDS.map(() => ({ sensor, place, redundancy: column(), square: column(), sigma: column() }));
  // The method `time` leaves bearings unchecked, so their residuals hold outliers and the position's error.
  const kinds = plan.bearingsLocate ? KINDS : ([TIME] as const);
  const givenSigmas = SIGMA.map((name) => reports[name]);
  status.forEach((code, k) => {
    if (code !== Status.ok || isGross(chi2[k], dof[k])) return;
    projection.load(k);
    place.fill(placeOf[k], start[k], start[k + 1]);
    for (const kind of kinds) observeStroke(byKind[kind], projection, kind, start[k], givenSigmas[kind]);
  });
  return { byKind, distanceM: located.residuals.distanceM };
}

/** Notes the measurements of one kind in the stroke that is loaded, whose first report is `first`. */
function observeStroke(
  { redundancy, square, sigma }: Observations,
  projection: Projection,
  kind: Kind,
  first: number,
  givenSigmas?: Float64Array,
): void {
  for (let m: number = kind, i = first; m < projection.size; m += 2, i++) {
    if (projection.at(m, m) < MIN_REDUNDANCY) continue;
    redundancy[i] = projection.at(m, m);
    square[i] = projection.residual[m] ** 2 / redundancy[i];
    sigma[i] = (givenSigmas?.[i] ?? 0) > 0 ? 0 : 1 / projection.perSigma[m];
  }
}

/**
 * The gain in log-likelihood that a model brings, or 0 unless it is shown to be better. `gains` are NaN for the reports
 * that take no part. Strokes from one place share their errors, so only places count as independent.
 */
export function shownGain({ place }: Observations, gains: Float64Array): number {
  const places = new Map<number, { count: number; gain: number }>();
  let count = 0;
  let gain = 0;
  for (let i = 0; i < gains.length; i++) {
    if (Number.isNaN(gains[i])) continue;
    const ofPlace = places.get(place[i]) ?? places.set(place[i], { count: 0, gain: 0 }).get(place[i])!;
    ofPlace.count++;
    ofPlace.gain += gains[i];
    count++;
    gain += gains[i];
  }
  const error = Math.hypot(...Array.from(places.values(), (ofPlace) => ofPlace.gain - (ofPlace.count * gain) / count));
  // A parameter that is z standard errors from zero gains z^2 / 2, and that gain has a standard error of z.
  const isSignificant = places.size >= FEW_PLACES && 2 * gain > SIGNIFICANT_ERRORS * error;
  return isSignificant && gain > LEAST_MEAN_GAIN * count ? gain : 0;
}
