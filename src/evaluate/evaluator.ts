import { createLocator, type Locator } from '../locate/locator.js';
import { resolveNetwork } from '../locate/network.js';
import type { Calibration } from '../model/calibration/calibration.js';
import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { hasPosition, reducedChi2, Rejected, Status, type StrokeBatch } from '../model/strokes.js';
import { wrap360 } from '../model/units.js';
import type { BeforeAfter } from './evaluation.js';
import { tally } from '../math/histogram.js';
import { hullTest } from './hull.js';
import { offer, sampleKey } from './sample.js';
import { addMoments, At, byStage, createSums, MOMENTS, SECTORS, SENSOR_STRIDE, STAGES, Total } from './sums.js';
import type { EvaluationSums } from './sums.js';
import type { Fixes } from './truth-join.js';

/** One batch's part of an evaluation. It can be posted to another thread. */
export interface EvaluationShare {
  readonly sums: EvaluationSums;
  /** The positions before and after, for the truth to be joined to. */
  readonly fixes?: Fixes;
  readonly warnings: readonly string[];
}

export interface Evaluator {
  measure(reports: ReportBatch): EvaluationShare;
}

type Inspection = ReturnType<Locator['inspect']>;

/**
 * Chi-squares compare only under the same sigmas and over the same measurements. So both stages take the calibrated
 * network's sigmas, and the measurements that it keeps.
 */
export function createEvaluator(
  sensors: readonly Sensor[],
  options: LocateOptions & { readonly calibration: Calibration },
  withFixes = false,
): Evaluator {
  const { calibration } = options;
  if (!calibration) throw new SfericError('an evaluation needs a calibration to evaluate');
  const calibrated = createLocator(sensors, options);
  const weighted = withSigmas(sensors, options);
  const variant = (changes: LocateOptions): Locator => createLocator(weighted, { ...options, ...changes });
  const uncalibrated = variant({ calibration: undefined, reject: false });
  // The true error is that of what `locate` would deliver, so there the uncalibrated network rejects for itself.
  const unaided = withFixes ? variant({ calibration: undefined }) : undefined;
  const unstretched = { ...calibration, stretch: 0, stretchMap: undefined };
  const byTime = byStage((stage) =>
    variant({ calibration: stage === 'before' ? unstretched : calibration, method: 'time', reject: false }),
  );
  const isInside = hullTest(sensors);

  return {
    measure(reports) {
      const sums = createSums(sensors.length);
      const after = calibrated.inspect(reports);
      const kept = withoutRejected(after.strokes);
      const stages = { before: uncalibrated.inspect(kept), after };
      countMeasurements(sums, after.strokes);
      addStrokes(sums, stages, isInside);
      if (options.method !== 'angle')
        addTimeAgainstDistance(
          sums,
          byStage((stage) => byTime[stage].inspect(kept)),
        );
      const fixes = unaided && {
        count: reports.count,
        ids: reports.ids,
        positions: [unaided.locate(reports), after.strokes].map(({ lat, lon }) => ({ lat, lon })),
      };
      return { sums, fixes, warnings: calibrated.warnings };
    },
  };
}

/** The sensors with the sigmas that these options give them, which then hold under any calibration. */
export function withSigmas(sensors: readonly Sensor[], options: LocateOptions): Sensor[] {
  const { stations } = resolveNetwork(sensors, options);
  return stations.map(({ sigmaAngleDeg, sigmaTimeUs }, s) => ({ ...sensors[s], sigmaAngleDeg, sigmaTimeUs }));
}

function withoutRejected({ reports, rejected }: StrokeBatch): ReportBatch {
  const timeNs = reports.timeNs.slice();
  const bearingDeg = reports.bearingDeg.slice();
  for (let i = 0; i < rejected.length; i++) {
    if (rejected[i] & Rejected.time) timeNs[i] = NaN;
    if (rejected[i] & Rejected.bearing) bearingDeg[i] = NaN;
  }
  return { ...reports, timeNs, bearingDeg };
}

function countMeasurements({ sensors }: EvaluationSums, { reports, rejected }: StrokeBatch): void {
  for (let i = 0; i < reports.start[reports.count]; i++) {
    const base = reports.sensor[i] * SENSOR_STRIDE;
    if (!Number.isNaN(reports.bearingDeg[i])) sensors[base + At.bearings]++;
    if (!Number.isNaN(reports.timeNs[i])) sensors[base + At.times]++;
    if (rejected[i] & Rejected.bearing) sensors[base + At.rejectedBearings]++;
    if (rejected[i] & Rejected.time) sensors[base + At.rejectedTimes]++;
  }
}

function addStrokes(
  sums: EvaluationSums,
  stages: BeforeAfter<Inspection>,
  isInside: ReturnType<typeof hullTest>,
): void {
  const { totals } = sums;
  const { before, after } = byStage((stage) => stages[stage].strokes);
  totals[Total.strokes] += after.count;
  for (let k = 0; k < after.count; k++) {
    if (hasPosition(before.status[k])) totals[Total.located.before]++;
    if (!hasPosition(after.status[k])) continue;
    totals[Total.located.after]++;
    const fits = [reducedChi2(before, k), reducedChi2(after, k)];
    offer(sums.strokeSample, [sampleKey(after.reports, k), after.lat[k], after.lon[k], ...fits]);
    if (before.dof[k] === 0 || after.dof[k] === 0) continue;

    const side = isInside(after.lat[k], after.lon[k]) ? 'inside' : 'outside';
    totals[Total.compared[side]]++;
    if (after.chi2[k] < before.chi2[k]) totals[Total.improved[side]]++;
    for (const stage of STAGES) {
      totals[Total.canonical[stage]] += stages[stage].strokes.chi2[k];
      tally(sums.reducedChi2[stage], reducedChi2(stages[stage].strokes, k));
    }
    addResiduals(sums, stages, k);
  }
}

function addResiduals({ sensors }: EvaluationSums, { before, after }: BeforeAfter<Inspection>, k: number): void {
  const kept = before.strokes.reports;
  for (let i = kept.start[k]; i < kept.start[k + 1]; i++) {
    const base = kept.sensor[i] * SENSOR_STRIDE;
    if (!Number.isNaN(before.residuals.timeUs[i])) {
      addMoments(sensors, base + At.time.before, before.residuals.timeUs[i]);
      addMoments(sensors, base + At.time.after, after.residuals.timeUs[i]);
    }
    if (!Number.isNaN(before.residuals.bearingDeg[i])) {
      const sector = Math.floor((wrap360(kept.bearingDeg[i]) * SECTORS) / 360);
      addMoments(sensors, base + At.bearing.before, before.residuals.bearingDeg[i]);
      addMoments(sensors, base + At.bearing.after, after.residuals.bearingDeg[i]);
      addMoments(sensors, base + At.sectors + sector * MOMENTS, after.residuals.bearingDeg[i]);
    }
  }
}

/** Equation (5) is predicted less measured, the opposite of a residual. */
function addTimeAgainstDistance({ sensors, timeSamples }: EvaluationSums, stages: BeforeAfter<Inspection>): void {
  const { before, after } = stages;
  const { reports, status, dof } = after.strokes;
  for (let k = 0; k < reports.count; k++) {
    if (dof[k] === 0 || status[k] !== Status.ok || before.strokes.status[k] !== Status.ok) continue;
    const key = sampleKey(reports, k);
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      if (Number.isNaN(reports.timeNs[i])) continue;
      const base = reports.sensor[i] * SENSOR_STRIDE;
      const distanceKm = after.residuals.distanceM[i] / 1000;
      const beforeUs = -before.residuals.timeUs[i];
      const afterUs = -after.residuals.timeUs[i];
      addMoments(sensors, base + At.distance, distanceKm);
      addMoments(sensors, base + At.delta.before, beforeUs);
      addMoments(sensors, base + At.delta.after, afterUs);
      sensors[base + At.product.before] += distanceKm * beforeUs;
      sensors[base + At.product.after] += distanceKm * afterUs;
      offer(timeSamples[reports.sensor[i]], [key, distanceKm, beforeUs, afterUs]);
    }
  }
}
