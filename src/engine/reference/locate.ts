import type { ReportBatch } from '../../model/reports/reports.js';
import { allocateStrokes, hasPosition, Status, type Residuals, type StrokeBatch } from '../../model/strokes.js';
import { DEG_PER_RAD } from '../../model/units.js';
import { skyOf } from '../cloud/settings.js';
import type { Network } from '../network.js';
import { isInconsistent } from '../tolerances.js';
import { refine } from './refine.js';
import { RobustSolve } from './robust-solve.js';
import { Search, Solution } from './search.js';
import { Solver } from './solver.js';
import { Stroke } from './stroke.js';

/**
 * Is given the parts that will locate a batch, and may replace stages. What it returns replaces `refine` for stroke
 * `k`.
 */
export type PlugIn = (stroke: Stroke, solver: Solver, search: Search) => (solution: Solution, k: number) => void;

/** The whole method, one stroke at a time. The kernel follows it on two at a time, with some shortcuts. */
export function locateBatch(
  network: Network,
  reports: ReportBatch,
  residuals?: Residuals,
  spent?: StrokeBatch,
  plugIn?: PlugIn,
): StrokeBatch {
  const out = allocateStrokes(reports, spent);
  const stroke = new Stroke(network);
  const solver = new Solver(stroke);
  const search = new Search(stroke, solver);
  const robustSolve = new RobustSolve(stroke, solver, search);
  const solution = new Solution(stroke.known.earth);
  const finish = plugIn?.(stroke, solver, search);
  if (residuals)
    for (const column of Object.values(residuals) as Float64Array[]) column.fill(NaN, 0, reports.start[reports.count]);

  for (let k = 0; k < reports.count; k++) {
    stroke.load(reports, k);
    if (stroke.dof < 0 || stroke.sensors === 0) {
      solution.status = Status.tooFewReports;
    } else {
      robustSolve.run(solution);
      if (finish) finish(solution, k);
      else if (hasPosition(solution.status)) refine(stroke, solver, solution.best);
    }
    writeStroke(stroke, solution, out, k);
    if (!residuals || !hasPosition(solution.status)) continue;
    // A stroke is classed by the delays that it was located with.
    const { point, impactM, linearisedAt } = solution.best;
    solver.evaluate(point, impactM, skyOf(network, reports) ? linearisedAt : point);
    writeResiduals(stroke, residuals, reports.start[k]);
  }
  return out;
}

function writeStroke(stroke: Stroke, { status, best, other }: Solution, out: StrokeBatch, k: number): void {
  const located = hasPosition(status);
  const isJudged = located && !stroke.network.plainFit;
  out.status[k] = isJudged && isInconsistent(best.chi2, stroke.dof) ? Status.inconsistent : status;
  out.sensors[k] = stroke.sensors;
  out.dof[k] = located ? stroke.dof : 0;
  out.iterations[k] = status === Status.tooFewReports ? 0 : best.steps;
  out.timeNs[k] = located && stroke.times > 0 ? stroke.originNs + best.impactM / stroke.metresPerNs : NaN;
  out.lat[k] = located ? best.point.lat : NaN;
  out.lon[k] = located ? best.point.lon : NaN;
  out.chi2[k] = located ? Math.max(best.chi2, 0) : NaN;
  out.semiMajorM[k] = !located ? NaN : stroke.fixedPosition ? 0 : best.semiMajorM;
  out.semiMinorM[k] = !located ? NaN : stroke.fixedPosition ? 0 : best.semiMinorM;
  out.ellipseDeg[k] = !located ? NaN : stroke.fixedPosition ? 0 : (best.majorAxisRad * DEG_PER_RAD + 180) % 180;
  out.altLat[k] = out.status[k] === Status.ambiguous ? other.point.lat : NaN;
  out.altLon[k] = out.status[k] === Status.ambiguous ? other.point.lon : NaN;
  for (let i = 0; i < stroke.count; i++) out.rejected[out.reports.start[k] + i] = stroke.rows[i].dropped;
}

function writeResiduals(stroke: Stroke, out: Residuals, first: number): void {
  for (let i = 0; i < stroke.count; i++) {
    const row = stroke.rows[i];
    const at = first + i;
    if (row.hasTime && stroke.times > 0) out.timeUs[at] = row.rangeResidual / stroke.metresPerNs / 1000;
    if (row.hasBearing) out.bearingDeg[at] = row.bearingResidual * DEG_PER_RAD;
    out.distanceM[at] = row.distanceM;
    out.distanceByEast[at] = row.distanceByEast;
    out.distanceByNorth[at] = row.distanceByNorth;
    out.azimuthByEast[at] = row.azimuthByEast;
    out.azimuthByNorth[at] = row.azimuthByNorth;
    out.azimuthDeg[at] = row.azimuthDeg;
    if (row.givenTimeWeight > 0) out.sigmaTimeUs[at] = 1e-3 / stroke.metresPerNs / Math.sqrt(row.givenTimeWeight);
    if (row.givenBearingWeight > 0) out.sigmaAngleDeg[at] = row.sigmaAngleDeg;
  }
}
