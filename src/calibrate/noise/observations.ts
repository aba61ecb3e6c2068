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
import { FEW_PLACES, MIN_REDUNDANCY } from '../fit/limits.js';
import { projectionPlanOf } from '../fit/plan.js';

/** A gain in log-likelihood must be this many standard errors, by its scatter among places. */
const MIN_STANDARD_ERRORS = 3;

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
  const { strokes } = located;
  const { start, count, sensor } = reports;
  const plan = projectionPlanOf(context.setup, { model });
  const projection = new Projection(plan, MAX_REPORTS_PER_STROKE);
  const batch = { ...located, segment: sensor, weight: new Float64Array() };
  const givenSigmas = SIGMA.map((name) => reports[name]);
  const place = new Int32Array(start[count]);
  const column = (): Float64Array => new Float64Array(place.length);
  const byKind = KINDS.map(() => ({ sensor, place, redundancy: column(), square: column(), sigma: column() }));
  for (let k = 0; k < count; k++) {
    if (strokes.status[k] !== Status.ok || isGross(strokes.chi2[k], strokes.dof[k])) continue;
    projection.load(batch, k);
    for (let m = 0; m < projection.size; m++) {
      const i = start[k] + (m >> 1);
      const kind = m & 1;
      const redundancy = projection.at(m, m);
      // The method `time` leaves bearings unchecked, so their residuals hold outliers and the position's error.
      if (redundancy < MIN_REDUNDANCY || (kind === BEARING && !plan.bearingsLocate)) continue;
      place[i] = placeOf[k];
      byKind[kind].redundancy[i] = redundancy;
      byKind[kind].square[i] = projection.residual[m] ** 2 / redundancy;
      byKind[kind].sigma[i] = (givenSigmas[kind]?.[i] ?? 0) > 0 ? 0 : 1 / projection.perSigma[m];
    }
  }
  return { byKind, distanceM: located.residuals.distanceM };
}

/** The indices of the reports that pass a test. */
export function reportsWhere({ place }: Observations, passes: (i: number) => boolean): Uint32Array {
  const found = new Uint32Array(place.length);
  let count = 0;
  for (let i = 0; i < place.length; i++) if (passes(i)) found[count++] = i;
  return found.subarray(0, count);
}

/**
 * Whether a model is shown to be better, given its gain in log-likelihood for each `used` report. Strokes from one place
 * share their errors, so only places count as independent.
 */
export function isShown({ place }: Observations, used: Uint32Array, gains: Float64Array): boolean {
  const mean = sum(gains) / gains.length;
  const excess = new Map<number, number>();
  used.forEach((i, n) => excess.set(place[i], (excess.get(place[i]) ?? 0) + gains[n] - mean));
  const error = Math.sqrt(sum([...excess.values()].map((ofPlace) => ofPlace * ofPlace))) / gains.length;
  return excess.size >= FEW_PLACES && mean > MIN_STANDARD_ERRORS * error;
}
