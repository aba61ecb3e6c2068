// The network as the search sees it, and the thresholds that the search's steps share.
import { DAY_MIRROR_M, NIGHT_MIRROR_M } from '../../model/sky-wave.js';
import { type Doubles, type Int, newDoubles } from './numbers.js';

/** A measurement further off than this is not the stroke's: one good one in 150,000. */
export const GATE_SIGMAS: number = 4.5;
/** A bearing further off stays out of the fit. Its report still joins by its time. */
export const BEARING_GATE_SIGMAS: number = 3.5;
/** With this many checks passed, a fit is no coincidence, and it can tell an outlier. */
export const SURE_DOF: Int = 3;
/** Covers the ellipsoid against a sphere, and any stretch. */
export const PATH_MARGIN: number = 1.01;
/** The delay of a source this high counts as one sigma. It grows with the height's square, so the gate admits 13 km. */
const CLOUD_SIGMA_M: number = 6000;
/** Mirrors vary about their usual heights, and a cloud pulse's hop is shorter, as if its mirror were lower. */
export const LOWEST_MIRROR_M: number = DAY_MIRROR_M - 8000.0;
export const HIGHEST_MIRROR_M: number = NIGHT_MIRROR_M + 10_000.0;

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
  /** One over the square of that. */
  BearingWeight,
  /** How much of a path's length its delay may be off by. */
  SigmaStretch,
  // The logarithms of the peak density of a time, in seconds, and of a bearing against a random one.
  LogTime,
  LogBearing,
  Size,
}

/** The values of the whole network. Flags are 1 or 0. */
export const enum Setting {
  // The ellipsoid's `a` and `ep2`.
  RadiusM,
  Ep2,
  MPerNs,
  /** No two reports of a stroke lie further apart. */
  WindowNs,
  /** A time this far off, as a range, may still be the stroke's. 0 where outliers are not wanted. */
  OutlierM,
  /** The root-mean-square distance between sensors, which is about the radius that strokes come from. */
  ExtentM,
  BearingAmbiguity,
  IsLineOfSight,
  /** Times are fine enough to give positions. */
  HasFineTimes,
  /** The signal is radio over the ground, so there may be cloud pulses and sky waves. */
  HasSky,
  Size,
}

export function square(value: number): number {
  return value * value;
}

export class Network {
  // See `Setting`.
  radiusM: number;
  ep2: number;
  mPerNs: number;
  windowNs: number;
  outlierM: number;
  extentM: number;
  bearingAmbiguity: boolean;
  isLineOfSight: boolean;
  hasFineTimes: boolean;
  hasSky: boolean;
  stations: Doubles;
  perRadius2: number;
  stationCount: Int;
  private logFactorials: Doubles;

  constructor(settings: Doubles, stations: Doubles) {
    this.radiusM = settings[Setting.RadiusM];
    this.ep2 = settings[Setting.Ep2];
    this.mPerNs = settings[Setting.MPerNs];
    this.windowNs = settings[Setting.WindowNs];
    this.outlierM = settings[Setting.OutlierM];
    this.extentM = settings[Setting.ExtentM];
    this.bearingAmbiguity = settings[Setting.BearingAmbiguity] > 0;
    this.isLineOfSight = settings[Setting.IsLineOfSight] > 0;
    this.hasFineTimes = settings[Setting.HasFineTimes] > 0;
    this.hasSky = settings[Setting.HasSky] > 0;
    this.stations = stations;
    this.perRadius2 = 1 / square(settings[Setting.RadiusM]);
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
    const chordM = Math.sqrt(chord2);
    const sigmaK = this.withCloudSigmaM(s[a + Station.SigmaM] + s[b + Station.SigmaM], 0.5 * chordM) / chordM;
    const sigmaRad = Math.sqrt(square(s[a + Station.SigmaRad]) + square(s[b + Station.SigmaRad]));
    const gate = GATE_SIGMAS * (sigmaK + 0.5 * sigmaRad * (1 + Math.abs(k)));
    // Bearings that diverge by more than this meet only on the far side of the earth.
    const divergence = GATE_SIGMAS * sigmaRad + chordM / this.radiusM;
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

  /** The larger of a sigma and the error of a range that comes from not knowing whether the source is in a cloud. @inline */
  withCloudSigmaM(sigmaM: number, rangeM: number): number {
    const raised2 = square(rangeM) + square(CLOUD_SIGMA_M);
    return this.hasSky && raised2 > square(rangeM + sigmaM) ? Math.sqrt(raised2) - rangeM : sigmaM;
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
