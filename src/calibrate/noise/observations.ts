// The residuals from which noise is learnt, and the test of whether they show anything.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { isGross } from '../../engine/tolerances.js';
import { sum } from '../../math/statistics.js';
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { Status } from '../../model/strokes.js';
import { createModelLocator, type FitContext } from '../fit/model-locator.js';
import { BEARING, KINDS, SIGMA } from '../blocks/block.js';
import type { Model } from '../blocks/model.js';
import { MIN_REDUNDANCY } from '../fit/limits.js';
import { projectionPlanOf } from '../fit/plan.js';

/** A gain in log-likelihood must be this many standard errors, by its scatter among at least so many places. */
const MIN_STANDARD_ERRORS = 3;
const MIN_PLACES = 12;

/** One measurement in the fit. */
export interface Observation {
  /** The index of its report, of its sensor, and of its stroke's place. */
  readonly i: number;
  readonly s: number;
  readonly place: number;
  /** The sigma that it was located with, and whether that came with the report. */
  readonly sigma: number;
  readonly hasOwnSigma: boolean;
  /** The share of its variance that is left in the residual after locating. */
  readonly redundancy: number;
  /** The squared residual in sigmas, over the redundancy: 1 on average if the sigma is right. */
  readonly square: number;
}

export interface Observations {
  readonly byKind: readonly Observation[][];
  readonly distanceM: Float64Array;
}

export function observe(context: FitContext, model: Model, reports: ReportBatch, placeOf: Int32Array): Observations {
  const { setup } = context;
  const located = createModelLocator(context, model).locate(reports);
  const { strokes } = located;
  const plan = projectionPlanOf(setup, { model });
  const projection = new Projection(plan, MAX_REPORTS_PER_STROKE);
  const batch = { ...located, segment: reports.sensor, weight: new Float64Array() };
  const ownSigmas = SIGMA.map((name) => reports[name]);
  const byKind = KINDS.map((): Observation[] => []);
  for (let k = 0; k < strokes.count; k++) {
    if (strokes.status[k] !== Status.ok || isGross(strokes.chi2[k], strokes.dof[k])) continue;
    projection.load(batch, k);
    const place = placeOf[k];
    for (let m = 0; m < projection.size; m++) {
      const i = reports.start[k] + (m >> 1);
      const kind = m & 1;
      const redundancy = projection.at(m, m);
      // The method `time` leaves bearings unchecked, so their residuals hold outliers and the position's error.
      if (redundancy < MIN_REDUNDANCY || (kind === BEARING && !plan.bearingsLocate)) continue;
      const hasOwnSigma = (ownSigmas[kind]?.[i] ?? 0) > 0;
      const square = projection.residual[m] ** 2 / redundancy;
      const sigma = 1 / projection.perSigma[m];
      byKind[kind].push({ i, s: reports.sensor[i], place, sigma, hasOwnSigma, redundancy, square });
    }
  }
  return { byKind, distanceM: located.residuals.distanceM };
}

/**
 * Whether a model is shown to be better, given each observation's gain in log-likelihood. Strokes from one place share
 * their errors, so only places count as independent.
 */
export function isShown(observations: readonly Observation[], gains: ArrayLike<number>): boolean {
  const mean = sum(gains) / gains.length;
  const excess = new Map<number, number>();
  observations.forEach(({ place }, n) => excess.set(place, (excess.get(place) ?? 0) + gains[n] - mean));
  const error = Math.sqrt(sum([...excess.values()].map((own) => own * own))) / gains.length;
  return excess.size >= MIN_PLACES && mean > MIN_STANDARD_ERRORS * error;
}
