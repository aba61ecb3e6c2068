// The paper's equation (5): each sensor's time error against the stroke's distance, for strokes located by time alone.
import { createLocator } from '../locate/locator.js';
import { finiteOrNull } from '../math/histogram.js';
import { range, sum } from '../math/statistics.js';
import type { Sensor } from '../model/sensor.js';
import { Rejected, Status, type StrokeBatch } from '../model/strokes.js';
import type { SensorEvaluation, TimeAgainstDistance } from './evaluation.js';
import type { EvaluatorOptions } from './evaluator.js';
import { byStage } from './sums.js';

/** As many points as a figure can show. In a large network, `inAll` limits the total over the sensors. */
const SHOWN_POINTS = { each: 200, inAll: 10_000 };

type TimeErrors = SensorEvaluation['timeAgainstDistance'];

/** For each sensor. It locates the `chosen` strokes again, without and with the stretch, from the times that they kept. */
export function timeErrorsOf(
  sensors: readonly Sensor[],
  { reports, rejected }: StrokeBatch,
  chosen: ReadonlySet<number>,
  options: EvaluatorOptions,
): TimeErrors[] {
  const kept = { ...reports, timeNs: reports.timeNs.map((ns, i) => (rejected[i] & Rejected.time ? NaN : ns)) };
  const { calibration } = options;
  const calibrations = { before: { ...calibration, stretch: 0, stretchMap: undefined }, after: calibration };
  const { before, after } = byStage((stage) =>
    createLocator(sensors, { ...options, calibration: calibrations[stage], method: 'time', reject: false }).inspect(
      kept,
    ),
  );
  const points = sensors.map((): TimeErrors['sample'][number][] => []);
  for (const k of options.method === 'angle' ? [] : range(reports.count)) {
    const isTimed = [before, after].every(({ strokes }) => strokes.dof[k] > 0 && strokes.status[k] === Status.ok);
    for (let i = reports.start[k]; isTimed && chosen.has(k) && i < reports.start[k + 1]; i++) {
      // The paper's error is predicted less measured, so the residuals change sign.
      const [beforeUs, afterUs] = [-before.residuals.timeUs[i], -after.residuals.timeUs[i]];
      const distanceKm = after.residuals.distanceM[i] / 1000;
      if (!Number.isNaN(afterUs)) points[reports.sensor[i]].push({ distanceKm, beforeUs, afterUs });
    }
  }
  const shown = Math.min(SHOWN_POINTS.each, Math.ceil(SHOWN_POINTS.inAll / sensors.length));
  return points.map((series) => ({
    ...byStage((stage) =>
      regress(
        series.map(({ distanceKm }) => distanceKm),
        series.map((point) => point[`${stage}Us`]),
      ),
    ),
    sample: series.slice(0, shown),
  }));
}

function regress(x: readonly number[], y: readonly number[]): TimeAgainstDistance {
  const count = x.length;
  const covariance = (a: readonly number[], b: readonly number[]): number =>
    (sum(a.map((value, i) => value * b[i])) - (sum(a) * sum(b)) / count) / (count - 1);
  const [xx, xy, yy] = [covariance(x, x), covariance(x, y), covariance(y, y)];
  return {
    count,
    spreadUs: finiteOrNull(Math.sqrt(yy)),
    correlation: finiteOrNull(xy / Math.sqrt(xx * yy)),
    interceptUs: finiteOrNull((sum(y) - (xy / xx) * sum(x)) / count),
    slopeUsPerKm: finiteOrNull(xy / xx),
  };
}
