// Starting points that need no hint.
//
// Take the tangent plane at the first sensor to be reached, with the stroke projected onto it from the earth's centre
// at (x, y), and let t^2 = x^2 + y^2. The spherical law of cosines then makes every other arrival time an equation that
// is linear in (x, y, t), and so is every bearing. Their normal equations M p = g fix two directions well and may leave
// the third loose; the line along the loose direction meets the cone t^2 = x^2 + y^2 twice. Those are the two solutions
// of an ambiguous stroke. Along a line of sight, the cone gains the height: t^2 = x^2 + y^2 + h^2.
import {
  BEHIND_SENSOR,
  BESIDE_SENSOR_M,
  SAME_PLACE_M,
  SECOND_ROOT_MISFIT,
  SECOND_ROOT_RATIO,
  SKEW,
} from '../tolerances.js';
import { TINY } from '../../geodesy/tolerances.js';
import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { roughDelayM } from './delays.js';
import type { Row, Stroke } from './stroke.js';

export const skewRank = ({ x, y, z }: EcefPoint): number => x + SKEW * (y + SKEW * z);

/** The report in the fit with the earliest time; without times, the one that lies lowest along a skew axis. */
function firstReached({ rows, count, times }: Stroke): Row {
  let first = rows[0];
  let earliest = Infinity;
  for (let i = 0; i < count; i++) {
    const { timeWeight, bearingWeight, rangeM, point } = rows[i];
    const untimed = times === 0 && bearingWeight > 0 ? skewRank(point) : Infinity;
    const rank = timeWeight > 0 ? rangeM : untimed;
    if (rank < earliest) {
      earliest = rank;
      first = rows[i];
    }
  }
  return first;
}

export function startAtCentroid({ rows, count, heightM }: Stroke, start: EcefPoint): void {
  let x = 0;
  let y = 0;
  let z = 0;
  for (let i = 0; i < count; i++) {
    const { point, timeWeight, bearingWeight } = rows[i];
    if (timeWeight + bearingWeight === 0) continue;
    x += point.x;
    y += point.y;
    z += point.z;
  }
  start.setToward(x, y, z, heightM);
}

/** Beside the first sensor reached: along its bearing, or else to the north-east. */
export function startAtFirstSensor(stroke: Stroke, start: EcefPoint): void {
  const { point, bearingWeight, sinBearing, cosBearing } = firstReached(stroke);
  const besideM = BESIDE_SENSOR_M * stroke.network.scale;
  const usesBearing = bearingWeight > 0;
  start.setStep(
    point,
    besideM * (usesBearing ? sinBearing : 1),
    besideM * (usesBearing ? cosBearing : 1),
    stroke.heightM,
  );
}

/** Outside the network, where the line from its centroid through the first sensor reached leads. */
export function startBehindFirstSensor(stroke: Stroke, start: EcefPoint): void {
  startAtCentroid(stroke, start);
  const { x, y, z } = firstReached(stroke).point;
  const behind = (sensor: number, centroid: number): number => sensor + BEHIND_SENSOR * (sensor - centroid);
  start.setToward(behind(x, start.x), behind(y, start.y), behind(z, start.z), stroke.heightM);
}

/** The factors on the unknowns x, y and t, and what they must add up to. */
export interface Equation {
  readonly x: number;
  readonly y: number;
  readonly t: number;
  readonly rightSide: number;
}

/** For a time that lags so far behind that of the sensor at `origin`. */
export function timeEquation({ heightM, network }: Stroke, origin: EcefPoint, { point }: Row, lagM: number): Equation {
  const dx = point.x - origin.x;
  const dy = point.y - origin.y;
  const dz = point.z - origin.z;
  const radius = origin.earth.b * (1 + origin.earth.e2 * origin.upZ * origin.upZ); // Gauss's mean radius there.
  // The lag as a chord, and as a half chord, of the sphere: series for 2 R sin(lag / 2R) and R sin(lag / R).
  const u = network.path === 'line-of-sight' ? 0 : (lagM / radius) ** 2;
  const chord = lagM * (1 - u * (1 / 24 - u / 1920));
  return {
    x: origin.east(dx, dy),
    y: origin.north(dx, dy, dz),
    t: chord * (1 - u * (1 / 8 - u / 384)),
    rightSide: (dx * dx + dy * dy + dz * dz - chord * chord) / 2 - (heightM - origin.heightM) * origin.up(dx, dy, dz),
  };
}

/** The unit normal of the vertical plane that holds the bearing, in earth-centred coordinates. */
export const leftOfBearing = ({ point, sinBearing, cosBearing }: Row): [number, number, number] => [
  sinBearing * point.northX - cosBearing * point.eastX,
  sinBearing * point.northY - cosBearing * point.eastY,
  sinBearing * point.northZ,
];

export function bearingEquation(origin: EcefPoint, row: Row): Equation {
  const { point } = row;
  const [nx, ny, nz] = leftOfBearing(row);
  const rightSide = (point.x - origin.x) * nx + (point.y - origin.y) * ny + (point.z - origin.z) * nz;
  return { x: origin.east(nx, ny), y: origin.north(nx, ny, nz), t: 0, rightSide };
}

export class AlgebraicGuess {
  /** Whether `second` is a start of its own, and whether it might fit as well as `first`. */
  hasSecond = false;
  secondMayFit = false;

  private readonly m = new Float64Array(9);
  private readonly g = new Float64Array(3);
  private rightSide2 = 0;
  private meanBaseline2 = 0;
  private height2 = 0;
  /** The line is `base + s * loose`. */
  private readonly base = new Float64Array(3);
  private readonly loose = new Float64Array(3);

  constructor(
    readonly first: EcefPoint,
    readonly second: EcefPoint,
  ) {}

  compute(stroke: Stroke): void {
    const origin = firstReached(stroke);
    this.sumEquations(stroke, origin);
    this.findSolutionLine();
    const { base, loose } = this;

    // Where the line meets the cone, or passes it closest. This form of the roots does not cancel.
    const a = loose[0] * loose[0] + loose[1] * loose[1] - loose[2] * loose[2];
    const b = base[0] * loose[0] + base[1] * loose[1] - base[2] * loose[2];
    const c = base[0] * base[0] + base[1] * base[1] - base[2] * base[2] + this.height2;
    const discriminant = b * b - a * c;
    const q = -(b + (b < 0 ? -1 : 1) * Math.sqrt(Math.max(discriminant, 0)));
    const root1 = q / a;
    const root2 = discriminant > 0 ? c / q : root1;
    // Far outside the network the line runs along the cone, and its own least-squares point is the better start.
    const pull = this.g[0] * loose[0] + this.g[1] * loose[1] + this.g[2] * loose[2];
    const free = (pull - this.product(base, loose)) / this.product(loose, loose);

    const misfit1 = this.misfit(root1);
    const misfit2 = this.misfit(root2);
    const freeMisfit = this.misfit(free);
    const least = Math.min(misfit1, misfit2, freeMisfit);
    const best = misfit1 === least ? root1 : misfit2 === least ? root2 : free;
    const otherIs1 = Math.abs(root1 - best) > Math.abs(root2 - best);
    const other = otherIs1 ? root1 : root2;
    const otherMisfit = otherIs1 ? misfit1 : misfit2;

    const apart2 = (other - best) ** 2 * (loose[0] * loose[0] + loose[1] * loose[1]);
    this.hasSecond =
      otherMisfit < Infinity && base[2] + other * loose[2] > 0 && apart2 > (SAME_PLACE_M * stroke.network.scale) ** 2;
    this.secondMayFit = this.hasSecond && otherMisfit < SECOND_ROOT_MISFIT + SECOND_ROOT_RATIO * least;
    if (least < Infinity) this.place(this.first, origin.point, best, stroke.heightM);
    else this.first.setStep(origin.point, 0, 0, stroke.heightM);
    if (this.hasSecond) this.place(this.second, origin.point, other, stroke.heightM);
  }

  private place(start: EcefPoint, origin: EcefPoint, s: number, heightM: number): void {
    start.setStep(origin, this.base[0] + s * this.loose[0], this.base[1] + s * this.loose[1], heightM);
  }

  private sumEquations(stroke: Stroke, first: Row): void {
    const { rows, count, sensors, heightM, network } = stroke;
    const { point: origin, rangeM } = first;
    const originM = rangeM - roughDelayM(network.delays, first, 0);
    const height = heightM - origin.heightM;
    this.height2 = height * height;
    this.m.fill(0);
    this.g.fill(0);
    this.rightSide2 = this.meanBaseline2 = 0;
    for (let i = 0; i < count; i++) {
      const row = rows[i];
      const { point, timeWeight, bearingWeight } = row;
      if (timeWeight + bearingWeight > 0) this.meanBaseline2 += point.chordTo(origin) ** 2 / sensors;
      if (timeWeight > 0) {
        const lagM = row.rangeM - roughDelayM(network.delays, row, row.rangeM - rangeM) - originM;
        this.add(timeWeight, timeEquation(stroke, origin, row, lagM));
      }
      if (bearingWeight > 0) this.add(bearingWeight, bearingEquation(origin, row));
    }
    this.m[3] = this.m[1];
    this.m[6] = this.m[2];
    this.m[7] = this.m[5];
  }

  private add(weight: number, { x, y, t, rightSide }: Equation): void {
    const { m, g } = this;
    m[0] += weight * x * x;
    m[1] += weight * x * y;
    m[2] += weight * x * t;
    m[4] += weight * y * y;
    m[5] += weight * y * t;
    m[8] += weight * t * t;
    g[0] += weight * x * rightSide;
    g[1] += weight * y * rightSide;
    g[2] += weight * t * rightSide;
    this.rightSide2 += weight * rightSide * rightSide;
  }

  /** Solves the best-conditioned pair of unknowns (i, j) in terms of the third, k. */
  private findSolutionLine(): void {
    const { m, g, base, loose } = this;
    const minorX = m[4] * m[8] - m[5] * m[5];
    const minorY = m[0] * m[8] - m[2] * m[2];
    const minorT = m[0] * m[4] - m[1] * m[1];
    const k = minorT >= minorX && minorT >= minorY ? 2 : minorX >= minorY ? 0 : 1;
    const i = (k + 1) % 3;
    const j = (k + 2) % 3;
    const ii = m[4 * i];
    const jj = m[4 * j];
    const ij = m[3 * i + j];
    const perMinor = 1 / (ii * jj - ij * ij);
    base[i] = (jj * g[i] - ij * g[j]) * perMinor;
    base[j] = (ii * g[j] - ij * g[i]) * perMinor;
    base[k] = 0;
    loose[i] = (ij * m[3 * j + k] - jj * m[3 * i + k]) * perMinor;
    loose[j] = (ij * m[3 * i + k] - ii * m[3 * j + k]) * perMinor;
    loose[k] = 1;
  }

  private product(u: Float64Array, v: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < 3; i++)
      sum += u[i] * (this.m[3 * i] * v[0] + this.m[3 * i + 1] * v[1] + this.m[3 * i + 2] * v[2]);
    return sum;
  }

  /** About the chi-square at a point of the line: each equation errs by its noise times the sensor's distance. */
  private misfit(s: number): number {
    const { m, g, base, loose } = this;
    const x = base[0] + s * loose[0];
    const y = base[1] + s * loose[1];
    const t2 = x * x + y * y + this.height2;
    const t = Math.sqrt(t2);
    const squares =
      x * (m[0] * x + 2 * (m[1] * y + m[2] * t - g[0])) +
      y * (m[4] * y + 2 * (m[5] * t - g[1])) +
      t * (m[8] * t - 2 * g[2]);
    const misfit = Math.abs(squares + this.rightSide2) / (t2 + this.meanBaseline2 + TINY);
    return misfit < Infinity ? misfit : Infinity;
  }
}
