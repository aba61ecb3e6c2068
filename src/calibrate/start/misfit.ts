// How well a model fits some strokes, in a form that lets repairs be compared.
import { OUTLIER_GAIN } from '../../engine/tolerances.js';
import { range, sum } from '../../math/statistics.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { hasPosition } from '../../model/strokes.js';
import { createModelLocator, type FitContext } from '../fit/model-locator.js';
import type { Model } from '../blocks/model.js';

/** A robust chi-square: an outlier adds a fixed penalty, and each stroke's total is capped. */
export function misfitOf(context: FitContext, model: Model, reports: ReportBatch): number {
  const { strokes, residuals } = createModelLocator(context, model).locate(reports);
  const timesOnly = context.setup.settings.method === 'time';
  const costs = range(reports.count).map((k) => {
    let cost = hasPosition(strokes.status[k]) ? strokes.chi2[k] : Infinity;
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      cost += OUTLIER_GAIN * ((strokes.rejected[i] & 1) + ((strokes.rejected[i] >> 1) & 1));
      const sigmas = residuals.bearingDeg[i] / model.sensors[reports.sensor[i]].sigmaAngleDeg;
      if (timesOnly) cost += Math.min(sigmas ** 2, OUTLIER_GAIN) || 0;
    }
    return Math.min(cost, OUTLIER_GAIN * (reports.start[k + 1] - reports.start[k]));
  });
  return sum(costs);
}

/** The indices of the first strokes that give each sensor `wanted` reports, as far as it has them. */
export function spreadOverSensors({ count, start, sensor }: ReportBatch, sensors: number, wanted: number): number[] {
  const seen = new Uint32Array(sensors);
  return range(count).filter((k) => {
    let isWanted = false;
    for (let i = start[k]; i < start[k + 1]; i++) if (seen[sensor[i]]++ < wanted) isWanted = true;
    return isWanted;
  });
}
