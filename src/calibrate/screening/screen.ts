// Finds the gross faults that a least-squares step cannot mend, since it would only reject their measurements: turned
// antennas, swapped loops and clocks that are far off. A healthy network costs one look at a few hundred strokes.
import { chi2Gate, OUTLIER_GAIN } from '../../engine/tolerances.js';
import { selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { hasPosition, Status, type StrokeBatch } from '../../model/strokes.js';
import { alignClocks } from './align-clocks.js';
import { amend, BEARING, blankModel, KINDS, MEASURED, RESIDUAL, TIME } from '../fit/model.js';
import type { Kind, Model, SensorModel } from '../fit/model.js';
import { observer, type Workspace } from '../fit/observe.js';
import { periodOf, probe, type Sighting } from './leave-one-out.js';
import { densest, median, range, sum } from '../../math/statistics.js';

/** Before calibration good bearings are up to about 11 degrees off, and good times some microseconds. */
const WIDE_ANGLE_DEG = 5;
const WIDE_TIME_FACTOR = 3;
/** Beyond this a bearing's sigma says nothing, and no position would pass. */
const WIDEST_ANGLE_DEG = 20;
/** A fitted residual's median size is about a third of the sigma. */
const SIGMA_PER_MEDIAN = 3;

const STROKES_PER_SENSOR = 200;
const LEAST_SIGHTINGS = 8;
/** A sensor is suspect if this share of its strokes is in trouble. */
const SUSPECT_SHARE = 0.25;
/** A repair is larger than this many wide sigmas, and gains this much chi-square on each of its strokes. */
const GROSS_SIGMAS = 2;
const REPAIR_GAIN = 1;
/** Mirrored bearings must agree this many times more closely than plain ones. */
const MIRROR_RATIO = 2;
/** One fault can hide another, which the next sweep then finds. */
const MAX_SWEEPS = 6;

/** The changes to some sensors, and the strokes to try them on. */
interface Repair {
  readonly changes: ReadonlyMap<number, Partial<SensorModel>>;
  readonly reports: ReportBatch;
}

/** A model that is close enough for least squares, with sigmas wide enough to take in what it still lacks. */
export function screen(work: Workspace, sample: ReportBatch): Model {
  const { setup } = work;
  const reports = selectReports(sample, spreadOverSensors(sample, setup.sensors.length));
  const offsetsUs = setup.settings.method === 'angle' ? [] : alignClocks(setup, reports);
  const wide = amend(blankModel(setup), ({ sigmaAngleDeg, sigmaTimeUs }, s) => ({
    clockOffsetUs: offsetsUs[s] ?? 0,
    sigmaAngleDeg: Math.max(sigmaAngleDeg, WIDE_ANGLE_DEG),
    sigmaTimeUs: WIDE_TIME_FACTOR * sigmaTimeUs,
  }));
  // Else every sensor of a long-range network would be suspect. Least squares copes with what many times have in common.
  let model = widened(work, wide, reports, [TIME]);
  const untouched = model;
  // The search rests on rejection, whatever the fit will do.
  const strict = { ...work, setup: { ...setup, settings: { ...setup.settings, reject: true } } };
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    const before = model;
    const ranked = proposeRepairs(strict, model, reports).map((repair) => ({
      repair,
      gain: gainOf(strict, model, repair),
    }));
    for (const { repair, gain } of ranked.sort((a, b) => b.gain - a.gain)) {
      // One sensor's fault also makes repairs to its neighbours look good, until it is mended.
      if (gain > REPAIR_GAIN && gainOf(strict, model, repair) > REPAIR_GAIN) model = repaired(model, repair);
    }
    if (model === before) break;
  }
  const narrow = amend(model, (_, s) => ({ sigmaTimeUs: wide.sensors[s].sigmaTimeUs }));
  return model === untouched ? widened(work, model, reports, [BEARING]) : widened(work, narrow, reports, KINDS);
}

/** The first strokes that give each sensor its number. */
function spreadOverSensors({ count, start, sensor }: ReportBatch, sensors: number): number[] {
  const seen = new Uint32Array(sensors);
  return range(count).filter((k) => {
    let wanted = false;
    for (let i = start[k]; i < start[k + 1]; i++) if (seen[sensor[i]]++ < STROKES_PER_SENSOR) wanted = true;
    return wanted;
  });
}

const repaired = (model: Model, { changes }: Repair): Model => amend(model, (_, s) => changes.get(s));

const fitsBadly = ({ status, chi2, dof }: StrokeBatch, k: number): boolean =>
  status[k] !== Status.tooFewReports && !(chi2[k] <= chi2Gate(dof[k]));

function proposeRepairs(work: Workspace, model: Model, reports: ReportBatch): Repair[] {
  const { strokes, residuals } = observer(work, model).locate(reports);
  const repairs: Repair[] = [];
  const propose = (kind: Kind, suspects: readonly number[], on: ReportBatch): void => {
    const sightings = probe(work, model, on, kind, suspects);
    const changes = suspects.flatMap((s, n) => {
      const change = repairOf(model.sensors[s], kind, sightings[n], periodOf(work.setup, kind));
      return change ? [[s, change] as const] : [];
    });
    if (changes.length > 0) repairs.push({ changes: new Map(changes), reports: on });
  };

  for (const kind of work.setup.settings.method === 'angle' ? ([BEARING] as const) : KINDS) {
    const own = model.sensors.map(() => ({ strokes: [] as number[], troubled: 0 }));
    for (let k = 0; k < reports.count; k++) {
      for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
        if (Number.isNaN(reports[MEASURED[kind]][i])) continue;
        const s = reports.sensor[i];
        const far =
          kind === BEARING && Math.abs(residuals.bearingDeg[i]) > GROSS_SIGMAS * model.sensors[s].sigmaAngleDeg;
        own[s].strokes.push(k);
        if (far || strokes.rejected[i] & (1 << kind) || fitsBadly(strokes, k)) own[s].troubled++;
      }
    }
    const suspects = range(own.length).filter((s) => own[s].troubled > SUSPECT_SHARE * own[s].strokes.length);
    for (const s of suspects) propose(kind, [s], selectReports(reports, own[s].strokes.slice(0, STROKES_PER_SENSOR)));
    // Where many antennas are turned, only the times can say how.
    if (kind === BEARING && suspects.length > 1) propose(kind, suspects, reports);
  }
  return repairs;
}

function repairOf(
  sensor: SensorModel,
  kind: Kind,
  sightings: Sighting[],
  period: number,
): Partial<SensorModel> | undefined {
  if (sightings.length < LEAST_SIGHTINGS) return undefined;
  if (kind === TIME) {
    const { centre } = densest(
      sightings.map(({ shortfall }) => shortfall),
      period,
    );
    return Math.abs(centre) > GROSS_SIGMAS * sensor.sigmaTimeUs
      ? { clockOffsetUs: sensor.clockOffsetUs + centre }
      : undefined;
  }
  const [plain, mirror] = [-1, 1].map((sign) =>
    densest(
      sightings.map(({ azimuthDeg, measuredDeg }) => azimuthDeg + sign * measuredDeg),
      period,
    ),
  );
  const mirrored = MIRROR_RATIO * mirror.width < plain.width;
  const { centre } = mirrored ? mirror : plain;
  const gross = Math.abs(centre - sensor.rotationDeg) > GROSS_SIGMAS * sensor.sigmaAngleDeg;
  return gross || mirrored !== sensor.mirrored ? { mirrored, rotationDeg: centre } : undefined;
}

function gainOf(work: Workspace, model: Model, repair: Repair): number {
  return (
    (costOf(work, model, repair.reports) - costOf(work, repaired(model, repair), repair.reports)) / repair.reports.count
  );
}

/** Chi-square, with a fixed price for each wild measurement and for a hopeless stroke. */
function costOf(work: Workspace, model: Model, reports: ReportBatch): number {
  const { strokes, residuals } = observer(work, model).locate(reports);
  const passive = work.setup.settings.method === 'time';
  return sum(
    range(reports.count).map((k) => {
      let cost = hasPosition(strokes.status[k]) ? strokes.chi2[k] : Infinity;
      for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
        cost += OUTLIER_GAIN * ((strokes.rejected[i] & 1) + (strokes.rejected[i] >> 1));
        const sigmas = residuals.bearingDeg[i] / model.sensors[reports.sensor[i]].sigmaAngleDeg;
        if (passive) cost += Math.min(sigmas ** 2, OUTLIER_GAIN) || 0;
      }
      return Math.min(cost, OUTLIER_GAIN * (reports.start[k + 1] - reports.start[k]));
    }),
  );
}

/** Long paths and loose clocks leave more than the wide sigmas allow for. */
function widened(work: Workspace, model: Model, reports: ReportBatch, kinds: readonly Kind[]): Model {
  const { strokes, residuals } = observer(work, model).locate(reports);
  const checked = range(reports.count).filter((k) => strokes.dof[k] > 0);
  const [timeUs, angleDeg] = KINDS.map((kind) => {
    if (!kinds.includes(kind)) return 0;
    const own = checked.flatMap((k) => [...residuals[RESIDUAL[kind]].subarray(reports.start[k], reports.start[k + 1])]);
    return SIGMA_PER_MEDIAN * median(own.filter(Number.isFinite).map(Math.abs)) || 0;
  });
  return amend(model, ({ sigmaAngleDeg, sigmaTimeUs }) => ({
    sigmaAngleDeg: Math.max(sigmaAngleDeg, Math.min(angleDeg, WIDEST_ANGLE_DEG)),
    sigmaTimeUs: Math.max(sigmaTimeUs, timeUs),
  }));
}
