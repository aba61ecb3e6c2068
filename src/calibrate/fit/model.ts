// A calibration while it is being fitted: one entry for each sensor, in their order, with nothing left out.
import { CALIBRATION_FORMAT, CALIBRATION_VERSION, correctBearing } from '../../model/calibration/calibration.js';
import type { Calibration, SensorChange, StretchMap } from '../../model/calibration/calibration.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { formatTime } from '../../model/time.js';
import { NS_PER_S, RAD_PER_DEG, wrap180, wrap360 } from '../../model/units.js';
import type { Setup } from '../options.js';

/** The two kinds of measurement, in the order of the sums' groups. */
export const TIME = 0;
export const BEARING = 1;
export type Kind = typeof TIME | typeof BEARING;
export const KINDS = [TIME, BEARING] as const;
/** The names of each kind's constant, its sigma, and its column of the reports and of the residuals. */
export const OFFSET = ['clockOffsetUs', 'rotationDeg'] as const;
export const SIGMA = ['sigmaTimeUs', 'sigmaAngleDeg'] as const;
export const MEASURED = ['timeNs', 'bearingDeg'] as const;
export const RESIDUAL = ['timeUs', 'bearingDeg'] as const;

export interface Step {
  readonly kind: Kind;
  readonly unixS: number;
  readonly size: number;
}

export interface SensorModel {
  readonly mirrored: boolean;
  readonly rotationDeg: number;
  /** Of equal length. */
  readonly sinDeg: readonly number[];
  readonly cosDeg: readonly number[];
  readonly clockOffsetUs: number;
  /** In order of time. */
  readonly steps: readonly Step[];
  readonly sigmaAngleDeg: number;
  readonly sigmaTimeUs: number;
  /** The weight, per square degree, that holds the curve down in sectors without data. Usually 0. */
  readonly taming: number;
}

export interface Model {
  readonly sensors: readonly SensorModel[];
  readonly stretch: number;
  readonly stretchMap?: StretchMap;
}

export function blankModel({ given }: Setup): Model {
  const blank = { mirrored: false, rotationDeg: 0, sinDeg: [], cosDeg: [], clockOffsetUs: 0, steps: [], taming: 0 };
  return { stretch: 0, sensors: given.map((sigmas) => ({ ...blank, ...sigmas })) };
}

export function amend(
  model: Model,
  change: (sensor: SensorModel, s: number) => Partial<SensorModel> | undefined,
): Model {
  return { ...model, sensors: model.sensors.map((sensor, s) => ({ ...sensor, ...change(sensor, s) })) };
}

/** Drops harmonics, or adds ones of no size. */
export function withHarmonics({ sinDeg, cosDeg }: SensorModel, length: number): Partial<SensorModel> {
  return {
    sinDeg: Array.from({ length }, (_, j) => sinDeg[j] ?? 0),
    cosDeg: Array.from({ length }, (_, j) => cosDeg[j] ?? 0),
  };
}

/** Adds a constant to a curve. The harmonics count from the rotation, so their phases turn back by as much. */
export function turned({ rotationDeg, sinDeg, cosDeg }: SensorModel, byDeg: number): Partial<SensorModel> {
  const phase = (j: number): number => (j + 1) * byDeg * RAD_PER_DEG;
  return {
    rotationDeg: wrap180(rotationDeg + byDeg),
    sinDeg: sinDeg.map((a, j) => a * Math.cos(phase(j)) + cosDeg[j] * Math.sin(phase(j))),
    cosDeg: cosDeg.map((b, j) => b * Math.cos(phase(j)) - sinDeg[j] * Math.sin(phase(j))),
  };
}

export function changeOf({ kind, unixS, size }: Step): SensorChange {
  const epochS = Math.floor(unixS);
  return { time: formatTime(epochS, 1e3 * Math.round((unixS - epochS) * 1e6)), [OFFSET[kind]]: size };
}

export function toCalibration({ sensors }: Setup, model: Model): Calibration {
  const entries = model.sensors.map((own, s) => [sensors[s].id, { ...own, changes: own.steps.map(changeOf) }] as const);
  return { ...model, format: CALIBRATION_FORMAT, version: CALIBRATION_VERSION, sensors: Object.fromEntries(entries) };
}

/** For each whole azimuth from 0 to 360, the x that equation (2) corrects to it: the reading plus the rotation. */
export function invertCurve({ sinDeg, cosDeg }: SensorModel): Float64Array {
  const xDeg = new Float64Array(361);
  const curve = { sinDeg, cosDeg };
  // One sweep over x. Where a curve folds back, the first crossing serves.
  let x = -180;
  let [low, high] = [correctBearing(curve, x), correctBearing(curve, x + 1)];
  for (let azimuth = 0; azimuth <= 360; azimuth++) {
    while (high < azimuth) [low, high] = [high, correctBearing(curve, ++x + 1)];
    xDeg[azimuth] = wrap360(x + (azimuth - low) / (high - low));
  }
  return xDeg;
}

/** A stroke's first time in Unix seconds, which decides the side of a step that it falls on; NaN without any. */
export function unixSecondsOf({ start, epochS, timeNs }: ReportBatch, k: number): number {
  for (let i = start[k]; i < start[k + 1]; i++) if (!Number.isNaN(timeNs[i])) return epochS[k] + timeNs[i] / NS_PER_S;
  return NaN;
}
