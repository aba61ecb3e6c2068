// The measurements that the delay model is fitted to: arrival times alone, with robust weights. Bearings stay out,
// because the curves were fitted to the positions as they are, and would hold the strokes there.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import type { ProjectionPlan, WeightedStrokes } from '../../engine/sums.js';
import { LOSS_ROUNDS, lossFall, lossPeak } from '../../engine/tolerances.js';
import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { ecefPointOf } from '../../geodesy/measure-path.js';
import { changeRemover, placeStations } from '../../locate/changes.js';
import type { Sensor } from '../../model/sensor.js';
import { projectionPlanOf } from '../fit/plan.js';
import type { Fitted } from '../fit/solver.js';
import { toCalibration } from '../blocks/to-calibration.js';
import type { Setup } from '../options.js';
import { isKnown } from '../sampling/known-strokes.js';

/** Assumed where the noise model has found no heavy tails. Its variance is 1, and it costs normal noise little. */
const MILD_TAILS = { dof: 8, scale: Math.sqrt(6 / 8) };

export interface Times extends WeightedStrokes {
  readonly plan: ProjectionPlan;
  /** For each stroke: see places/partition.ts. */
  readonly placeOf: Int32Array;
  /** The sensors at their fitted positions, and again for each move. The reports' `sensor` indexes these. */
  readonly stations: readonly Sensor[];
  /** The strokes whose times check each other. */
  readonly used: readonly number[];
  /** Their positions, by the stroke's index. */
  readonly points: readonly EcefPoint[];
  /** Their chi-square under these weights, if the sigmas were all noise. */
  readonly expected: number;
  /** With the weights that locating uses, if those are not robust. */
  readonly asLocated?: WeightedStrokes;
}

/** Takes the strokes within the first `mostReports` reports. A time's sigma grows with its misfit, by Student's t. */
export function weighTimes(
  setup: Setup,
  { sums: { round }, batch, paths: { placeOf } }: Fitted,
  mostReports = Infinity,
): Times {
  const whole = projectionPlanOf(setup, round);
  const plan = { ...whole, perSigma: whole.perSigma.map((ofGroup, group) => (group % 2 === 0 ? ofGroup : 0)) };
  const { reports } = batch.strokes;
  const { start } = reports;
  const sigmaTimeUs = reports.sigmaTimeUs?.slice() ?? new Float64Array(start[reports.count]);
  const used: number[] = [];
  const points = new Array<EcefPoint>(reports.count);
  const tails = round.model.noise?.time?.tails;
  const calibration = toCalibration(setup, round.model);
  const stations = placeStations(setup.sensors, calibration).map((placement) => placement.sensor);
  const { sensor } = changeRemover(setup.sensors, calibration)(reports);
  const strokes = { ...batch.strokes, reports: { ...reports, sensor, sigmaTimeUs } };
  const times = {
    ...batch,
    strokes,
    plan,
    placeOf,
    stations,
    used,
    points,
    expected: 0,
    asLocated: tails ? undefined : batch,
  };
  const { dof, scale } = tails ?? MILD_TAILS;
  const [peak, fall] = [lossPeak(dof, scale), lossFall(dof, scale)];
  const projection = new Projection(plan, times);
  const { perSigma, residual } = projection;
  const unweighted = new Float64Array(perSigma.length);
  for (let k = 0; k < reports.count && start[k] < mostReports; k++) {
    if (batch.weight[k] === 0) continue;
    projection.load(k);
    let count = 0;
    for (let m = 0; m < projection.size; m += 2) count += Math.sign((unweighted[m] = perSigma[m]));
    if (count < (isKnown(reports, k) ? 2 : 4)) continue;
    used.push(k);
    points[k] = ecefPointOf({ lat: strokes.lat[k], lon: strokes.lon[k] });
    times.expected += ((count - (isKnown(reports, k) ? 1 : 3)) * (dof + 1)) / (dof + 3);
    for (let n = 0; n < LOSS_ROUNDS; n++) {
      if (n > 0) projection.load(k);
      projection.project(residual);
      for (let m = 0, i = start[k]; m < projection.size; m += 2, i++) {
        sigmaTimeUs[i] =
          Math.sqrt((1 + fall * ((residual[m] * unweighted[m]) / perSigma[m]) ** 2) / peak) / unweighted[m];
      }
    }
  }
  return times;
}
