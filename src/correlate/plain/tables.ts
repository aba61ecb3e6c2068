// What the fast search reads and writes, and the thresholds that it shares with the full search.
import { type Doubles, type Int, type Ints, newDoubles, newInts } from './numbers.js';

/** A measurement further off than this is not the stroke's: one good one in 150,000. */
export const GATE_SIGMAS: number = 4.5;
/** A bearing further off stays out of the fit. Its report still joins by its time. */
export const BEARING_GATE_SIGMAS: number = 3.5;
/** With this many checks passed, a fit is no coincidence, and it can tell an outlier. */
export const SURE_DOF: Int = 3;
/** Sigmas are often stated too small, so chi-square may pass its gate by this factor. */
export const CHI2_SLACK: number = 2;
/** Covers the ellipsoid against a sphere, and any stretch. */
export const PATH_MARGIN: number = 1.01;
/** The logarithm of the chance that a bearing has nothing to do with its stroke, as from one turned antenna in ten. */
export const LOG_STRAY_BEARING: number = -2.3;
/** Until the real rates are known, fits are ranked as if each sensor sent ten stray reports a second. */
export const LOG_USUAL_STRAY_RATE: number = 2.3;

/** A report's part in its group, or why it has none. */
export const enum Role {
  Free,
  Member,
  /** Its bearing disagrees, so a stroke whose bearing it has may take it. */
  TimeOnly,
  /** A member that is not offered to other seeds. */
  Final,
  Outlier,
  Repeat,
  Flooded,
}

/** The values of a station. */
export const enum Station {
  // Its place, and its axes.
  X,
  Y,
  Z,
  EastX,
  EastY,
  NorthX,
  NorthY,
  NorthZ,
  /** Of its time, as a range. */
  SigmaM,
  SigmaRad,
  // One over their squares.
  TimeWeight,
  BearingWeight,
  // The logarithms of the peak density of a time, in seconds, and of a bearing against a random one.
  LogTime,
  LogBearing,
  /** The chord to the furthest of its neighbours. */
  NeighbourhoodM,
  /** 1 if a calibration has corrected its bearings. */
  IsCalibrated,
  Size,
}

export function square(value: number): number {
  return value * value;
}

export class Network {
  // The ellipsoid's `a` and `ep2`.
  radiusM: number;
  ep2: number;
  mPerNs: number;
  windowNs: number;
  outlierM: number;
  extentM: number;
  bearingAmbiguity: boolean;
  isLineOfSight: boolean;
  /** Times are fine enough, and paths flat enough, for positions in closed form. */
  hasTriples: boolean;
  stations: Doubles;
  perRadius2: number;
  stationCount: Int;
  private logFactorials: Doubles;

  /** `settings` are the first fields, in order. `GroupingContext` describes them. */
  constructor(settings: Doubles, stations: Doubles) {
    this.radiusM = settings[0];
    this.ep2 = settings[1];
    this.mPerNs = settings[2];
    this.windowNs = settings[3];
    this.outlierM = settings[4];
    this.extentM = settings[5];
    this.bearingAmbiguity = settings[6] > 0;
    this.isLineOfSight = settings[7] > 0;
    this.hasTriples = settings[8] > 0;
    this.stations = stations;
    this.perRadius2 = 1 / square(settings[0]);
    const count: Int = stations.length / Station.Size;
    const logs = newDoubles(count + 3);
    for (let n = 1; n < count + 3; n++) logs[n] = logs[n - 1] + Math.log(n);
    this.stationCount = count;
    this.logFactorials = logs;
  }

  /**
   * False if two reports' bearings and times cannot meet, as for most pairs of strays. With A and B the triangle's angles
   * at the sensors, Napier's analogy is sin((A - B) / 2) = k sin((A + B) / 2), where k is about the difference in range
   * over the baseline. True without both bearings.
   */
  mayMeet(first: Int, firstDeg: number, second: Int, secondDeg: number, lagNs: number): boolean {
    const s = this.stations;
    const a = Station.Size * first;
    const b = Station.Size * second;
    const dx = s[b + Station.X] - s[a + Station.X];
    const dy = s[b + Station.Y] - s[a + Station.Y];
    const dz = s[b + Station.Z] - s[a + Station.Z];
    const halfA = 0.5 * ((Math.PI / 180) * firstDeg - this.azimuth(a, dx, dy, dz));
    const halfB = 0.5 * (this.azimuth(b, -dx, -dy, -dz) - (Math.PI / 180) * secondDeg);
    const chord2 = dx * dx + dy * dy + dz * dz;
    const diameterM = 2 * this.radiusM;
    const k = Math.tan((lagNs * this.mPerNs) / diameterM) * Math.sqrt(square(diameterM) / chord2 - 1);
    const sigmaK = (s[a + Station.SigmaM] + s[b + Station.SigmaM]) / Math.sqrt(chord2);
    const sigmaRad = Math.sqrt(square(s[a + Station.SigmaRad]) + square(s[b + Station.SigmaRad]));
    const gate = GATE_SIGMAS * (sigmaK + 0.5 * sigmaRad * (1 + Math.abs(k)));
    // Bearings that diverge by more than this meet only on the far side of the earth.
    const divergence = GATE_SIGMAS * sigmaRad + Math.sqrt(chord2) / this.radiusM;
    // Ambiguous bearings may each point either way.
    const last = this.bearingAmbiguity ? 3 : 0;
    for (let turns = 0; turns <= last; turns++) {
      const turnedA = halfA + (turns & 1 ? 0.5 * Math.PI : 0);
      const turnedB = halfB + (turns & 2 ? 0.5 * Math.PI : 0);
      if (Math.cos(2 * turnedA) + Math.cos(2 * turnedB) < -divergence) continue;
      if (!(Math.abs(k * Math.sin(turnedA + turnedB) - Math.sin(turnedA - turnedB)) > gate)) return true;
    }
    return this.isLineOfSight;
  }

  private azimuth(at: Int, dx: number, dy: number, dz: number): number {
    const s = this.stations;
    const north = dx * s[at + Station.NorthX] + dy * s[at + Station.NorthY] + dz * s[at + Station.NorthZ];
    return Math.atan2(dx * s[at + Station.EastX] + dy * s[at + Station.EastY], north);
  }

  /**
   * The part of a group's evidence that comes from its place and time: the share of all places and times that its fit
   * allows, and the chance that just these sensors report, of all that are no further away. The share that do is
   * unknown, since some may be switched off, so it is integrated out under a density that rises evenly from 0 to 1.
   * `axesM2` is the product of the position's two standard deviations, and `sigmaS` is that of the mean time.
   */
  logPlaceOdds(x: number, y: number, z: number, farthestM: number, size: Int, axesM2: number, sigmaS: number): number {
    const s = this.stations;
    const limit2 = square(farthestM * (1 + 1e-9));
    let within = 0;
    for (let at = 0; at < s.length; at += Station.Size) {
      const chord2 = square(s[at + Station.X] - x) + square(s[at + Station.Y] - y) + square(s[at + Station.Z] - z);
      within += chord2 <= limit2 ? 1 : 0;
    }
    // Where strokes are expected: evenly over the network, and thinning with the cube of the distance beyond it.
    const reachM = Math.max(this.extentM, farthestM);
    const shareOfArea = Math.min((2 * axesM2 * this.extentM) / (3 * reachM * reachM * reachM), 1);
    const logs = this.logFactorials;
    const logPattern = logs[size + 1] + logs[within - size] - logs[within + 2];
    return Math.log(2 * shareOfArea * Math.sqrt(2 * Math.PI) * sigmaS) + logPattern;
  }
}

/** Each round of the search makes at most one group for each report. */
export const ROUNDS: Int = 2;

/** A span's reports, and what is found in them. Groups are numbered from 1. */
export class Columns {
  sensor: Ints;
  timeNs: Doubles;
  bearingDeg: Doubles;
  role: Ints;
  owner: Ints;
  /** The group that a free report may be an outlier of. */
  nearTo: Ints;
  /** 1 for a free report that is no seed for the full search. */
  isStray: Ints;
  // For each group. See `CandidateStroke`.
  evidence: Doubles;
  rank: Doubles;

  constructor(capacity: Int) {
    this.sensor = newInts(capacity);
    this.timeNs = newDoubles(capacity);
    this.bearingDeg = newDoubles(capacity);
    this.role = newInts(capacity);
    this.owner = newInts(capacity);
    this.nearTo = newInts(capacity);
    this.isStray = newInts(capacity);
    this.evidence = newDoubles(ROUNDS * capacity + 1);
    this.rank = newDoubles(ROUNDS * capacity + 1);
  }
}
