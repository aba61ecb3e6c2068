// Writes the strokes in the lanes to the chunk's columns, at k0 and k1.
import { ELLIPSE_SIGMAS, INCONSISTENT_REDUCED_CHI2 } from '../../src/engine/tolerances';
import { firstReport, get, set } from '../access';
import * as column from '../columns';
import { ep2 } from '../geodesy/earth';
import { EcefPoint, setStep } from '../geodesy/ecef-point';
import { above, below, bitsOf, both, first, gather, max, pick, positive, present, second, sqrt } from '../lanes';
import { metresPerNs } from '../network';
import { Path } from '../options';
import { newRecord } from '../records';
import { path, plainFit, skySettings } from '../settings';
import { atan2, DEG_PER_RAD } from '../trig';
import { PositionFit } from './position-fit';
import { evaluateAt } from './solver';
import { Status } from './status';
import { StrokePair } from './stroke-pair';

const ground = newRecord<EcefPoint>();
export let withResiduals = false;

/** Unless they are asked for, the functions that write residuals do nothing. */
export function askForResiduals(isAsked: bool): void {
  withResiduals = isAsked;
}

/** @inline */
function put(to: usize, k0: i32, k1: i32, value: v128): void {
  set<f64>(to, k1, second(value));
  set<f64>(to, k0, first(value));
}

/** @inline */
function putCount(to: usize, k0: i32, k1: i32, value: v128): void {
  set<u16>(to, k1, <u16>i32x4.extract_lane(i32x4.trunc_sat_f64x2_s_zero(value), 1));
  set<u16>(to, k0, <u16>i32x4.extract_lane(i32x4.trunc_sat_f64x2_s_zero(value), 0));
}

/** An angle within half a turn of 0, in [0, turn). Adding 0 takes the sign off -0. @inline */
function wrap(angle: v128, turn: f64): v128 {
  const wrapped = angle + (both(turn) & below(angle, both(0)));
  return (wrapped + both(0)) & below(wrapped, both(turn));
}

/**
 * Writes where a fit's last step ends. On the ground that is a ray from the earth's centre, and needs no local axes.
 */
export function writePlaces(lat: usize, lon: usize, k0: i32, k1: i32, fit: PositionFit): void {
  let x = fit.x + fit.stepEast * fit.eastX + fit.stepNorth * fit.northX;
  let y = fit.y + fit.stepEast * fit.eastY + fit.stepNorth * fit.northY;
  let z = fit.z + fit.stepNorth * fit.northZ;
  if (path == Path.LineOfSight) {
    setStep(ground, fit, fit.stepEast, fit.stepNorth, both(0));
    x = ground.x;
    y = ground.y;
    z = ground.z;
  }
  put(lat, k0, k1, atan2(z + z * ep2, sqrt(x * x + y * y)) * both(DEG_PER_RAD));
  put(lon, k0, k1, atan2(y, x) * both(DEG_PER_RAD));
}

/** Writes all but the places and the ellipses, which the classifier may yet change. */
export function writeFits(strokes: StrokePair, fit: PositionFit): void {
  const k0 = strokes.k0;
  const k1 = strokes.k1;
  const mostChi2 = both(INCONSISTENT_REDUCED_CHI2) * max(strokes.dof, both(1));
  const inconsistent = plainFit ? 0 : bitsOf(above(fit.chi2, mostChi2));
  set<u8>(column.strokes_status, k0, <u8>(inconsistent & 1 ? Status.Inconsistent : Status.Ok));
  set<u8>(column.strokes_status, k1, <u8>(inconsistent & 2 ? Status.Inconsistent : Status.Ok));
  putCount(column.strokes_sensors, k0, k1, strokes.sensors);
  putCount(column.strokes_dof, k0, k1, strokes.dof);
  putCount(column.strokes_iterations, k0, k1, fit.steps);
  put(
    column.strokes_timeNs,
    k0,
    k1,
    pick(positive(strokes.times), strokes.originNs + fit.impact / both(metresPerNs), both(NaN)),
  );
  put(column.strokes_chi2, k0, k1, max(fit.chi2, both(0)));
  put(column.strokes_altLat, k0, k1, both(NaN));
  put(column.strokes_altLon, k0, k1, both(NaN));
}

export function writeEllipses(k0: i32, k1: i32, fit: PositionFit): void {
  const known = column.reports_knownLat;
  const hasEllipse = known ? ~present(gather(known + 8 * k0, known + 8 * k1)) : ~both(0);
  const larger = fit.largerEigenvalue;
  const root = sqrt(larger);
  const toMajor = both(ELLIPSE_SIGMAS) / sqrt(fit.determinant);
  const axisDeg = fit.majorAxisRad * both(DEG_PER_RAD);
  put(column.strokes_semiMajorM, k0, k1, (root * toMajor) & hasEllipse);
  put(column.strokes_semiMinorM, k0, k1, (both(ELLIPSE_SIGMAS) / root) & hasEllipse);
  put(column.strokes_ellipseDeg, k0, k1, wrap(axisDeg, 180) & hasEllipse);
}

export function writeSecondPosition(point: PositionFit, k: i32): void {
  if (get<u8>(column.strokes_status, k) == Status.Inconsistent) return;
  set<u8>(column.strokes_status, k, <u8>Status.Ambiguous);
  writePlaces(column.strokes_altLat, column.strokes_altLon, k, k, point);
}

export function writeFailure(status: Status, sensors: i32, steps: i32, k: i32): void {
  set<u8>(column.strokes_status, k, <u8>status);
  set<u16>(column.strokes_sensors, k, <u16>sensors);
  set<u16>(column.strokes_dof, k, 0);
  set<u16>(column.strokes_iterations, k, <u16>steps);
  set<f64>(column.strokes_timeNs, k, NaN);
  set<f64>(column.strokes_lat, k, NaN);
  set<f64>(column.strokes_lon, k, NaN);
  set<f64>(column.strokes_chi2, k, NaN);
  set<f64>(column.strokes_semiMajorM, k, NaN);
  set<f64>(column.strokes_semiMinorM, k, NaN);
  set<f64>(column.strokes_ellipseDeg, k, NaN);
  set<f64>(column.strokes_altLat, k, NaN);
  set<f64>(column.strokes_altLon, k, NaN);
}

/** Moves the fit to the end of its step, so it comes last. A classed stroke keeps the delays that it was classed by. */
export function writeResiduals(strokes: StrokePair, fit: PositionFit): void {
  if (!withResiduals) return;
  const k0 = strokes.k0;
  const k1 = strokes.k1;
  if (!strokes.fixedPosition) setStep(fit, fit, fit.stepEast, fit.stepNorth, fit.height);
  const trial = evaluateAt(strokes, fit, true, !skySettings);
  const last0 = firstReport(k0 + 1) - 1;
  const last1 = firstReport(k1 + 1) - 1;
  const none = both(NaN);
  // Backwards, so that a lane's real last row overwrites its padding.
  for (let i = strokes.count - 1; i >= 0; i--) {
    const row = strokes.first.plus(i);
    const at0 = min<i32>(firstReport(k0) + i, last0);
    const at1 = min<i32>(firstReport(k1) + i, last1);
    const hasTime =
      present(gather(column.reports_timeNs + 8 * at0, column.reports_timeNs + 8 * at1)) & positive(strokes.times);
    const hasBearing = present(gather(column.reports_bearingDeg + 8 * at0, column.reports_bearingDeg + 8 * at1));
    const timeUs = (row.rangeResidual - trial.impactShift) * both(1e-3 / metresPerNs);
    put(column.residuals_timeUs, at0, at1, pick(hasTime, timeUs, none));
    put(column.residuals_bearingDeg, at0, at1, pick(hasBearing, row.bearingResidual * both(DEG_PER_RAD), none));
    put(column.residuals_distanceM, at0, at1, row.distance);
    put(column.residuals_distanceByEast, at0, at1, row.distanceByEast);
    put(column.residuals_distanceByNorth, at0, at1, row.distanceByNorth);
    put(column.residuals_azimuthByEast, at0, at1, row.azimuthByEast);
    put(column.residuals_azimuthByNorth, at0, at1, row.azimuthByNorth);
    put(column.residuals_sigmaTimeUs, at0, at1, sigmaOf(row.givenTimeWeight, 1e-3 / metresPerNs));
    put(column.residuals_sigmaAngleDeg, at0, at1, sigmaOf(row.givenBearingWeight, DEG_PER_RAD));
    const east = row.along * row.sinBearing - row.left * row.cosBearing;
    const north = row.along * row.cosBearing + row.left * row.sinBearing;
    put(column.residuals_azimuthDeg, at0, at1, wrap(atan2(east, north) * both(DEG_PER_RAD), 360));
  }
}

/** NaN for a weight of 0. */
function sigmaOf(weight: v128, toUnit: f64): v128 {
  return (both(toUnit) / sqrt(weight)) | ~positive(weight);
}

export function writeNoResiduals(k: i32): void {
  if (!withResiduals) return;
  for (let at = firstReport(k), end = firstReport(k + 1); at < end; at++) {
    set<f64>(column.residuals_timeUs, at, NaN);
    set<f64>(column.residuals_bearingDeg, at, NaN);
    set<f64>(column.residuals_distanceM, at, NaN);
    set<f64>(column.residuals_distanceByEast, at, NaN);
    set<f64>(column.residuals_distanceByNorth, at, NaN);
    set<f64>(column.residuals_azimuthByEast, at, NaN);
    set<f64>(column.residuals_azimuthByNorth, at, NaN);
    set<f64>(column.residuals_azimuthDeg, at, NaN);
    set<f64>(column.residuals_sigmaTimeUs, at, NaN);
    set<f64>(column.residuals_sigmaAngleDeg, at, NaN);
  }
}
