import { Sampler } from '../calibrate/sampling/sampler.js';
import { ecefPointOf } from '../geodesy/measure-path.js';
import { createLocator, type Inspection } from '../locate/locator.js';
import { resolveNetwork } from '../locate/network.js';
import { tally } from '../math/histogram.js';
import type { Calibration } from '../model/calibration/calibration.js';
import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { hasPosition, reducedChi2, Rejected, Status, unixSeconds } from '../model/strokes.js';
import { warningsOf, type Warning } from '../model/warnings.js';
import { findFar } from '../sky/kinds.js';
import type { BeforeAfter } from './evaluation.js';
import { hullTest } from './hull.js';
import { addMoments, byStage, createSums, MOMENTS, SECTORS, SENSOR_STRIDE, SensorOffset, TotalOffset } from './sums.js';
import type { EvaluationSums } from './sums.js';
import type { LocatedPositions } from './truth-join.js';

export interface EvaluatorOptions extends LocateOptions {
  readonly calibration: Calibration;
  /** Options that hold only without the calibration, such as the sigmas that its fit started from. */
  readonly before?: LocateOptions;
}

/** One batch's part of an evaluation. It can be posted to another thread. */
export interface PartialEvaluation {
  readonly sums: EvaluationSums;
  /** The batch's strokes that may still belong to the sample of the whole input. */
  readonly sampled: ReportBatch;
  /** The positions before and after, to be compared with the truth. */
  readonly located?: LocatedPositions;
  readonly warnings: readonly Warning[];
}

/** Serves one evaluation: it leaves out of the sample those strokes that its earlier batches have displaced. */
export interface Evaluator {
  measure(reports: ReportBatch): PartialEvaluation;
}

/** Strokes are compared by Cauchy's loss, with a scale of this many sigmas, so that one outlier does not decide. */
const LOSS_SIGMAS = 3;
/** About 0.1 in chi-square. Other sigmas alone move a stroke enough for a smaller change. */
const LEAST_GAIN = 1.01;

/** The options of the two stages, which are exactly what `locate` gives without and with the calibration. */
export function stageOptions({ before, ...given }: EvaluatorOptions): {
  before: LocateOptions;
  after: EvaluatorOptions;
} {
  if (!given.calibration) throw new SfericError('an evaluation needs a calibration to evaluate');
  // An evaluation is how a doubtful calibration is examined, so it applies any.
  const after = { ...given, force: true };
  return { before: { ...after, ...before, calibration: undefined }, after };
}

export function createEvaluator(
  sensors: readonly Sensor[],
  options: EvaluatorOptions,
  withPositions = false,
): Evaluator {
  const settings = stageOptions(options);
  const locators = byStage((stage) => createLocator(sensors, settings[stage]));
  // Each stage is best under its own sigmas, so both are measured in the geometric mean of the two.
  const weighted = byStage((stage) => withSigmas(sensors, settings[stage]));
  const [timeWeights, bearingWeights] = (['sigmaTimeUs', 'sigmaAngleDeg'] as const).map((name) =>
    Float64Array.from(sensors, (_, s) => LOSS_SIGMAS ** -2 / (weighted.before[s][name]! * weighted.after[s][name]!)),
  );
  const isInside = hullTest(sensors);
  const stations = sensors.map((sensor) => ({ site: ecefPointOf(sensor) }));
  const sampler = new Sampler(sensors.length);
  let spent: BeforeAfter<Inspection> | undefined;

  return {
    measure(reports) {
      const sums = createSums(sensors.length);
      const stages = (spent = byStage((stage) => locators[stage].inspect(reports, { reuse: spent?.[stage] })));
      addStrokes(sums, stages, timeWeights, bearingWeights, isInside, stations);

      const { strokes } = stages.after;
      const positions =
        withPositions &&
        [stages.before.strokes, strokes].map(({ lat, lon }) => ({ lat: lat.slice(), lon: lon.slice() }));
      return {
        sums,
        sampled: sampler.add(reports),
        located: positions ? { reports, positions } : undefined,
        warnings: warningsOf(locators.after),
      };
    },
  };
}

/** Copies the sigmas that these options resolve to onto the sensors, so that no other calibration changes them. */
export function withSigmas(sensors: readonly Sensor[], options: LocateOptions): Sensor[] {
  const { stations } = resolveNetwork(sensors, options);
  return sensors.map((sensor, s) => ({
    ...sensor,
    sigmaAngleDeg: stations[s].sigmaAngleDeg,
    sigmaTimeUs: stations[s].sigmaTimeUs,
  }));
}

/** This reads every report, so it makes no objects and looks nothing up by name. */
function addStrokes(
  { totals, sensors: sums, reducedChi2: histograms, periodS }: EvaluationSums,
  { before: { strokes: before, residuals: missBefore }, after: { strokes: after, residuals } }: BeforeAfter<Inspection>,
  timeWeights: Float64Array,
  bearingWeights: Float64Array,
  isInside: ReturnType<typeof hullTest>,
  stations: Parameters<typeof findFar>[0],
): void {
  const { rejected } = after;
  const { count, start, sensor, timeNs, bearingDeg } = after.reports;
  const far = findFar(stations, after);
  totals[TotalOffset.strokes] = count;
  for (let k = 0; k < count; k++) {
    if (hasPosition(before.status[k])) totals[TotalOffset.located.before]++;
    if (hasPosition(after.status[k])) totals[TotalOffset.located.after]++;
    if (after.cloud?.[k] === 1) totals[TotalOffset.cloudPulses]++;
    const seconds = unixSeconds(after, k);
    if (seconds < periodS[0]) periodS[0] = seconds;
    if (seconds > periodS[1]) periodS[1] = seconds;

    const isCompared = before.dof[k] > 0 && after.dof[k] > 0;
    // A few far or inconsistent strokes would swamp the spread of all the others.
    const isTypical = after.status[k] !== Status.inconsistent && !far[k];
    // The exponential of the loss before, less the loss after.
    let gain = 1;
    for (let i = start[k]; i < start[k + 1]; i++) {
      const base = sensor[i] * SENSOR_STRIDE;
      if (!Number.isNaN(timeNs[i])) sums[base + SensorOffset.times]++;
      if (!Number.isNaN(bearingDeg[i])) sums[base + SensorOffset.bearings]++;
      if (rejected[i] & Rejected.time) sums[base + SensorOffset.rejectedTimes]++;
      if (rejected[i] & Rejected.bearing) sums[base + SensorOffset.rejectedBearings]++;
      if (!isCompared) continue;

      let was = missBefore.timeUs[i];
      let is = residuals.timeUs[i];
      if (!Number.isNaN(was + is)) {
        gain *= (1 + timeWeights[sensor[i]] * was * was) / (1 + timeWeights[sensor[i]] * is * is);
        if (isTypical && !(rejected[i] & Rejected.time)) {
          addMoments(sums, base + SensorOffset.time.before, was);
          addMoments(sums, base + SensorOffset.time.after, is);
        }
      }
      was = missBefore.bearingDeg[i];
      is = residuals.bearingDeg[i];
      if (Number.isNaN(was + is)) continue;
      gain *= (1 + bearingWeights[sensor[i]] * was * was) / (1 + bearingWeights[sensor[i]] * is * is);
      // From a sensor within the stroke's ellipse, any direction is right.
      if (!isTypical || rejected[i] & Rejected.bearing || residuals.distanceM[i] < after.semiMinorM[k]) continue;
      const sector = Math.floor((bearingDeg[i] * SECTORS) / 360) % SECTORS;
      addMoments(sums, base + SensorOffset.bearing.before, was);
      addMoments(sums, base + SensorOffset.bearing.after, is);
      addMoments(sums, base + SensorOffset.sectors + (sector < 0 ? sector + SECTORS : sector) * MOMENTS, is);
    }
    if (!isCompared) continue;

    const outside = isInside(after.lat[k], after.lon[k]) ? 0 : 1;
    totals[TotalOffset.compared + outside]++;
    if (gain > LEAST_GAIN) totals[TotalOffset.improved + outside]++;
    if (gain * LEAST_GAIN < 1) totals[TotalOffset.worsened + outside]++;
    totals[TotalOffset.canonical.before] += before.chi2[k];
    totals[TotalOffset.canonical.after] += after.chi2[k];
    tally(histograms.before, reducedChi2(before, k));
    tally(histograms.after, reducedChi2(after, k));
  }
}
