import type { Position } from '../sensor.js';
import { idInReports } from '../periods.js';
import { RAD_PER_DEG } from '../units.js';
import type { Noise, SystematicError } from './noise.js';
import type { NetworkSignals, SensorSignals } from './signals.js';
import type { Sky } from './sky.js';
import type { PathDelays } from './delays.js';

export const CALIBRATION_FORMAT = 'sferic-calibration';
export const CALIBRATION_VERSION = 1;
export const NEWEST_VERSION = 3;

/** Where a sensor really is. It is used until the sensors file gives another position than `listed`. */
export interface FittedPosition extends Position {
  readonly listed?: Position;
  readonly standardErrorM?: number;
}

/** A clock that gains `ppm` microseconds in each second of its own reading, counted from `time` (ISO 8601). */
export interface ClockDrift {
  readonly ppm: number;
  readonly time: string;
}

/** A change in a sensor: from `time` on, these are added to the sensor's own values, and a position replaces its own. */
export interface SensorChange {
  /** ISO 8601. */
  readonly time: string;
  readonly rotationDeg?: number;
  readonly sinDeg?: readonly number[];
  readonly cosDeg?: readonly number[];
  readonly clockOffsetUs?: number;
  /** A drift that begins at `time`. */
  readonly clockDriftPpm?: number;
  /** A factor on the sensor's gain. It is negative if the polarity changes too. */
  readonly gain?: number;
  readonly fittedPosition?: FittedPosition;
}

/** From `from` up to `to`, both ISO 8601. */
export interface TimeSpan {
  readonly from: string;
  readonly to: string;
}

/** While a clock wandered, as it does when it has lost its satellites, its times have at least this sigma. */
export interface ClockWander extends TimeSpan {
  readonly sigmaTimeUs: number;
}

/** One sensor's corrections. What is absent is zero. */
export interface SensorCalibration extends SensorSignals {
  /** The loops are swapped: the measured bearing changes sign before the rotation is added. */
  readonly mirrored?: boolean;
  readonly rotationDeg?: number;
  readonly sinDeg?: readonly number[];
  readonly cosDeg?: readonly number[];
  readonly clockOffsetUs?: number;
  readonly clockDrift?: ClockDrift;
  readonly fittedPosition?: FittedPosition;
  readonly changes?: readonly SensorChange[];
  readonly clockWanders?: readonly ClockWander[];
  readonly sigmaAngleDeg?: number;
  readonly sigmaTimeUs?: number;
}

/**
 * Stretch that is added to the calibration's overall stretch, on a square grid in the gnomonic projection about the
 * centre. The grid is centred there and covers every sensor.
 */
export interface StretchMap {
  readonly centreLat: number;
  readonly centreLon: number;
  readonly cellM: number;
  readonly columns: number;
  readonly rows: number;
  /** At the nodes, west to east within a row, rows from south to north. */
  readonly stretch: readonly number[];
  readonly delays?: PathDelays;
}

export interface Calibration {
  readonly format: typeof CALIBRATION_FORMAT;
  readonly version: number;
  /** When the strokes were that it was fitted to. Absent before release 0.3, and if they had no times. */
  readonly period?: TimeSpan;
  readonly stretch?: number;
  readonly stretchMap?: StretchMap;
  readonly noise?: Noise;
  readonly systematicError?: SystematicError;
  readonly signals?: NetworkSignals;
  readonly sky?: Sky;
  readonly sensors: Readonly<Record<string, SensorCalibration>>;
}

/** The lowest version whose readers would ignore nothing of the calibration to their harm. */
export function versionOf(calibration: Omit<Calibration, 'format' | 'version'>): number {
  const sensors = Object.values(calibration.sensors);
  const needsVersion3 = ({ clockWanders, changes = [] }: SensorCalibration): boolean =>
    !!clockWanders || changes.some(({ gain }) => gain);
  if (calibration.sky || calibration.signals?.signFollowsBearing || sensors.some(needsVersion3)) return 3;
  const needsVersion2 = ({ clockDrift, fittedPosition, changes = [] }: SensorCalibration): boolean =>
    !!(clockDrift ?? fittedPosition) ||
    changes.some((change) => change.fittedPosition ?? change.sinDeg ?? change.clockDriftPpm);
  const { noise, stretchMap, systematicError } = calibration;
  return (noise ?? stretchMap?.delays ?? systematicError ?? sensors.some(needsVersion2)) ? 2 : 1;
}

/** A sensor's entry, if it has one. Ids are users' text, so `constructor` must not find the prototype's. */
export function calibrationOf(calibration: Calibration | undefined, id: string): SensorCalibration | undefined {
  // A period with no entry of its own, such as S1@2020-01-01, takes its sensor's.
  const key = calibration && [id, idInReports(id)].find((name) => Object.hasOwn(calibration.sensors, name));
  return key === undefined ? undefined : calibration?.sensors[key];
}

/** The true bearing for a measured one, by the paper's equations (1) and (2). Not wrapped. */
export function correctBearing(sensor: SensorCalibration, measuredDeg: number): number {
  const x = (sensor.mirrored ? -measuredDeg : measuredDeg) + (sensor.rotationDeg ?? 0);
  let siteErrorDeg = 0;
  sensor.sinDeg?.forEach((a, j) => (siteErrorDeg += a * Math.sin((j + 1) * x * RAD_PER_DEG)));
  sensor.cosDeg?.forEach((b, j) => (siteErrorDeg += b * Math.cos((j + 1) * x * RAD_PER_DEG)));
  return x + siteErrorDeg;
}
