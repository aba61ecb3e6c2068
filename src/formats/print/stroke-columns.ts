// What every format of strokes shares.
import { rejectedNames } from '../../model/records.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';
import type { Printer } from './printer.js';

export const STROKE_COLUMNS = [
  'stroke',
  'status',
  'time',
  'lat',
  'lon',
  'sensors',
  'dof',
  'chi2',
  'reduced_chi2',
  'semi_major_m',
  'semi_minor_m',
  'ellipse_deg',
  'rejected',
  'alt_lat',
  'alt_lon',
] as const;

/** Positions and axes to a centimetre. */
export const DECIMALS = { position: 7, chi2: 4, axis: 2, ellipse: 2 } as const;

export type StrokePrinter = (out: Printer, strokes: StrokeBatch, k: number, sensors: readonly Sensor[]) => void;

const ROUNDS_TO_180_DEG = 180 - 0.5 / 10 ** DECIMALS.ellipse;

/** The azimuth to print: one that would round to 180 is 0. */
export const ellipseDegOf = ({ ellipseDeg }: StrokeBatch, k: number): number =>
  ellipseDeg[k] >= ROUNDS_TO_180_DEG ? 0 : ellipseDeg[k];

/** As in `S3:time S5:bearing`; undefined where nothing was rejected. */
export function rejectedText(strokes: StrokeBatch, k: number, sensors: readonly Sensor[]): string | undefined {
  const { rejected, reports } = strokes;
  for (let i = reports.start[k], end = reports.start[k + 1]; i < end; i++) {
    if (rejected[i] !== 0) return rejectedNames(sensors, strokes, k).join(' ');
  }
  return undefined;
}
