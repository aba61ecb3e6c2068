import type { ReportBatch } from './reports/reports.js';
import {
  ENGINE_STROKE_COLUMNS,
  RESIDUAL_COLUMNS,
  type ArrayColumn,
  type EngineStrokeColumnName,
  type ResidualColumnName,
} from './stroke-columns.js';
import { NS_PER_S } from './units.js';

/** A status's code is its index here. */
export const STATUS_NAMES = [
  'ok',
  'ambiguous',
  'too-few-reports',
  'degenerate',
  'not-converged',
  'inconsistent',
] as const;
export type StatusName = (typeof STATUS_NAMES)[number];

/** The codes in `StrokeBatch.status`. */
export const Status = {
  ok: 0,
  ambiguous: 1,
  tooFewReports: 2,
  degenerate: 3,
  notConverged: 4,
  inconsistent: 5,
} as const;

/** The bits in `StrokeBatch.rejected`. `skyWave` is set together with `time`, where the time fits a first hop. */
export const Rejected = { time: 1, bearing: 2, skyWave: 4 } as const;

export function hasPosition(status: number): boolean {
  return status <= Status.ambiguous || status === Status.inconsistent;
}

/** Located strokes in columns, in the order of `reports`. Without a position, a stroke's real numbers are NaN. */
export interface StrokeBatch {
  readonly count: number;
  /** What was located. It holds the ids, the epochs and the sensor of each report. */
  readonly reports: ReportBatch;
  readonly status: Uint8Array;
  /** The impact time after `reports.epochS`; NaN where no time was used. */
  readonly timeNs: Float64Array;
  readonly lat: Float64Array;
  readonly lon: Float64Array;
  /** Sensors with a measurement in the fit. */
  readonly sensors: Uint16Array;
  /** Measurements in the fit less its unknowns; 0 without a position. */
  readonly dof: Uint16Array;
  readonly chi2: Float64Array;
  /** The ellipse that holds the true position with 50 % probability. */
  readonly semiMajorM: Float64Array;
  readonly semiMinorM: Float64Array;
  /** The major axis's azimuth, in [0, 180). */
  readonly ellipseDeg: Float64Array;
  /** The second position of an ambiguous stroke. */
  readonly altLat: Float64Array;
  readonly altLon: Float64Array;
  /** Solver steps to the reported position. */
  readonly iterations: Uint16Array;
  /** One entry for each report: the `Rejected` bits of its dropped measurements. */
  readonly rejected: Uint8Array;

  // Later steps may add these. NaN means that the stroke has no such value.
  /** Its sign is the stroke's polarity. */
  readonly peakCurrentKa?: Float64Array;
  /** The id of the stroke's flash. */
  readonly flash?: Float64Array;
  /** The stroke's place in its flash, from 1. */
  readonly strokeInFlash?: Float64Array;
  /** The id of the stroke's ground strike point. */
  readonly strikePoint?: Float64Array;
  /** Where a row stands for a whole flash: its number of strokes. */
  readonly multiplicity?: Float64Array;
  /** 1 for a cloud pulse, and 0 for a ground stroke. */
  readonly cloud?: Float64Array;
  /** The probability that it is a cloud pulse. */
  readonly cloudProbability?: Float64Array;
  /** A cloud pulse's height, where the times show it. */
  readonly heightM?: Float64Array;
}

/**
 * Each report compared with its stroke's position, even if it was rejected or the method does not use it.
 * One entry for each report; all NaN where the stroke has no position.
 */
export interface Residuals {
  /** Measured less predicted arrival time; NaN where not measured, or the stroke has no impact time. */
  readonly timeUs: Float64Array;
  /** Corrected bearing less the azimuth to the stroke; NaN where not measured. */
  readonly bearingDeg: Float64Array;
  /** The path's length before any stretch. */
  readonly distanceM: Float64Array;
  /** Derivatives of the distance (m/m) and the azimuth (rad/m) for a move of the stroke to the east and the north. */
  readonly distanceByEast: Float64Array;
  readonly distanceByNorth: Float64Array;
  readonly azimuthByEast: Float64Array;
  readonly azimuthByNorth: Float64Array;
  /** From the sensor to the stroke, in [0, 360). */
  readonly azimuthDeg: Float64Array;
  /** The sigmas that the report was given, before any loss or rejection; NaN where not measured or not used. */
  readonly sigmaTimeUs: Float64Array;
  readonly sigmaAngleDeg: Float64Array;
}

/** Chi-square for each degree of freedom; NaN where there are none. */
export function reducedChi2({ chi2, dof }: StrokeBatch, k: number): number {
  return dof[k] > 0 ? chi2[k] / dof[k] : NaN;
}

/** When stroke `k` struck, to a fraction of a microsecond. NaN if none of its reports has a time. */
export function unixSeconds({ reports, timeNs }: StrokeBatch, k: number): number {
  return (reports.epochS[k] || NaN) + (timeNs[k] || 0) / NS_PER_S;
}

const lengthOf = ({ per }: ArrayColumn, { start, count }: ReportBatch): number =>
  per === 'stroke' ? count : start[count];

/** All columns share one buffer. It is that of `spent`, a batch no longer needed, if that is large enough. */
export function allocateStrokes(reports: ReportBatch, spent?: StrokeBatch): StrokeBatch {
  let bytes = 0;
  for (const column of ENGINE_STROKE_COLUMNS) bytes += column.type.BYTES_PER_ELEMENT * lengthOf(column, reports);
  const buffer = spent && spent.lat.buffer.byteLength >= bytes ? spent.lat.buffer : new ArrayBuffer(bytes);
  // V8 leaves room for more properties in `{}` than in a filled literal, which would turn into a slow dictionary.
  const strokes = {} as Record<keyof StrokeBatch, unknown>;
  strokes.count = reports.count;
  strokes.reports = reports;
  let used = 0;
  for (const column of ENGINE_STROKE_COLUMNS) {
    const length = lengthOf(column, reports);
    strokes[column.name] = new column.type(buffer as ArrayBuffer, used, length);
    used += column.type.BYTES_PER_ELEMENT * length;
  }
  // The narrower type makes the compiler check that the table has every column of the interface.
  return strokes as Pick<StrokeBatch, 'count' | 'reports' | EngineStrokeColumnName>;
}

/** A column takes the buffer of its namesake in `spent`, if that is large enough. */
export function allocateResiduals(reports: ReportBatch, spent?: Residuals): Residuals {
  const arrays = RESIDUAL_COLUMNS.map((column) => {
    const [length, buffer] = [lengthOf(column, reports), spent?.[column.name].buffer as ArrayBuffer | undefined];
    const fits = buffer && buffer.byteLength >= length * column.type.BYTES_PER_ELEMENT;
    return [column.name, fits ? new column.type(buffer, 0, length) : new column.type(length)];
  });
  return Object.fromEntries(arrays) as Pick<Residuals, ResidualColumnName>;
}
