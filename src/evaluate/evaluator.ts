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
import { addToSample, sampleKey } from './sample.js';
import {
  addMoments,
  SensorOffset,
  byStage,
  createSums,
  MOMENTS,
  SECTORS,
  SENSOR_STRIDE,
  STAGES,
  TotalOffset,
} from './sums.js';
import type { EvaluationSums } from './sums.js';
import type { LocatedPositions } from './truth-join.js';

/** One batch's part of an evaluation. It can be posted to another thread. */
export interface PartialEvaluation {
  readonly sums: EvaluationSums;
  /** The positions before and after, to be compared with the truth. */
  readonly located?: LocatedPositions;
  readonly warnings: readonly string[];
}

export interface Evaluator {
  measure(reports: ReportBatch): PartialEvaluation;
}

type Inspection = ReturnType<Locator['inspect']>;

/**
 * Chi-squares are comparable only with the same sigmas and the same measurements. So both stages, before and after
 * calibration, use the calibrated sigmas and leave out the outliers that the calibrated fit rejects.
 */
export function createEvaluator(
  sensors: readonly Sensor[],
  options: LocateOptions & { readonly calibration: Calibration },
  withPositions = false,
): Evaluator {
  const { calibration } = options;
  if (!calibration) throw new SfericError('an evaluation needs a calibration to evaluate');
  const calibrated = createLocator(sensors, options);
  const weighted = withSigmas(sensors, options);
  const variant = (changes: LocateOptions): Locator => createLocator(weighted, { ...options, ...changes });
  const uncalibrated = variant({ calibration: undefined, reject: false });
  // The true error must be that of a plain `locate`, so for it the uncalibrated stage rejects its own outliers.
  const uncalibratedRejecting = withPositions ? variant({ calibration: undefined }) : undefined;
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
      const located = uncalibratedRejecting && {
        count: reports.count,
        ids: reports.ids,
        reports,
        positions: [uncalibratedRejecting.locate(reports), after.strokes].map(({ lat, lon }) => ({ lat, lon })),
      };
      return { sums, located, warnings: calibrated.warnings };
    },
  };
}

/** Copies the sigmas that these options resolve to onto the sensors, so that no other calibration changes them. */
export function withSigmas(sensors: readonly Sensor[], options: LocateOptions): Sensor[] {
  const { stations } = resolveNetwork(sensors, options);
  return sensors.map((own, s) => ({
    ...own,
    sigmaAngleDeg: stations[s].sigmaAngleDeg,
    sigmaTimeUs: stations[s].sigmaTimeUs,
  }));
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
    if (!Number.isNaN(reports.bearingDeg[i])) sensors[base + SensorOffset.bearings]++;
    if (!Number.isNaN(reports.timeNs[i])) sensors[base + SensorOffset.times]++;
    if (rejected[i] & Rejected.bearing) sensors[base + SensorOffset.rejectedBearings]++;
    if (rejected[i] & Rejected.time) sensors[base + SensorOffset.rejectedTimes]++;
  }
}

function addStrokes(
  sums: EvaluationSums,
  stages: BeforeAfter<Inspection>,
  isInside: ReturnType<typeof hullTest>,
): void {
  const { totals } = sums;
  const { before, after } = byStage((stage) => stages[stage].strokes);
  totals[TotalOffset.strokes] += after.count;
  for (let k = 0; k < after.count; k++) {
    if (hasPosition(before.status[k])) totals[TotalOffset.located.before]++;
    if (!hasPosition(after.status[k])) continue;
    totals[TotalOffset.located.after]++;
    const fits = [reducedChi2(before, k), reducedChi2(after, k)];
    addToSample(sums.strokeSample, [sampleKey(after.reports, k), after.lat[k], after.lon[k], ...fits]);
    if (before.dof[k] === 0 || after.dof[k] === 0) continue;

    const side = isInside(after.lat[k], after.lon[k]) ? 'inside' : 'outside';
    totals[TotalOffset.compared[side]]++;
    if (after.chi2[k] < before.chi2[k]) totals[TotalOffset.improved[side]]++;
    for (const stage of STAGES) {
      totals[TotalOffset.canonical[stage]] += stages[stage].strokes.chi2[k];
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
      addMoments(sensors, base + SensorOffset.time.before, before.residuals.timeUs[i]);
      addMoments(sensors, base + SensorOffset.time.after, after.residuals.timeUs[i]);
    }
    if (!Number.isNaN(before.residuals.bearingDeg[i])) {
      const sector = Math.floor((wrap360(kept.bearingDeg[i]) * SECTORS) / 360);
      addMoments(sensors, base + SensorOffset.bearing.before, before.residuals.bearingDeg[i]);
      addMoments(sensors, base + SensorOffset.bearing.after, after.residuals.bearingDeg[i]);
      addMoments(sensors, base + SensorOffset.sectors + sector * MOMENTS, after.residuals.bearingDeg[i]);
    }
  }
}

/** The time error of the paper's equation (5) is predicted minus measured, so residuals change sign here. */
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
      addMoments(sensors, base + SensorOffset.distance, distanceKm);
      addMoments(sensors, base + SensorOffset.delta.before, beforeUs);
      addMoments(sensors, base + SensorOffset.delta.after, afterUs);
      sensors[base + SensorOffset.product.before] += distanceKm * beforeUs;
      sensors[base + SensorOffset.product.after] += distanceKm * afterUs;
      addToSample(timeSamples[reports.sensor[i]], [key, distanceKm, beforeUs, afterUs]);
    }
  }
}
