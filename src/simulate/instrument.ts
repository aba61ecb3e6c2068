import { ecefPointOf } from '../geodesy/measure-path.js';
import type { EcefPoint } from '../geodesy/ecef-point.js';
import { calibrationOf, type Calibration, type SensorCalibration } from '../model/calibration/calibration.js';
import { statesOf } from '../model/calibration/states.js';
import { SfericError } from '../model/errors.js';
import type { Method } from '../model/options.js';
import type { Sensor } from '../model/sensor.js';
import { parseTime, type Instant } from '../model/time.js';
import { NS_PER_S, RAD_PER_DEG } from '../model/units.js';
import { settingsOf, type SimulateOptions } from './options.js';

/** After a Newton step this small, the error is about its square: far below a microdegree. */
const SETTLED_DEG = 1e-4;
/** Enough iterations for pure bisection, which takes over where the curve is not monotonic. */
const MAX_ROUNDS = 60;

export function instantOf(name: string, time: string): Instant {
  const instant = parseTime(time);
  if (!instant) throw new SfericError(`${name} is "${time}"; give an ISO 8601 time such as 2024-07-01T12:00:00Z`);
  return instant;
}

const secondsSince = (from: Instant, { epochS, ns }: Instant): number =>
  epochS - from.epochS + (ns - from.ns) / NS_PER_S;

/** A sensor's state between two of its changes. */
interface State {
  readonly from: Instant;
  readonly site: EcefPoint;
  readonly rotationDeg: number;
  readonly sinDeg: Float64Array;
  readonly cosDeg: Float64Array;
  readonly largestErrorDeg: number;
  readonly clockOffsetUs: number;
  readonly drifts: readonly { readonly ppm: number; readonly from: Instant }[];
  readonly gain: number;
}

/** Applies one sensor's systematic errors to true values: the inverse of its calibration. */
export class Instrument {
  readonly entry: SensorCalibration;
  readonly measures: Method;
  readonly sigmaAngleDeg: number;
  readonly sigmaTimeUs: number;
  /** In the order of time. */
  private readonly states: State[];

  constructor(
    sensor: Sensor,
    calibration: Calibration,
    options: SimulateOptions,
    private readonly span = { fromS: -Infinity, toS: Infinity },
  ) {
    const entry = (this.entry = calibrationOf(calibration, sensor.id) ?? {});
    this.measures = settingsOf(options, sensor.id).measures ?? options.measures ?? 'both';
    this.sigmaAngleDeg = entry.sigmaAngleDeg ?? 0;
    this.sigmaTimeUs = entry.sigmaTimeUs ?? 0;
    const timeOf = (time: string): Instant => instantOf(`the time of a change of sensor "${sensor.id}"`, time);
    this.states = statesOf(entry).map((state) => {
      const { change, rotationDeg = 0, clockOffsetUs = 0, gain = 1, fittedPosition = sensor } = state;
      const harmonics = { length: Math.max(state.sinDeg?.length ?? 0, state.cosDeg?.length ?? 0) };
      const [sinDeg, cosDeg] = [state.sinDeg, state.cosDeg].map((given) =>
        Float64Array.from(harmonics, (_, j) => given?.[j] ?? 0),
      );
      return {
        from: change ? timeOf(change.time) : { epochS: -Infinity, ns: 0 },
        site: ecefPointOf({ ...sensor, lat: fittedPosition.lat, lon: fittedPosition.lon }, options),
        rotationDeg,
        sinDeg,
        cosDeg,
        largestErrorDeg: sinDeg.reduce((total, a, j) => total + Math.hypot(a, cosDeg[j]), 0),
        clockOffsetUs,
        drifts: state.drifts.map(({ ppm, time }) => ({ ppm, from: timeOf(time) })),
        gain: state.reversedPolarity ? -gain : gain,
      };
    });
  }

  private stateAt(time: Instant): State {
    let n = this.states.length - 1;
    while (n > 0 && secondsSince(this.states[n].from, time) < 0) n--;
    return this.states[n];
  }

  /** Whether the time lies within its row's period in the sensors file. */
  works({ epochS }: Instant): boolean {
    return epochS >= this.span.fromS && epochS < this.span.toS;
  }

  /** Where it really stands. */
  siteAt(time: Instant): EcefPoint {
    return this.stateAt(time).site;
  }

  /** Negative while its polarity is reversed. */
  gainAt(time: Instant): number {
    return this.stateAt(time).gain;
  }

  /** How far its clock is ahead when the signal of a stroke at `time` arrives. */
  clockErrorUs(time: Instant, travelNs: number): number {
    return clockErrorUs(this.stateAt(time), time, travelNs);
  }

  /** From `time` on, its clock never reads less than `time` minus this. */
  largestLagUs(time: Instant): number {
    return Math.max(0, ...this.states.map((state) => -clockErrorUs(state, time, 0)));
  }

  /** The reading that the paper's equation (2) corrects to `trueDeg`. Not wrapped. */
  readBearing(trueDeg: number, time: Instant): number {
    const state = this.stateAt(time);
    const readDeg = invertCurve(state, trueDeg) - state.rotationDeg;
    return this.entry.mirrored ? -readDeg : readDeg;
  }
}

function clockErrorUs({ clockOffsetUs, drifts }: State, time: Instant, travelNs: number): number {
  // A drift counts the seconds of the clock's own reading, which include the error itself.
  let trueShare = 1;
  for (const { ppm, from } of drifts) {
    clockOffsetUs += ppm * (secondsSince(from, time) + travelNs / NS_PER_S);
    trueShare -= ppm / 1e6;
  }
  return clockOffsetUs / trueShare;
}

/** Solves x + siteError(x) = trueDeg by Newton's method, kept inside a bracket. */
function invertCurve({ sinDeg, cosDeg, largestErrorDeg }: State, trueDeg: number): number {
  let low = trueDeg - largestErrorDeg;
  let high = trueDeg + largestErrorDeg;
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
