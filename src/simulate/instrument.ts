import { ecefPointOf } from '../geodesy/measure-path.js';
import type { EcefPoint } from '../geodesy/ecef-point.js';
import { calibrationOf, type Calibration, type SensorCalibration } from '../model/calibration/calibration.js';
import { SfericError } from '../model/errors.js';
import type { Method } from '../model/options.js';
import type { Sensor } from '../model/sensor.js';
import { parseTime, type Instant } from '../model/time.js';
import { NS_PER_S, RAD_PER_DEG } from '../model/units.js';
import type { SimulateOptions } from './options.js';
import { settingsOf } from './true-calibration.js';

/** After a Newton step this small, the error is about its square: far below a microdegree. */
const SETTLED_DEG = 1e-4;
/** Enough iterations for pure bisection, which takes over where the curve is not monotonic. */
const MAX_ROUNDS = 60;

export function instantOf(name: string, time: string): Instant {
  const instant = parseTime(time);
  if (!instant) throw new SfericError(`${name} is "${time}"; give an ISO 8601 time such as 2024-07-01T12:00:00Z`);
  return instant;
}

/** Applies one sensor's systematic errors to true values: the inverse of its calibration. */
export class Instrument {
  readonly site: EcefPoint;
  readonly measures: Method;
  readonly sigmaAngleDeg: number;
  readonly sigmaTimeUs: number;
  private readonly entry: SensorCalibration;
  private readonly sinDeg: Float64Array;
  private readonly cosDeg: Float64Array;
  private readonly largestErrorDeg: number;
  private readonly changes: { from: Instant; rotationDeg: number; clockOffsetUs: number }[];

  constructor(sensor: Sensor, calibration: Calibration, options: SimulateOptions) {
    this.entry = calibrationOf(calibration, sensor.id) ?? {};
    const { sinDeg = [], cosDeg = [], changes = [] } = this.entry;
    const harmonics = { length: Math.max(sinDeg.length, cosDeg.length) };
    this.site = ecefPointOf(sensor, options);
    this.measures = settingsOf(options, sensor.id).measures ?? options.measures ?? 'both';
    this.sigmaAngleDeg = this.entry.sigmaAngleDeg ?? 0;
    this.sigmaTimeUs = this.entry.sigmaTimeUs ?? 0;
    this.sinDeg = Float64Array.from(harmonics, (_, j) => sinDeg[j] ?? 0);
    this.cosDeg = Float64Array.from(harmonics, (_, j) => cosDeg[j] ?? 0);
    this.largestErrorDeg = this.sinDeg.reduce((sum, a, j) => sum + Math.hypot(a, this.cosDeg[j]), 0);
    this.changes = changes.map(({ time, rotationDeg = 0, clockOffsetUs = 0 }) => ({
      from: instantOf(`the time of a change of sensor "${sensor.id}"`, time),
      rotationDeg,
      clockOffsetUs,
    }));
  }

  /** The most that the clock is ever behind. */
  get largestLagUs(): number {
    return [this.entry, ...this.changes].reduce((sum, { clockOffsetUs = 0 }) => sum + Math.max(-clockOffsetUs, 0), 0);
  }

  valueAt(name: 'rotationDeg' | 'clockOffsetUs', epochS: number, ns: number): number {
    let value = this.entry[name] ?? 0;
    for (const change of this.changes) {
      if ((epochS - change.from.epochS) * NS_PER_S + ns >= change.from.ns) value += change[name];
    }
    return value;
  }

  /** The reading that the paper's equation (2) corrects to `trueDeg`. Not wrapped. */
  readBearing(trueDeg: number, epochS: number, ns: number): number {
    const readDeg = this.invertCurve(trueDeg) - this.valueAt('rotationDeg', epochS, ns);
    return this.entry.mirrored ? -readDeg : readDeg;
  }

  /** Solves x + siteError(x) = trueDeg by Newton's method, kept inside a bracket. */
  private invertCurve(trueDeg: number): number {
    const { sinDeg, cosDeg } = this;
    let low = trueDeg - this.largestErrorDeg;
    let high = trueDeg + this.largestErrorDeg;
    let x = trueDeg;
    for (let round = 0; round < MAX_ROUNDS && low < high; round++) {
      const sin1 = Math.sin(x * RAD_PER_DEG);
      const cos1 = Math.cos(x * RAD_PER_DEG);
      let excess = x - trueDeg;
      let slope = 1;
      for (let j = 0, sin = sin1, cos = cos1; j < sinDeg.length; j++) {
        excess += sinDeg[j] * sin + cosDeg[j] * cos;
        slope += (j + 1) * RAD_PER_DEG * (sinDeg[j] * cos - cosDeg[j] * sin);
        const nextSin = sin * cos1 + cos * sin1;
        cos = cos * cos1 - sin * sin1;
        sin = nextSin;
      }
      const next = x - excess / slope;
      if (Math.abs(next - x) < SETTLED_DEG) return next;
      if (excess > 0) high = x;
      else low = x;
      x = next > low && next < high ? next : (low + high) / 2;
    }
    return x;
  }
}
