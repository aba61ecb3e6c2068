// Declares each column of located strokes, once. Allocation, the kernel's memory layout and every writer loop over
// these tables. `StrokeBatch` and `Residuals` say what the values mean.

export interface ArrayColumn<Name extends string = string> {
  /** Its key in the batch. */
  readonly name: Name;
  readonly type: Float64ArrayConstructor | Uint16ArrayConstructor | Uint8ArrayConstructor;
  /** Whether it has one entry for each stroke, or for each report. */
  readonly per: 'stroke' | 'report';
}

export interface StrokeColumn<Name extends string = StrokeColumnName> extends ArrayColumn<Name> {
  /**
   * - `engine`: the engines fill it, and every batch has it.
   * - `derived`: no batch has it; the writers work it out from other columns.
   * - `optional`: a later step may add it to a batch, and it is written only where asked for.
   */
  readonly source: 'engine' | 'derived' | 'optional';
  /** Its name in a file. A column without one is not written. */
  readonly header?: string;
  /** What its cell in a file holds. A number that is NaN leaves the cell empty. */
  readonly cell: 'number' | 'id' | 'status' | 'time' | 'rejected';
  /** Of a number in text, up to 8. With 0 it is an integer in every format. */
  readonly decimals?: number;
  /** An angle that would round to this is printed as 0. */
  readonly period?: number;
  /** The cell is empty for a stroke without a position. For integer types, which have no NaN. */
  readonly needsPosition?: boolean;
}

const REAL = { type: Float64Array, per: 'stroke', source: 'engine', cell: 'number' } as const;
const COUNT = { ...REAL, type: Uint16Array, decimals: 0 } as const;
const BYTE = { ...REAL, type: Uint8Array } as const;
const OPTIONAL = { ...REAL, source: 'optional', decimals: 0 } as const;

/** In the order of a file's columns, so a new one goes last. Positions and axes are printed to a centimetre. */
const TABLE = [
  { ...BYTE, name: 'id', header: 'stroke', cell: 'id', source: 'derived' },
  { ...BYTE, name: 'status', header: 'status', cell: 'status' },
  { ...REAL, name: 'timeNs', header: 'time', cell: 'time' },
  { ...REAL, name: 'lat', header: 'lat', decimals: 7 },
  { ...REAL, name: 'lon', header: 'lon', decimals: 7 },
  { ...COUNT, name: 'sensors', header: 'sensors' },
  { ...COUNT, name: 'dof', header: 'dof', needsPosition: true },
  { ...REAL, name: 'chi2', header: 'chi2', decimals: 4 },
  { ...REAL, name: 'reducedChi2', header: 'reduced_chi2', decimals: 4, source: 'derived' },
  { ...REAL, name: 'semiMajorM', header: 'semi_major_m', decimals: 2 },
  { ...REAL, name: 'semiMinorM', header: 'semi_minor_m', decimals: 2 },
  { ...REAL, name: 'ellipseDeg', header: 'ellipse_deg', decimals: 2, period: 180 },
  { ...BYTE, name: 'rejected', header: 'rejected', cell: 'rejected', per: 'report' },
  { ...REAL, name: 'altLat', header: 'alt_lat', decimals: 7 },
  { ...REAL, name: 'altLon', header: 'alt_lon', decimals: 7 },
  { ...COUNT, name: 'iterations' },
  { ...OPTIONAL, name: 'peakCurrentKa', header: 'peak_current_ka', decimals: 2 },
  { ...OPTIONAL, name: 'flash', header: 'flash' },
  { ...OPTIONAL, name: 'strokeInFlash', header: 'stroke_in_flash' },
  { ...OPTIONAL, name: 'strikePoint', header: 'strike_point' },
  { ...OPTIONAL, name: 'multiplicity', header: 'multiplicity' },
  { ...OPTIONAL, name: 'cloud', header: 'cloud' },
  { ...OPTIONAL, name: 'cloudProbability', header: 'cloud_probability', decimals: 3 },
  { ...OPTIONAL, name: 'heightM', header: 'height_m' },
] as const satisfies readonly StrokeColumn<string>[];

/** The names of all columns, or of those from one source. */
export type StrokeColumnName<Source = string> = Extract<(typeof TABLE)[number], { source: Source }>['name'];
export type EngineStrokeColumnName = StrokeColumnName<'engine'>;

export const STROKE_COLUMNS: readonly StrokeColumn[] = TABLE;

/** The widest types come first, so that the columns stay aligned when laid end to end. */
export const ENGINE_STROKE_COLUMNS: readonly ArrayColumn<EngineStrokeColumnName>[] = TABLE.filter(
  (column) => column.source === 'engine',
).sort((a, b) => b.type.BYTES_PER_ELEMENT - a.type.BYTES_PER_ELEMENT);

const RESIDUAL_NAMES = [
  'timeUs',
  'bearingDeg',
  'distanceM',
  'distanceByEast',
  'distanceByNorth',
  'azimuthByEast',
  'azimuthByNorth',
  'azimuthDeg',
  'sigmaTimeUs',
  'sigmaAngleDeg',
] as const;

export type ResidualColumnName = (typeof RESIDUAL_NAMES)[number];

export const RESIDUAL_COLUMNS: readonly ArrayColumn<ResidualColumnName>[] = RESIDUAL_NAMES.map((name) => ({
  name,
  type: Float64Array,
  per: 'report',
}));
