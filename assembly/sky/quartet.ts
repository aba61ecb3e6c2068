// Located strokes wait here to be classed, four to a quartet, with the rows that the solver has left. Lengths count from
// the point where those rows hold, so single precision is enough.
import { Setting } from '../../src/engine/cloud/tables';
import { firstReport, get, getOptional, reportCount, set } from '../access';
import * as column from '../columns';
import { asFloats } from '../floats';
import { GROUP_PAIRS } from '../locate/group';
import { marksOf, Rejected } from '../locate/outliers/marks';
import { PositionFit } from '../locate/position-fit';
import { Row, StrokePair } from '../locate/stroke-pair';
import { newRecord, Region } from '../records';
import { skySettings } from '../settings';

export function setting(index: Setting): floats {
  return asFloats(v128.load_splat<f32>(skySettings + 4 * <usize>index));
}
export function isSet(index: Setting): bool {
  return get<f32>(skySettings, index) > 0;
}

/** One report of each stroke of a quartet. A stroke with fewer reports is padded with zeros. */
@unmanaged
export class SkyRow {
  // As in `Row`. The weights are the given ones, so dropped measurements count too.
  distance: floats;
  distanceByEast: floats;
  distanceByNorth: floats;
  rangeResidual: floats;
  delay: floats;
  timeWeight: floats;
  azimuthByEast: floats;
  azimuthByNorth: floats;
  bearingResidual: floats;
  bearingWeight: floats;
  /** 0 for a sky wave, which has neither the amplitude nor the shape of the ground wave, and else 1. */
  isGroundWave: floats;
  amplitude: floats;
  sensorClass: floats;

  // See `Time` in src/engine/cloud/height-fit.ts.
  fromEast: floats;
  fromNorth: floats;
  spread: floats;
  bend0: floats;
  bend1: floats;
  bend2: floats;
  residual: floats;
  byEast: floats;
  byNorth: floats;
  byHeight: floats;
  weight: floats;
  groundWeight: floats;
  /** Masks: the measurements that are outliers for a cloud pulse. */
  isTimeOut: floats;
  isBearingOut: floats;

  get next(): SkyRow {
    return changetype<SkyRow>(changetype<usize>(this) + offsetof<SkyRow>());
  }
}

@unmanaged
export class Quartet {
  // The solver's solution: see `PositionFit`. `later` counts from the rows' base.
  startEast: floats;
  startNorth: floats;
  startLater: floats;
  meanByEast: floats;
  meanByNorth: floats;
  /** The number of times in that solution; 0 at a known place. */
  times: floats;

  /** Masks: the lanes that get a class, those whose height is fitted, and those whose fit goes on. */
  isClassed: floats;
  isRefitted: floats;
  goesOn: floats;
  logOdds: floats;
  nearest: floats;
  // The bearings' normal equations. A height does not change a bearing, so they are summed once, with fixed weights.
  bearingEE: floats;
  bearingEN: floats;
  bearingNN: floats;
  bearingE: floats;
  bearingN: floats;

  // The source of the latest round. The first `slack` of a residual lowers no weight.
  east: floats;
  north: floats;
  later: floats;
  height: floats;
  logHeight: floats;
  slack: floats;
  // The step from there. `meanStep` is that of the time if the derivatives have `meanByEast` and `meanByNorth` taken out.
  eastStep: floats;
  northStep: floats;
  heightStep: floats;
  meanStep: floats;
  /** The covariance of the position, and the variance of the log height. */
  ee: floats;
  en: floats;
  nn: floats;
  logHeightVariance: floats;
  /** The evidence's terms besides the times' residuals. */
  chi2: floats;
  volume: floats;
  groundChi2: floats;
  groundVolume: floats;

  // The verdict: the doubt about the likelier class, and how a cloud pulse would fit.
  doubt: floats;
  dof: floats;
  sensors: floats;
  shownHeight: floats;

  /** The strokes' places in the chunk. */
  private ks: v128;
  /** The solutions of the first two strokes, and of the last two. */
  fit0: PositionFit;
  fit1: PositionFit;
  first: SkyRow;
  end: SkyRow;
  strokes: i32;

  strokeAt(lane: i32): i32 {
    return get<i32>(changetype<usize>(this) + offsetof<Quartet>('ks'), lane);
  }
  fitOf(half: i32): PositionFit {
    return half ? this.fit1 : this.fit0;
  }
}

/** The quartets are used in a ring. It has room for a group's strokes, and for those that were left over before. */
export const QUARTETS = GROUP_PAIRS;
const quartets = heap.alloc(4 * QUARTETS);
for (let i = 0; i < QUARTETS; i++) {
  const quartet = newRecord<Quartet>();
  quartet.fit0 = newRecord<PositionFit>();
  quartet.fit1 = newRecord<PositionFit>();
  set<Quartet>(quartets, i, quartet);
}
const rows = newRecord<Region>();

/** The strokes of the chunk that have been given a lane. */
export let seated = 0;

export function quartetAt(index: i32): Quartet {
  return get<Quartet>(quartets, index & (QUARTETS - 1));
}

/** For a chunk whose strokes have at most so many reports. */
export function clearQuartets(mostReports: i32): void {
  const bytes = <usize>mostReports * offsetof<SkyRow>();
  const address = rows.reserve(<usize>QUARTETS * bytes);
  for (let i = 0; i < QUARTETS; i++) quartetAt(i).first = changetype<SkyRow>(address + <usize>i * bytes);
  seated = 0;
}

/** One lane of a field of a record of floats. */
export function laneOf<T>(record: T, offset: usize, lane: i32): f32 {
  return load<f32>(changetype<usize>(record) + 4 * lane + offset);
}

/** Gives one lane of a pair the next seat, with the rows of these equations. `seatSolution` must follow. */
export function seatRows(strokes: StrokePair, equations: PositionFit, lane: i32): i32 {
  const quartet = quartetAt(seated >> 2);
  const own = seated & 3;
  const k = lane ? strokes.k1 : strokes.k0;
  const count = reportCount(k);
  const end = changetype<usize>(quartet.first) + <usize>count * offsetof<SkyRow>();
  if (own == 0 || end > changetype<usize>(quartet.end)) quartet.end = changetype<SkyRow>(end);
  quartet.strokes = own + 1;
  set<i32>(changetype<usize>(quartet) + offsetof<Quartet>('ks'), own, k);

  const marks = marksOf(k);
  const amplitudes = column.reports_amplitude ? column.reports_amplitude + 8 * firstReport(k) : 0;
  const classes = column.reports_cloud ? column.reports_cloud + 8 * firstReport(k) : 0;
  let from = changetype<usize>(strokes.first) + 8 * lane;
  let to = changetype<usize>(quartet.first) + 4 * own;
  for (let i = 0; i < count; i++, from += offsetof<Row>(), to += offsetof<SkyRow>()) {
    narrow(to + offsetof<SkyRow>('distance'), from + offsetof<Row>('distance'));
    narrow(to + offsetof<SkyRow>('distanceByEast'), from + offsetof<Row>('distanceByEast'));
    narrow(to + offsetof<SkyRow>('distanceByNorth'), from + offsetof<Row>('distanceByNorth'));
    narrow(to + offsetof<SkyRow>('rangeResidual'), from + offsetof<Row>('rangeResidual'));
    narrow(to + offsetof<SkyRow>('delay'), from + offsetof<Row>('delay'));
    narrow(to + offsetof<SkyRow>('timeWeight'), from + offsetof<Row>('givenTimeWeight'));
    narrow(to + offsetof<SkyRow>('azimuthByEast'), from + offsetof<Row>('azimuthByEast'));
    narrow(to + offsetof<SkyRow>('azimuthByNorth'), from + offsetof<Row>('azimuthByNorth'));
    narrow(to + offsetof<SkyRow>('bearingResidual'), from + offsetof<Row>('bearingResidual'));
    narrow(to + offsetof<SkyRow>('bearingWeight'), from + offsetof<Row>('givenBearingWeight'));
    const isGroundWave = <f32>i32(!(get<u8>(marks, i) & Rejected.SkyWave));
    store<f32>(to + offsetof<SkyRow>('isGroundWave'), isGroundWave);
    store<f32>(to + offsetof<SkyRow>('amplitude'), <f32>getOptional(amplitudes, i));
    if (classes) narrow(to + offsetof<SkyRow>('sensorClass'), classes + 8 * i);
  }
  to = changetype<usize>(quartet) + 4 * own;
  from = changetype<usize>(equations) + 8 * lane;
  narrow(to + offsetof<Quartet>('meanByEast'), from + offsetof<PositionFit>('meanByEast'));
  narrow(to + offsetof<Quartet>('meanByNorth'), from + offsetof<PositionFit>('meanByNorth'));
  const times = load<f64>(changetype<usize>(strokes) + 8 * lane, offsetof<StrokePair>('times'));
  store<f32>(to + offsetof<Quartet>('times'), strokes.fixedPosition ? 0 : <f32>times);
  return seated++;
}

/** Adds the refined solution to a seat. */
export function seatSolution(seat: i32, fit: PositionFit, lane: i32): void {
  const quartet = quartetAt(seat >> 2);
  const from = changetype<usize>(fit) + 8 * lane;
  const start = changetype<usize>(quartet) + 4 * (seat & 3);
  narrow(start + offsetof<Quartet>('startEast'), from + offsetof<PositionFit>('stepEast'));
  narrow(start + offsetof<Quartet>('startNorth'), from + offsetof<PositionFit>('stepNorth'));
  const later = load<f64>(from, offsetof<PositionFit>('impact')) - load<f64>(from, offsetof<PositionFit>('base'));
  store<f32>(start + offsetof<Quartet>('startLater'), <f32>later);
  const to = changetype<usize>(quartet.fitOf(seat & 2)) + 8 * (seat & 1);
  // The point, its step and N, three fields at a time: the loop would cost as much as the copying.
  for (let at: usize = 0; at < offsetof<PositionFit>('gE'); at += 48) {
    store<f64>(to + at, load<f64>(from + at));
    store<f64>(to + at, load<f64>(from + at, 16), 16);
    store<f64>(to + at, load<f64>(from + at, 32), 32);
  }
}

/** Fills with zeros what a quartet's strokes have left of its rows. */
export function padRows(quartet: Quartet): void {
  for (let lane = 0; lane < 4; lane++) {
    const count = lane < quartet.strokes ? reportCount(quartet.strokeAt(lane)) : 0;
    let at = changetype<usize>(quartet.first) + <usize>count * offsetof<SkyRow>() + 4 * lane;
    for (; at < changetype<usize>(quartet.end); at += offsetof<SkyRow>())
      clearLane(at, at + offsetof<SkyRow>('fromEast'));
  }
}

function narrow(to: usize, from: usize): void {
  store<f32>(to, <f32>load<f64>(from));
}

/** @inline */
function clearLane(from: usize, end: usize): void {
  for (let at = from; at < end; at += 16) store<f32>(at, 0);
}
