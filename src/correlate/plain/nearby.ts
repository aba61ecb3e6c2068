// The reports that may be of one stroke, linearised about a position. Times are ranges in metres here.
import { type Doubles, type Int, type Ints, newDoubles, newInts, toInt } from './numbers.js';
import { Columns, Network, square, Station } from './tables.js';

/** Twice the reports of a flooded window. */
export const MAX_NEARBY: Int = 2048;

/** The values of a nearby report. */
export const enum Value {
  // Its closed-form equation, which engine/reference/first-guess.ts derives. With the stroke at (x, y) on the seed's
  // tangent plane, and t^2 = x^2 + y^2, it is east x + north y + halfChord t = right.
  East,
  North,
  HalfChord,
  Right,
  Tolerance,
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
  /** The first is the seed. */
  rows: Ints = newInts(MAX_NEARBY);
  count: Int = 0;
  values: Doubles = newDoubles(Value.Size * MAX_NEARBY);
  x: number = NaN;
  y: number = NaN;
  z: number = NaN;
  // The position's axes, as in `EcefPoint`.
  private eastX: number = NaN;
  private eastY: number = NaN;
  private upZ: number = NaN;
  private northZ: number = NaN;
  /** By whole degrees, for a turn and a quarter. */
  private sines: Doubles = newDoubles(452);

  constructor(private network: Network) {
    for (let deg = 0; deg < 452; deg++) this.sines[deg] = Math.sin((Math.PI / 180) * deg);
  }

  /** The radians clockwise from a direction to a bearing, to 3 % up to a radian, and pi beyond that. @inline */
  turnTo(bearingDeg: number, east: number, north: number): number {
    const sines = this.sines;
    const whole = toInt(bearingDeg);
    const part = bearingDeg - whole;
    const sin = sines[whole] + part * (sines[whole + 1] - sines[whole]);
    const cos = sines[whole + 90] + part * (sines[whole + 91] - sines[whole + 90]);
    const across = sin * north - cos * east;
    const along = sin * east + cos * north;
    const isAhead = 1.5 * (this.network.bearingAmbiguity ? Math.abs(along) : along) > Math.abs(across);
    return isAhead ? (across * along) / (along * along + 0.27 * across * across) : Math.PI;
  }

  step(eastM: number, northM: number): void {
    const x = this.x + eastM * this.eastX - northM * this.upZ * this.eastY;
    const y = this.y + eastM * this.eastY + northM * this.upZ * this.eastX;
    this.moveToward(x, y, this.z + northM * this.northZ);
  }

  /** Moves to where the ray from the earth's centre meets the ellipsoid, and linearises every report there. */
  moveToward(rayX: number, rayY: number, rayZ: number): void {
    const network = this.network;
    const ep2 = network.ep2;
    const axial2 = rayX * rayX + rayY * rayY;
    const normalZ = rayZ * (1 + ep2);
    const toSurface = network.radiusM / Math.sqrt(axial2 + rayZ * normalZ);
    const perNormal = 1 / Math.sqrt(axial2 + normalZ * normalZ);
    const perAxial = 1 / Math.sqrt(axial2);
    const eastX = (this.eastX = -rayY * perAxial);
    const eastY = (this.eastY = rayX * perAxial);
    const upZ = (this.upZ = normalZ * perNormal);
    const northZ = (this.northZ = axial2 * perAxial * perNormal);
    const x = (this.x = rayX * toSurface);
    const y = (this.y = rayY * toSurface);
    const z = (this.z = rayZ * toSurface);
    const perRadius2 = network.perRadius2;
    const s = network.stations;
    const q = this.values;
    const columns = this.columns;
    const seedNs = columns.timeNs[this.rows[0]];
    for (let n = 0, at = 0; n < this.count; n++, at += Value.Size) {
      const row = this.rows[n];
      const own = Station.Size * columns.sensor[row];
      const dx = x - s[own + Station.X];
      const dy = y - s[own + Station.Y];
      const dz = z - s[own + Station.Z];
      const chord2 = dx * dx + dy * dy + dz * dz;
      const chord = Math.sqrt(chord2);
      // As `chordBend` in geodesy/normal-section.ts, to first order in the flattening. The series is good to 5000 km.
      const u = (chord2 + ep2 * (2 * dz * dz - chord2 * square(z - 0.5 * dz) * perRadius2)) * perRadius2;
      const arc = chord * (1 + u * (1 / 24 + u * (3 / 640 + u * (5 / 7168 + u * (35 / 294912)))));
      const toUnit = (1 + u * 0.125) / chord;
      const awayEast = (dx * eastX + dy * eastY) * toUnit;
      const awayNorth = (upZ * (dy * eastX - dx * eastY) + dz * northZ) * toUnit;
      q[at + Value.ChordM] = chord;
      q[at + Value.Time] = (columns.timeNs[row] - seedNs) * network.mPerNs - arc;
      q[at + Value.TimeByEast] = awayEast;
      q[at + Value.TimeByNorth] = awayNorth;
      q[at + Value.TimeWeight] = s[own + Station.TimeWeight];
      q[at + Value.BearingByEast] = awayNorth * toUnit;
      q[at + Value.BearingByNorth] = -awayEast * toUnit;
      q[at + Value.Bearing] = q[at + Value.BearingWeight] = 0;
      if (!(columns.bearingDeg[row] >= 0)) continue;
      const east = dx * s[own + Station.EastX] + dy * s[own + Station.EastY];
      const north = dx * s[own + Station.NorthX] + dy * s[own + Station.NorthY] + dz * s[own + Station.NorthZ];
      q[at + Value.Bearing] = this.turnTo(columns.bearingDeg[row], east, north);
      q[at + Value.BearingWeight] = s[own + Station.BearingWeight];
    }
  }
}
