// Classes the strokes that wait in quartets, and writes their places and ellipses: see src/engine/cloud/classifier.ts.
import { NEGLIGIBLE_DOUBT, OUTLIER_SIGMAS2, Setting, SHOWN_VARIANCE_SHARE } from '../../src/engine/cloud/tables';
import { isInconsistent, LINEAR_SHARE } from '../../src/engine/tolerances';
import { firstReport, get, reportCount, set } from '../access';
import * as column from '../columns';
import {
  above,
  abs,
  all,
  any,
  below,
  bitsOf,
  exp,
  max,
  min,
  pick,
  positive,
  square,
  toDoubles,
  unless,
} from '../floats';
import * as doubles from '../lanes';
import { GROUP_PAIRS } from '../locate/group';
import { marksOf, Rejected } from '../locate/outliers/marks';
import { withResiduals, writeEllipses, writePlaces } from '../locate/results';
import { misfitFactor, Status } from '../locate/status';
import { metresPerNs } from '../network';
import { DEG_PER_RAD } from '../trig';
import { fitHeights } from './height-fit';
import { clearQuartets, isSet, laneOf, padRows, Quartet, quartetAt, seated, setting, SkyRow } from './quartet';
import { weighTraits } from './traits';

/** So many quartets go through each stage together, for the reason that pairs do. */
const GROUP_QUARTETS = GROUP_PAIRS / 2 - 1;

/** The quartets of the chunk that are done. */
let done = 0;

/** For a chunk whose strokes have at most so many reports. */
export function startClassing(mostReports: i32): void {
  clearQuartets(mostReports);
  done = 0;
}

/** Classes the full quartets once there are enough of them, or else all that wait. */
export function classifyWaiting(isLast: bool): void {
  const from = done;
  const to = (isLast ? seated + 3 : seated) >> 2;
  if (!isLast && to - from < GROUP_QUARTETS) return;
  done = to;
  for (let i = from; i < to; i++) padRows(quartetAt(i));
  for (let i = from; i < to; i++) weighTraits(quartetAt(i));
  fitHeights(from, to);
  for (let i = from; i < to; i++) decide(quartetAt(i));
  for (let i = from; i < to; i++) for (let half = 0; half < 2; half++) moveFit(quartetAt(i), half);
  for (let i = from; i < to; i++) writeQuartet(quartetAt(i));
}

/** The mask of the lanes that take the cloud's source. */
function isRaised(quartet: Quartet): floats {
  return quartet.isRefitted & positive(quartet.logOdds);
}

/** Sets the doubt, and compares the reports with the cloud pulse. */
function decide(quartet: Quartet): void {
  const one = all(1);
  quartet.doubt = one / (one + exp(min(all(80), abs(quartet.logOdds))));
  if (!any(isRaised(quartet))) return;
  const mostSigmas2 = all(isSet(Setting.Reject) ? OUTLIER_SIGMAS2 : Infinity);
  const timeSpread = setting(Setting.TimeDof) * square(setting(Setting.TimeScale));
  // The prior on the height counts as a measurement, which makes up for the height as an unknown.
  let chi2 = square(quartet.logHeight / setting(Setting.LogHeightSigma));
  let dof = all(-3);
  let sensors = all(0);
  const end = quartet.end;
  let row = quartet.first;
  do {
    const moved = row.byEast * quartet.eastStep + row.byNorth * quartet.northStep + row.byHeight * quartet.heightStep;
    const residual = (row.residual = row.residual - moved - quartet.meanStep);
    const ofTime = (square(residual) * timeSpread) / row.spread;
    const turn = quartet.east * row.azimuthByEast + quartet.north * row.azimuthByNorth;
    const ofBearing = square(row.bearingResidual - turn) * row.bearingWeight;
    const keepsTime = unless((row.isTimeOut = above(ofTime, mostSigmas2)), positive(row.timeWeight));
    const keepsBearing = unless((row.isBearingOut = above(ofBearing, mostSigmas2)), positive(row.bearingWeight));
    chi2 = chi2 + ((ofTime & keepsTime) + (ofBearing & keepsBearing));
    dof = dof + ((one & keepsTime) + (one & keepsBearing));
    sensors = sensors + (one & (keepsTime | keepsBearing));
  } while ((row = row.next) != end);
  quartet.chi2 = chi2;
  quartet.dof = dof;
  quartet.sensors = sensors;
  const mostVariance = all(SHOWN_VARIANCE_SHARE) * square(setting(Setting.LogHeightSigma));
  quartet.shownHeight = pick(below(quartet.logHeightVariance, mostVariance), quartet.height, all(NaN));
}

/** Moves the cloud pulses of a half to their source, and widens the ellipses by the doubt. @inline */
function moveFit(quartet: Quartet, half: i32): void {
  const one = all(1);
  const raised = isRaised(quartet);
  const widened = raised | unless(below(quartet.doubt, all(NEGLIGIBLE_DOUBT)), quartet.isRefitted);
  // In a long, curved valley of chi-square, only the engine's ellipse reaches far enough. Under Student's t the
  // information is less than the mean weight.
  const wider = (setting(Setting.TimeDof) + all(3)) / (setting(Setting.TimeDof) + one);
  const linear = all(LINEAR_SHARE) * max(quartet.nearest, quartet.height);
  const keepsOwn = ~raised | above(wider * (quartet.ee + quartet.nn), square(linear));

  const fit = quartet.fitOf(half);
  const isCloud = doubles.positive(toDoubles(one & raised, half));
  const east = toDoubles(quartet.east - quartet.startEast, half);
  const north = toDoubles(quartet.north - quartet.startNorth, half);
  const doubt = toDoubles(quartet.doubt, half);
  const ofOwn = toDoubles(one & keepsOwn, half) / fit.determinant;
  const ofCloud = toDoubles(wider, half) * misfitFactor(toDoubles(quartet.chi2, half), toDoubles(quartet.dof, half));
  const ee = ofOwn * fit.nNN + ((ofCloud * toDoubles(quartet.ee, half)) & isCloud) + doubt * east * east;
  const en = doubt * east * north + ((ofCloud * toDoubles(quartet.en, half)) & isCloud) - ofOwn * fit.nEN;
  const nn = ofOwn * fit.nEE + ((ofCloud * toDoubles(quartet.nn, half)) & isCloud) + doubt * north * north;
  const perDeterminant = doubles.both(1) / (ee * nn - en * en);
  const changes = doubles.positive(toDoubles(one & widened, half)) & doubles.positive(perDeterminant);
  fit.nEE = doubles.pick(changes, nn * perDeterminant, fit.nEE);
  fit.nEN = doubles.pick(changes, -en * perDeterminant, fit.nEN);
  fit.nNN = doubles.pick(changes, ee * perDeterminant, fit.nNN);
  fit.stepEast = fit.stepEast + (east & isCloud);
  fit.stepNorth = fit.stepNorth + (north & isCloud);
}

function writeQuartet(quartet: Quartet): void {
  for (let lane = 0; lane < quartet.strokes; lane += 2) {
    const k0 = quartet.strokeAt(lane);
    const k1 = lane + 1 < quartet.strokes ? quartet.strokeAt(lane + 1) : k0;
    writeEllipses(k0, k1, quartet.fitOf(lane));
    writePlaces(column.strokes_lat, column.strokes_lon, k0, k1, quartet.fitOf(lane));
  }
  const seats = (1 << quartet.strokes) - 1;
  for (let lanes = seats & bitsOf(quartet.isClassed); lanes; lanes &= lanes - 1) {
    const k = quartet.strokeAt(ctz(lanes));
    const cloud = f64(valueOf(quartet, offsetof<Quartet>('logOdds'), ctz(lanes)) > 0);
    set<f64>(column.classes_cloud, k, cloud);
    set<f64>(
      column.classes_cloudProbability,
      k,
      Math.abs(cloud - valueOf(quartet, offsetof<Quartet>('doubt'), ctz(lanes))),
    );
  }
  for (let lanes = seats & bitsOf(isRaised(quartet)); lanes; lanes &= lanes - 1) writeCloudPulse(quartet, ctz(lanes));
}

function valueOf(quartet: Quartet, offset: usize, lane: i32): f64 {
  return <f64>laneOf<Quartet>(quartet, offset, lane);
}

/** Replaces what the ground's solution has written, but for the place and the ellipse. @inline */
function writeCloudPulse(quartet: Quartet, lane: i32): void {
  const k = quartet.strokeAt(lane);
  const marks = marksOf(k);
  let dropped = 0;
  for (let i = 0, count = reportCount(k), row = quartet.first; i < count; i++, row = row.next) {
    const isTimeOut = reinterpret<i32>(laneOf<SkyRow>(row, offsetof<SkyRow>('isTimeOut'), lane));
    const isBearingOut = reinterpret<i32>(laneOf<SkyRow>(row, offsetof<SkyRow>('isBearingOut'), lane));
    const ofTime = isTimeOut & (Rejected.Time | (get<u8>(marks, i) & Rejected.SkyWave));
    set<u8>(marks, i, <u8>(ofTime | (isBearingOut & Rejected.Bearing)));
    dropped += i32(ofTime == Rejected.Time) + (isBearingOut & 1);
  }
  const chi2 = valueOf(quartet, offsetof<Quartet>('chi2'), lane);
  const dof = valueOf(quartet, offsetof<Quartet>('dof'), lane);
  set<f64>(column.strokes_chi2, k, chi2);
  set<u16>(column.strokes_dof, k, <u16>select(<i32>dof, 0, dof > 0));
  set<u16>(column.strokes_sensors, k, <u16>(<i32>valueOf(quartet, offsetof<Quartet>('sensors'), lane)));
  // Outliers that outnumber the checks which are left could as well be the good measurements.
  const disagrees = isInconsistent(chi2, dof) || (dropped > 0 && dropped > dof);
  if (get<u8>(column.strokes_status, k) != Status.Ambiguous)
    set<u8>(column.strokes_status, k, <u8>(disagrees ? Status.Inconsistent : Status.Ok));
  const later =
    valueOf(quartet, offsetof<Quartet>('later'), lane) - valueOf(quartet, offsetof<Quartet>('startLater'), lane);
  set<f64>(column.strokes_timeNs, k, get<f64>(column.strokes_timeNs, k) + later / metresPerNs);
  set<f64>(column.classes_heightM, k, valueOf(quartet, offsetof<Quartet>('shownHeight'), lane));
  if (withResiduals) moveResiduals(quartet, lane);
}

function moveResiduals(quartet: Quartet, lane: i32): void {
  const k = quartet.strokeAt(lane);
  const east =
    valueOf(quartet, offsetof<Quartet>('east'), lane) - valueOf(quartet, offsetof<Quartet>('startEast'), lane);
  const north =
    valueOf(quartet, offsetof<Quartet>('north'), lane) - valueOf(quartet, offsetof<Quartet>('startNorth'), lane);
  for (let at = firstReport(k), row = quartet.first; at < firstReport(k + 1); at++, row = row.next) {
    const residual = <f64>laneOf<SkyRow>(row, offsetof<SkyRow>('residual'), lane);
    if (get<f64>(column.residuals_sigmaTimeUs, at) > 0)
      set<f64>(column.residuals_timeUs, at, residual * (1e-3 / metresPerNs));
    const turn =
      east * get<f64>(column.residuals_azimuthByEast, at) + north * get<f64>(column.residuals_azimuthByNorth, at);
    const farther =
      east * get<f64>(column.residuals_distanceByEast, at) + north * get<f64>(column.residuals_distanceByNorth, at);
    set<f64>(column.residuals_bearingDeg, at, get<f64>(column.residuals_bearingDeg, at) - turn * DEG_PER_RAD);
    set<f64>(column.residuals_distanceM, at, get<f64>(column.residuals_distanceM, at) + farther);
  }
}
