// Finds gross faults before the fit: turned antennas, swapped loops and clocks that are far off or drift. Least squares cannot
// correct these, because it would reject their measurements as outliers. On a healthy network this only locates a few
// hundred strokes a few times.
import { chi2Gate } from '../../engine/tolerances.js';
import { selectReports, sensorsWith } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { Rejected, Status, type StrokeBatch } from '../../model/strokes.js';
import { alignClocks } from './align-clocks.js';
import { BEARING, KINDS, MEASURED, RESIDUAL, TIME, type Kind } from '../blocks/block.js';
import {
  blankModel,
  offsetOf,
  updateSensors,
  withHarmonics,
  withValues,
  type Model,
  type SensorModel,
} from '../blocks/model.js';
import { strokeSeconds } from '../blocks/to-calibration.js';
import { driftOf, freeDrifts } from '../blocks/zero-of-time.js';
import { MIN_REPORTS } from '../fit/limits.js';
import { createModelLocator, withRejection, type FitContext } from '../fit/model-locator.js';
import { periodOf, leaveOneOut, type LeftOutResidual } from './leave-one-out.js';
import { robustMode, median, range } from '../../math/statistics.js';
import { startFrom } from './earlier-calibration.js';
import { misfitOf, spreadOverSensors } from './misfit.js';

/**
 * Wide starting sigmas. Before calibration, good bearings are up to about 11 degrees off, and good times some
 * microseconds.
 */
const WIDE_ANGLE_DEG = 5;
const WIDE_TIME_FACTOR = 3;
/**
 * The limit for a widened bearing sigma. Beyond it bearings carry no information, and no position would be accepted.
 */
const WIDEST_ANGLE_DEG = 20;
/** A fitted residual's median size is about a third of the sigma. */
const SIGMA_PER_MEDIAN = 3;

const STROKES_PER_SENSOR = 200;
/** A sensor is suspect if this fraction of its strokes fit badly, or have its measurement rejected or far off. */
const SUSPECT_FRACTION = 0.25;
/** A repair must exceed `GROSS_SIGMAS` wide sigmas, and lower chi-square by `REPAIR_GAIN` per stroke. */
const GROSS_SIGMAS = 2;
const REPAIR_GAIN = 1;
/** A sensor is taken as mirrored if that makes its bearings agree this many times more closely. */
const MIRROR_RATIO = 2;
/** One fault can hide another, which the next sweep then finds. */
const MAX_SWEEPS = 6;

/** The changes to some sensors, and the strokes to try them on. */
interface Repair {
  readonly changes: ReadonlyMap<number, (sensor: SensorModel) => SensorModel>;
  readonly reports: ReportBatch;
}

/** A model that is close enough for least squares, with sigmas wide enough to take in what it still lacks. */
export function screen(context: FitContext, sample: ReportBatch): Model {
  const { setup } = context;
  const reports = selectReports(sample, spreadOverSensors(sample, setup.sensors.length, STROKES_PER_SENSOR));
  const unixS = strokeSeconds(setup, blankModel(setup), reports).filter(Number.isFinite);
  const blank = blankModel(setup, Math.round(median(unixS)) || 0);
  const wide = widen(blank);
  const fresh = screenFrom(context, wide, reports);
  if (!setup.start) return fresh;
  // An earlier calibration may have gone stale, so it must fit better than what screening finds without it.
  const started = screenFrom(context, startFrom(setup, wide, setup.start), reports);
  const costOf = (model: Model): number => {
    const alike = updateSensors(model, (_, s) => ({
      sigmaAngleDeg: Math.min(fresh.sensors[s].sigmaAngleDeg, started.sensors[s].sigmaAngleDeg),
      sigmaTimeUs: Math.min(fresh.sensors[s].sigmaTimeUs, started.sensors[s].sigmaTimeUs),
    }));
    return misfitOf(context, alike, reports);
  };
  return costOf(started) < costOf(fresh) ? started : fresh;
}

/** The model with those antennas mirrored that screening finds to be so. No block could describe that. */
export function findMirrors(context: FitContext, model: Model, sample: ReportBatch): Model {
  const reports = selectReports(sample, spreadOverSensors(sample, model.sensors.length, STROKES_PER_SENSOR));
  const { sensors } = screenFrom(context, widen(model), reports);
  return updateSensors(model, (sensor, s) => {
    const { mirrored, sigmaAngleDeg } = sensors[s];
    if (mirrored === sensor.mirrored) return undefined;
    return {
      ...withHarmonics(withValues(sensor, BEARING, [offsetOf(sensors[s], BEARING)]), 0),
      mirrored,
      sigmaAngleDeg,
    };
  });
}

const widen = (model: Model): Model =>
  updateSensors(model, ({ sigmaAngleDeg, sigmaTimeUs }) => ({
    sigmaAngleDeg: Math.max(sigmaAngleDeg, WIDE_ANGLE_DEG),
    sigmaTimeUs: WIDE_TIME_FACTOR * sigmaTimeUs,
  }));

/** The median number of times in a stroke, without those that were `rejected`. */
function usualTimes({ count, start, timeNs }: ReportBatch, rejected?: Uint8Array): number {
  const kept = new Uint16Array(count);
  for (let k = 0; k < count; k++) {
    for (let i = start[k]; i < start[k + 1]; i++)
      if (!Number.isNaN(timeNs[i]) && !((rejected?.[i] ?? 0) & Rejected.time)) kept[k]++;
  }
  return median(kept);
}

/** Corrects the clocks roughly. Where several drift, the others probably do too, if by less. */
function screenClocks(context: FitContext, wide: Model, reports: ReportBatch): Model {
  const timed = [...sensorsWith(reports.sensor, reports.timeNs)];
  const aligned = alignClocks(context.setup, wide, reports);
  const model = aligned.sensors.filter(driftOf).length > 1 ? freeDrifts(aligned, timed) : aligned;
  return widenSigmas(context, model, reports, [TIME]);
}

function screenFrom(context: FitContext, wide: Model, reports: ReportBatch): Model {
  const { setup } = context;
  // Widen the time sigmas first, or every sensor of a long-range network would be suspect. Errors that most sensors'
  // times share are left to least squares.
  let model = setup.settings.method === 'angle' ? wide : screenClocks(context, wide, reports);
  const untouched = model;
  // Screening relies on outlier rejection, even if the fit itself runs without it.
  const strict = withRejection(context, true);
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    const before = model;
    const ranked = proposeRepairs(strict, model, reports).map((repair) => ({
      repair,
      gain: gainOf(strict, model, repair),
    }));
    for (const { repair, gain } of ranked.sort((a, b) => b.gain - a.gain)) {
      // Check the gain again: one sensor's fault makes repairs to its neighbours look good until it is itself repaired.
      if (gain > REPAIR_GAIN && gainOf(strict, model, repair) > REPAIR_GAIN) model = repaired(model, repair);
    }
    if (model === before) break;
  }
  const narrow = updateSensors(model, (_, s) => ({ sigmaTimeUs: wide.sensors[s].sigmaTimeUs }));
  return model === untouched
    ? widenSigmas(context, model, reports, [BEARING])
    : widenSigmas(context, narrow, reports, KINDS);
}

const repaired = (model: Model, { changes }: Repair): Model =>
  updateSensors(model, (sensor, s) => changes.get(s)?.(sensor));

const fitsBadly = ({ status, chi2, dof }: StrokeBatch, k: number): boolean =>
  status[k] !== Status.tooFewReports && !(chi2[k] <= chi2Gate(dof[k]));

function proposeRepairs(context: FitContext, model: Model, reports: ReportBatch): Repair[] {
  const { strokes, residuals } = createModelLocator(context, model).locate(reports);
  const repairs: Repair[] = [];
  const propose = (kind: Kind, suspects: readonly number[], on: ReportBatch): void => {
    const leftOut = leaveOneOut(context, model, on, kind, suspects);
    const changes = suspects.flatMap((s, n) => {
      const change = repairOf(model.sensors[s], kind, leftOut[n], periodOf(context.setup, kind));
      return change ? [[s, change] as const] : [];
    });
    if (changes.length > 0) repairs.push({ changes: new Map(changes), reports: on });
  };

  for (const kind of context.setup.settings.method === 'angle' ? ([BEARING] as const) : KINDS) {
    const bySensor = model.sensors.map(() => ({ strokes: [] as number[], troubled: 0 }));
    for (let k = 0; k < reports.count; k++) {
      for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
        if (Number.isNaN(reports[MEASURED[kind]][i])) continue;
        const s = reports.sensor[i];
        const far =
          kind === BEARING && Math.abs(residuals.bearingDeg[i]) > GROSS_SIGMAS * model.sensors[s].sigmaAngleDeg;
        bySensor[s].strokes.push(k);
        if (far || strokes.rejected[i] & (1 << kind) || fitsBadly(strokes, k)) bySensor[s].troubled++;
      }
    }
    const suspects = range(bySensor.length).filter(
      (s) => bySensor[s].troubled > SUSPECT_FRACTION * bySensor[s].strokes.length,
    );
    for (const s of suspects)
      propose(kind, [s], selectReports(reports, bySensor[s].strokes.slice(0, STROKES_PER_SENSOR)));
    // If several antennas are turned, leave all their bearings out together, so that the times locate the strokes.
    if (kind === BEARING && suspects.length > 1) propose(kind, suspects, reports);
  }
  return repairs;
}

function repairOf(
  sensor: SensorModel,
  kind: Kind,
  leftOut: LeftOutResidual[],
  period: number,
): ((sensor: SensorModel) => SensorModel) | undefined {
  if (leftOut.length < MIN_REPORTS) return undefined;
  if (kind === TIME) {
    const { centre } = robustMode(
      leftOut.map(({ missingOffset }) => missingOffset),
      period,
    );
    return Math.abs(centre) > GROSS_SIGMAS * sensor.sigmaTimeUs
      ? (later) => withValues(later, TIME, [offsetOf(sensor, TIME) + centre])
      : undefined;
  }
  const [plain, mirror] = [-1, 1].map((sign) =>
    robustMode(
      leftOut.map(({ azimuthDeg, measuredDeg }) => azimuthDeg + sign * measuredDeg),
      period,
    ),
  );
  const mirrored = MIRROR_RATIO * mirror.width < plain.width;
  const { centre } = mirrored ? mirror : plain;
  const gross = Math.abs(centre - offsetOf(sensor, BEARING)) > GROSS_SIGMAS * sensor.sigmaAngleDeg;
  return gross || mirrored !== sensor.mirrored
    ? (later) => ({ ...withValues(later, BEARING, [centre]), mirrored })
    : undefined;
}

function gainOf(context: FitContext, model: Model, repair: Repair): number {
  const [before, after] = [model, repaired(model, repair)].map((tried) => misfitOf(context, tried, repair.reports));
  return (before - after) / repair.reports.count;
}

/**
 * Raises the sigmas to what the residuals show. Long paths and poor clocks can exceed even the wide starting sigmas.
 */
function widenSigmas(context: FitContext, model: Model, reports: ReportBatch, kinds: readonly Kind[]): Model {
  const { strokes, residuals } = createModelLocator(context, model).locate(reports);
  // A sigma that is far too small has times rejected until three are left, and those fit exactly.
  if (kinds.includes(TIME) && usualTimes(reports) > 3 && usualTimes(reports, strokes.rejected) <= 3) {
    return widenSigmas(withRejection(context, false), model, reports, kinds);
  }
  const checked = range(reports.count).filter((k) => strokes.dof[k] > 0);
  const [timeUs, angleDeg] = KINDS.map((kind) => {
    if (!kinds.includes(kind)) return 0;
    const values = residuals[RESIDUAL[kind]];
    const sizes: number[] = [];
    for (const k of checked) {
      for (let i = reports.start[k]; i < reports.start[k + 1]; i++)
        if (Number.isFinite(values[i])) sizes.push(Math.abs(values[i]));
    }
    return SIGMA_PER_MEDIAN * median(sizes) || 0;
  });
  return updateSensors(model, ({ sigmaAngleDeg, sigmaTimeUs }) => ({
    sigmaAngleDeg: Math.max(sigmaAngleDeg, Math.min(angleDeg, WIDEST_ANGLE_DEG)),
    sigmaTimeUs: Math.max(sigmaTimeUs, timeUs),
  }));
}
