// A calibration while it is being fitted. Unlike a saved one, it lists the sensors by index and has no optional
// corrections.
import type { Envelope } from '../engine/sums.js';
import { strokeClock } from '../locate/changes.js';
import { range } from '../math/statistics.js';
import { CALIBRATION_FORMAT, CALIBRATION_VERSION } from '../model/calibration/calibration.js';
import type { Calibration, SensorCalibration, SensorChange, StretchMap } from '../model/calibration/calibration.js';
import type { Noise } from '../model/calibration/noise.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { formatTime } from '../model/time.js';
import { NS_PER_S, RAD_PER_DEG, wrap180, wrap360 } from '../model/units.js';
import type { Setup } from './options.js';

/** The two kinds of measurement. They index the lists below, and a block's two groups in the engine's sums. */
export const TIME = 0;
export const BEARING = 1;
export type Kind = typeof TIME | typeof BEARING;
export const KINDS = [TIME, BEARING] as const;
/** Field names by kind: the constant correction, the sigma, the column of the reports and that of the residuals. */
export const OFFSET = ['clockOffsetUs', 'rotationDeg'] as const;
export const SIGMA = ['sigmaTimeUs', 'sigmaAngleDeg'] as const;
export const MEASURED = ['timeNs', 'bearingDeg'] as const;
export const RESIDUAL = ['timeUs', 'bearingDeg'] as const;

/** A sudden change of a sensor's clock offset (`size` in microseconds) or rotation (in degrees), and what came with it. */
export interface ChangePoint extends Pick<SensorChange, 'sinDeg' | 'cosDeg' | 'clockDriftPpm' | 'fittedPosition'> {
  readonly kind: Kind;
  readonly unixS: number;
  readonly size: number;
}

export interface SensorModel extends Pick<SensorCalibration, 'clockDrift' | 'fittedPosition'> {
  readonly mirrored: boolean;
  readonly rotationDeg: number;
  /** The site error's harmonics. Both lists have the same length. */
  readonly sinDeg: readonly number[];
  readonly cosDeg: readonly number[];
  readonly clockOffsetUs: number;
  /** In order of time. */
  readonly changePoints: readonly ChangePoint[];
  readonly sigmaAngleDeg: number;
  readonly sigmaTimeUs: number;
  /**
   * The weight, per square degree, of a penalty that pulls the curve to its mean in sectors without data. Usually 0.
   */
  readonly gapPenalty: number;
}

export interface Model {
  readonly sensors: readonly SensorModel[];
  readonly stretch: number;
  readonly stretchMap?: StretchMap;
  readonly noise?: Noise;
  /** For each kind and sensor, what the reports' own sigmas are relative to: see noise/own-sigmas.ts. */
  readonly typicalSigmas?: readonly (readonly number[])[];
  /** Which sensors share strokes in the sample: see sampling/envelope.ts. Without it, all may. */
  readonly envelope?: Envelope;
}

export function blankModel({ given }: Setup): Model {
  const blank = {
    mirrored: false,
    rotationDeg: 0,
    sinDeg: [],
    cosDeg: [],
    clockOffsetUs: 0,
    changePoints: [],
    gapPenalty: 0,
  };
  return { stretch: 0, sensors: given.map((sigmas) => ({ ...blank, ...sigmas })) };
}

/** A copy of the model in which each sensor has the fields that `change` returns for it. */
export function updateSensors(
  model: Model,
  change: (sensor: SensorModel, s: number) => Partial<SensorModel> | undefined,
): Model {
  return { ...model, sensors: model.sensors.map((sensor, s) => ({ ...sensor, ...change(sensor, s) })) };
}

/** Cuts the harmonics to `length`, or pads them with zeros. */
export function withHarmonics({ sinDeg, cosDeg }: SensorModel, length: number): Partial<SensorModel> {
  return {
    sinDeg: range(length).map((j) => sinDeg[j] ?? 0),
    cosDeg: range(length).map((j) => cosDeg[j] ?? 0),
  };
}

/**
 * Adds a constant to the bearing correction. The harmonics are functions of the rotated bearing, so their phases are
 * shifted back to keep the curve's shape.
 */
export function rotateCurve({ rotationDeg, sinDeg, cosDeg }: SensorModel, byDeg: number): Partial<SensorModel> {
  const phase = (j: number): number => (j + 1) * byDeg * RAD_PER_DEG;
  return {
    rotationDeg: wrap180(rotationDeg + byDeg),
    sinDeg: sinDeg.map((a, j) => a * Math.cos(phase(j)) + cosDeg[j] * Math.sin(phase(j))),
    cosDeg: cosDeg.map((b, j) => b * Math.cos(phase(j)) - sinDeg[j] * Math.sin(phase(j))),
  };
}

export function changeOf({ kind, unixS, size, ...more }: ChangePoint): SensorChange {
  const epochS = Math.floor(unixS);
  return { time: formatTime(epochS, 1e3 * Math.round((unixS - epochS) * 1e6)), [OFFSET[kind]]: size, ...more };
}

export function toCalibration({ sensors }: Setup, model: Model): Calibration {
  const entries = model.sensors.map(
    (own, s) => [sensors[s].id, { ...own, changes: own.changePoints.map(changeOf) }] as const,
  );
  return { ...model, format: CALIBRATION_FORMAT, version: CALIBRATION_VERSION, sensors: Object.fromEntries(entries) };
}

/** The sines of whole degrees, up to 450 so that the cosines are there too. */
const SINES = /* @__PURE__ */ Float64Array.from({ length: 450 }, (_, deg) => Math.sin(deg * RAD_PER_DEG));

/** A round needs each inverted curve twice. */
const inverted = new WeakMap<SensorModel, Float64Array>();

/**
 * Inverts the site error curve. For each whole azimuth from 0 to 360, gives the x (measured bearing plus rotation) that
 * the paper's equation (2) corrects to it.
 */
export function invertCurve(sensor: SensorModel): Float64Array {
  if (!inverted.has(sensor))
    inverted.set(sensor, sweepCurve(new Float64Array(sensor.sinDeg), new Float64Array(sensor.cosDeg)));
  return inverted.get(sensor)!;
}

function sweepCurve(sinDeg: Float64Array, cosDeg: Float64Array): Float64Array {
  const xDeg = new Float64Array(361);
  // One sweep over x. Where the curve is not monotonic, the first crossing is used.
  for (let x = -180, azimuth = 0, low = NaN; azimuth <= 360; x++) {
    let high = x;
    for (let j = 0; j < sinDeg.length; j++) {
      const phase = ((j + 1) * (x + 360)) % 360;
      high += sinDeg[j] * SINES[phase] + cosDeg[j] * SINES[phase + 90];
    }
    for (; x > -180 && !(high < azimuth) && azimuth <= 360; azimuth++)
      xDeg[azimuth] = wrap360(x - 1 + (azimuth - low) / (high - low));
    low = high;
  }
  return xDeg;
}

/** Returns a function that gives the Unix seconds, or NaN, which put stroke `k` before or after a change point. */
export function strokeSeconds({ sensors }: Model): (reports: ReportBatch, k: number) => number {
  const timeOf = strokeClock(sensors.map((own) => ({ ...own, changes: own.changePoints.map(changeOf) })));
  return (reports, k) => reports.epochS[k] + timeOf(reports, k) / NS_PER_S;
}
