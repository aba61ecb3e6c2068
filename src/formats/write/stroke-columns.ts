// What every format of strokes shares.
import { rejectedNames } from '../../model/records.js';
import type { Sensor } from '../../model/sensor.js';
import { reducedChi2 as reducedChi2Of, type StrokeBatch } from '../../model/strokes.js';
import { withRoom } from '../bytes.js';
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

/** The columns as they are printed. */
export interface PrintedStrokes extends Omit<StrokeBatch, 'count' | 'iterations'> {
  readonly reducedChi2: Float64Array;
}

export type StrokePrinter = (out: Printer, strokes: PrintedStrokes, k: number, sensors: readonly Sensor[]) => void;

const ROUNDS_TO_180_DEG = 180 - 0.5 / 10 ** DECIMALS.ellipse;

/** Works out stroke k's reduced chi-square, and makes 0 of an azimuth that would round to 180. */
export function derive(printed: PrintedStrokes, strokes: StrokeBatch, k: number): void {
  printed.reducedChi2[k] = reducedChi2Of(strokes, k);
  printed.ellipseDeg[k] = strokes.ellipseDeg[k] >= ROUNDS_TO_180_DEG ? 0 : strokes.ellipseDeg[k];
}

/** Returns a function that gathers a batch's columns, with room for those that `derive` fills. */
export function printPreparer(): (strokes: StrokeBatch) => PrintedStrokes {
  let [reducedChi2, ellipseDeg] = [new Float64Array(0), new Float64Array(0)];
  return (strokes) => {
    // Named one by one, since objects made by spreading differ in their hidden class, which slows every access.
    const { status, timeNs, lat, lon, sensors, dof, chi2, semiMajorM, semiMinorM, altLat, altLon, rejected } = strokes;
    const { count, ids, start, epochS, sensor, timeNs: arrivalNs, bearingDeg } = strokes.reports;
    const reports = { count, ids, start, epochS, sensor, timeNs: arrivalNs, bearingDeg };
    [reducedChi2, ellipseDeg] = [withRoom(reducedChi2, strokes.count), withRoom(ellipseDeg, strokes.count)];
    return {
      reports,
      status,
      timeNs,
      lat,
      lon,
      sensors,
      dof,
      chi2,
      reducedChi2,
      semiMajorM,
      semiMinorM,
      ellipseDeg,
      altLat,
      altLon,
      rejected,
    };
  };
}

/** As in `S3:time S5:bearing`; undefined where nothing was rejected. */
export function rejectedText(
  strokes: Pick<StrokeBatch, 'reports' | 'rejected'>,
  k: number,
  sensors: readonly Sensor[],
): string | undefined {
  const { rejected, reports } = strokes;
  for (let i = reports.start[k], end = reports.start[k + 1]; i < end; i++) {
    if (rejected[i] !== 0) return rejectedNames(sensors, strokes as StrokeBatch, k).join(' ');
  }
  return undefined;
}
