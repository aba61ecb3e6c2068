// The reports that may be of one stroke, linearised about a position. Times are ranges in metres here.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { Columns } from './columns.js';
import { Network, square, Station } from './network.js';
import { type Doubles, type Int, type Ints, newDoubles, newInts, toInt } from './numbers.js';
import { FLOOD_REPORTS } from './screen.js';

/** A window before the seed, and one after it. */
export const MAX_NEARBY: Int = 2 * FLOOD_REPORTS;
/** Up to this square of the chord over the earth's radius, 3000 km, a series gives the path's length. */
const SERIES_LIMIT: number = 0.22;

/** A nearby report's part in the fit. Those up to `TimeOnly` are in it. */
export const enum State {
  Member,
  TimeOnly,
  Outside,
  /** It has lost to another report or group, and may not join again. */
  Beaten,
  // Tied to the finished fit.
  Outlier,
  SkyWave,
}

/** The values of a nearby report. */
export const enum Value {
  // Its closed-form equation, which engine/reference/first-guess.ts derives. With the stroke at (x, y) on the seed's
  // tangent plane, and t^2 = x^2 + y^2, it is east x + north y + halfChord t = right.
  East,
  North,
  HalfChord,
  Right,
  /** The sum of its time's sigma and the seed's. */
  SigmasM,
  // The residuals of its time and its bearing, their gradients, and their weights. Without a bearing that weight is 0.
  Time,
  TimeByEast,
  TimeByNorth,
  TimeWeight,
  Bearing,
  BearingByEast,
  BearingByNorth,
  BearingWeight,
  ChordM,
  /** The sum of its squared residuals in sigmas, after the fit. */
  Misfit,
  Size,
}

export class Nearby {
  columns: Columns = new Columns(0);
  /** The first is the seed, and the others are in time order. */
  rows: Ints = newInts(MAX_NEARBY);
  sensors: Ints = newInts(MAX_NEARBY);
  state: Ints = newInts(MAX_NEARBY);
  count: Int = 0;
  values: Doubles = newDoubles(Value.Size * MAX_NEARBY);
  /** The source's, along lines of sight. */
  heightM: number = 0;
  x: number = NaN;
  y: number = NaN;
  z: number = NaN;
  // The position's axes, as in `EcefPoint`.
  private eastX: number = NaN;
  private eastY: number = NaN;
  private upZ: number = NaN;
  private northZ: number = NaN;
  /** The reports outside the fit are linearised about an earlier position. */
  private areOthersStale: boolean = false;
  /** By whole degrees, for a turn and a quarter. */
  private sines: Doubles = newDoubles(452);

  constructor(private network: Network) {
    for (let deg = 0; deg < 452; deg++) this.sines[deg] = Math.sin((Math.PI / 180) * deg);
  }

  /** For 0 to 450 degrees. @inline */
  sine(deg: number): number {
    const whole = toInt(deg);
    return this.sines[whole] + (deg - whole) * (this.sines[whole + 1] - this.sines[whole]);
  }

  /** The radians clockwise from a direction to a bearing, to 3 % up to a radian, and pi beyond that. @inline */
  turnTo(bearingDeg: number, east: number, north: number): number {
    const sin = this.sine(bearingDeg);
    const cos = this.sine(bearingDeg + 90);
    const across = sin * north - cos * east;
    const along = sin * east + cos * north;
    const isAhead = 1.5 * (this.network.bearingAmbiguity ? Math.abs(along) : along) > Math.abs(across);
    return isAhead ? (across * along) / (along * along + 0.27 * across * across) : Math.PI;
  }

  /** Moves to a point of the seed's tangent plane. */
  start(eastM: number, northM: number): void {
    const s = this.network.stations;
    const seed = Station.Size * this.sensors[0];
    this.moveToward(
      s[seed + Station.X] + eastM * s[seed + Station.EastX] + northM * s[seed + Station.NorthX],
      s[seed + Station.Y] + eastM * s[seed + Station.EastY] + northM * s[seed + Station.NorthY],
      s[seed + Station.Z] + northM * s[seed + Station.NorthZ],
    );
  }

  step(eastM: number, northM: number): void {
    const up = this.heightM;
    const outward = northM * this.upZ + up * this.northZ;
    const x = this.x + eastM * this.eastX - outward * this.eastY;
    const y = this.y + eastM * this.eastY + outward * this.eastX;
    this.moveToward(x, y, this.z + northM * this.northZ - up * this.upZ);
  }

  /** Writes x, y and z after a short step. */
  savePosition(eastM: number, northM: number, to: Doubles, at: Int): void {
    to[at] = this.x + eastM * this.eastX - northM * this.upZ * this.eastY;
    to[at + 1] = this.y + eastM * this.eastY + northM * this.upZ * this.eastX;
    to[at + 2] = this.z + northM * this.northZ;
  }

  /** Moves to where the ray from the earth's centre meets the ellipsoid, and linearises the fit's reports there. */
  private moveToward(rayX: number, rayY: number, rayZ: number): void {
    const network = this.network;
    const axial2 = rayX * rayX + rayY * rayY;
    const normalZ = rayZ * (1 + network.ep2);
    const toSurface = network.radiusM / Math.sqrt(axial2 + rayZ * normalZ);
    const perNormal = 1 / Math.sqrt(axial2 + normalZ * normalZ);
    const perAxial = 1 / Math.sqrt(axial2);
    const up = this.heightM * perNormal;
    this.eastX = -rayY * perAxial;
    this.eastY = rayX * perAxial;
    this.upZ = normalZ * perNormal;
    this.northZ = axial2 * perAxial * perNormal;
    this.x = rayX * (toSurface + up);
    this.y = rayY * (toSurface + up);
    this.z = rayZ * toSurface + normalZ * up;
    this.linearise(true);
    this.areOthersStale = true;
  }

  lineariseOthers(): void {
    if (this.areOthersStale) this.linearise(false);
    this.areOthersStale = false;
  }

  private linearise(isInFit: boolean): void {
    const network = this.network;
    const perRadius2 = network.perRadius2;
    const s = network.stations;
    const q = this.values;
    const columns = this.columns;
    const seedNs = columns.timeNs[this.rows[0]];
    for (let n = 0, at = 0; n < this.count; n++, at += Value.Size) {
      if (this.state[n] <= State.TimeOnly != isInFit) continue;
      const row = this.rows[n];
      const station = Station.Size * this.sensors[n];
      const dx = this.x - s[station + Station.X];
      const dy = this.y - s[station + Station.Y];
      const dz = this.z - s[station + Station.Z];
      const chord2 = dx * dx + dy * dy + dz * dz;
      const chord = Math.sqrt(chord2);
      const awayEast = dx * this.eastX + dy * this.eastY;
      const awayNorth = this.upZ * (dy * this.eastX - dx * this.eastY) + dz * this.northZ;
      const perLevel2 = 1 / (awayEast * awayEast + awayNorth * awayNorth);
      // As `chordBend` in geodesy/normal-section.ts, to first order in the flattening.
      const u = (chord2 + network.ep2 * (2 * dz * dz - chord2 * square(this.z - 0.5 * dz) * perRadius2)) * perRadius2;
      let lengthM = chord * (1 + u * (1 / 24 + u * (3 / 640 + u * (5 / 7168))));
      if (network.isLineOfSight) lengthM = chord;
      else if (u > SERIES_LIMIT) lengthM = this.longPathM(station);
      const toUnit = network.isLineOfSight ? 1 / chord : Math.sqrt(perLevel2);
      // The gates are wide, so the largest of the errors stands for all. Their sum would let overlapping strokes mix.
      let sigmaM = s[station + Station.SigmaM];
      const stretchM = s[station + Station.SigmaStretch] * lengthM;
      if (stretchM > sigmaM) sigmaM = stretchM;
      sigmaM = network.withCloudSigmaM(sigmaM, chord);
      q[at + Value.ChordM] = chord;
      q[at + Value.Time] = (columns.timeNs[row] - seedNs) * network.mPerNs - lengthM;
      q[at + Value.TimeByEast] = awayEast * toUnit;
      q[at + Value.TimeByNorth] = awayNorth * toUnit;
      q[at + Value.TimeWeight] = 1 / square(sigmaM);
      q[at + Value.BearingByEast] = awayNorth * perLevel2;
      q[at + Value.BearingByNorth] = -awayEast * perLevel2;
      q[at + Value.Bearing] = q[at + Value.BearingWeight] = 0;
      if (!(columns.bearingDeg[row] >= 0)) continue;
      const east = dx * s[station + Station.EastX] + dy * s[station + Station.EastY];
      const north =
        dx * s[station + Station.NorthX] + dy * s[station + Station.NorthY] + dz * s[station + Station.NorthZ];
      q[at + Value.Bearing] = this.turnTo(columns.bearingDeg[row], east, north);
      q[at + Value.BearingWeight] = s[station + Station.BearingWeight];
    }
  }

  /** The geodesic to a station by Lambert's formula for long lines, which works on the sphere of reduced latitudes. */
  private longPathM(station: Int): number {
    const network = this.network;
    const s = network.stations;
    const aspect = Math.sqrt(1 + network.ep2);
    const perDiameter2 = 0.25 * network.perRadius2;
    const sumZ2 = square(aspect * (this.z + s[station + Station.Z])) * perDiameter2;
    const differenceZ2 = square(aspect * (this.z - s[station + Station.Z])) * perDiameter2;
    const level2 = square(this.x - s[station + Station.X]) + square(this.y - s[station + Station.Y]);
    const halfSine2 = Math.min(level2 * perDiameter2 + differenceZ2, 1 - 1e-9);
    const angle = 2 * Math.asin(Math.sqrt(halfSine2));
    const sine = Math.sin(angle);
    const shortening = ((angle - sine) * sumZ2) / (1 - halfSine2) + ((angle + sine) * differenceZ2) / halfSine2;
    return network.radiusM * (angle - 0.5 * (1 - 1 / aspect) * shortening);
  }
}
