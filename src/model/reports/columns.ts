// Declares each column of a batch of reports, once. Whatever allocates, copies, checks, reads or writes reports loops
// over these tables. A new optional column needs an entry in OPTIONAL_COLUMNS and a documented field in reports.ts.
import type { OptionalValues, ReportBatch } from './reports.js';

/** `ids` and `start` are the batch's structure, and hold no value of a report. */
export type ReportColumnName = Exclude<keyof ReportBatch, 'count' | 'ids' | 'start'>;
export type OptionalName = keyof OptionalValues<unknown>;

export interface ReportColumn {
  readonly name: ReportColumnName;
  readonly type: Float64ArrayConstructor | Uint16ArrayConstructor;
  /** Whether it has one entry for each stroke, or for each report. In files and raw streams, every row has a cell. */
  readonly per: 'stroke' | 'report';
  /** A batch may lack the column, which then counts as all NaN. */
  readonly optional: boolean;
}

export type Quantity = 'angle' | 'length' | 'duration' | 'current';

/** How a file names a column. Names are compared in lower case, without spaces and punctuation. */
export interface ColumnNames {
  /** The documented name, and the one that is written. */
  readonly header: string;
  /** Space-separated regular expressions. Where several columns match, the earlier expression wins. */
  readonly synonyms: string;
  /** The kind of unit that may follow a synonym. */
  readonly quantity?: Quantity;
  /** If the column is absent and one with such a name is ignored, the user is told. */
  readonly resembles?: RegExp;
}

/** A number that a file of reports may have besides the sensor, the time and the bearing. */
export interface OptionalColumn extends ReportColumn, ColumnNames {
  readonly name: OptionalName;
  /** How many are written. Where absent, as many as it takes to give the same number back. */
  readonly decimals?: number;
  /** The lowest and the highest value that can be used. */
  readonly range: readonly [number, number];
  /** Completes "give ..." in a message about a cell. */
  readonly expected: string;
  /**
   * A cell that cannot be used counts as empty and draws a warning; without this flag, it makes a bad row. Every new
   * column needs it, since files that an earlier release read may hold anything under that name.
   */
  readonly lenient: boolean;
}

export const BEARING = {
  name: 'bearingDeg',
  type: Float64Array,
  per: 'report',
  optional: false,
  header: 'bearing_deg',
  synonyms: 'bearing azimuth|azimut az|azi|brg angle|direction|aoa|doa',
  quantity: 'angle',
  resembles: /bearing|azim|angle/,
  // Under a centimetre at 500 km.
  decimals: 6,
} as const;

// Sensors have these two columns as well.
export const SIGMA_TIME_NAMES: ColumnNames = {
  header: 'sigma_time_us',
  synonyms: 'sigmatime',
  quantity: 'duration',
  resembles: /sigmatime/,
};
export const SIGMA_ANGLE_NAMES: ColumnNames = {
  header: 'sigma_angle_deg',
  synonyms: 'sigma(?:angle|bearing|azimuth)',
  quantity: 'angle',
  resembles: /sigma(?:angle|bearing|azim)/,
};

const OPTIONAL_NUMBER = {
  type: Float64Array,
  per: 'report',
  optional: true,
  range: [-Number.MAX_VALUE, Number.MAX_VALUE],
  lenient: true,
} as const;

/** The range keeps a weight, which is one over the square, far from overflow and underflow. */
const SIGMA = { ...OPTIONAL_NUMBER, range: [1e-9, 1e9] } as const;

/** In the order in which they are written. */
export const OPTIONAL_COLUMNS: readonly OptionalColumn[] = [
  {
    ...OPTIONAL_NUMBER,
    name: 'sourceHeightM',
    per: 'stroke',
    header: 'source_height_m',
    synonyms: 'source(?:height|alt|altitude)',
    quantity: 'length',
    resembles: /source(?:height|alt)/,
    decimals: 2,
    expected: 'metres',
    lenient: false,
  },
  {
    ...OPTIONAL_NUMBER,
    name: 'amplitude',
    header: 'amplitude',
    synonyms: '(?:peak|signal)amplitude',
    resembles: /amplitude/,
    expected: 'a decimal number',
  },
  { ...SIGMA, name: 'sigmaTimeUs', ...SIGMA_TIME_NAMES, expected: 'microseconds above 0' },
  { ...SIGMA, name: 'sigmaAngleDeg', ...SIGMA_ANGLE_NAMES, expected: 'degrees above 0' },
  {
    ...OPTIONAL_NUMBER,
    name: 'cloud',
    header: 'cloud',
    synonyms: '(?:is|in|intra)cloud|cloud(?:indicator|flag)|(?:is)?ic',
    range: [0, 1],
    expected: '1 or 0, IC or CG, or the values that mean a cloud pulse with --columns cloud=HEADER:VALUE',
  },
];

export const REPORT_COLUMNS: readonly ReportColumn[] = [
  { name: 'epochS', type: Float64Array, per: 'stroke', optional: false },
  { name: 'sensor', type: Uint16Array, per: 'report', optional: false },
  { name: 'timeNs', type: Float64Array, per: 'report', optional: false },
  BEARING,
  ...OPTIONAL_COLUMNS,
  // No file of reports has these: calibration adds them from its list of known strokes.
  { name: 'knownLat', type: Float64Array, per: 'stroke', optional: true },
  { name: 'knownLon', type: Float64Array, per: 'stroke', optional: true },
];

/** Optional columns or values, while they are being collected. */
export type Optionals<Value> = Partial<Record<OptionalName, Value>>;

export const isUsable = ({ range }: OptionalColumn, value: unknown): value is number =>
  typeof value === 'number' && value >= range[0] && value <= range[1];

export const hasValues = (column: Float64Array): boolean => column.some((value) => !Number.isNaN(value));

/** The optional columns that a batch has. */
export const optionalNamesOf = (batch: OptionalValues<Float64Array>): OptionalName[] =>
  OPTIONAL_COLUMNS.filter(({ name }) => batch[name]).map(({ name }) => name);

/** The optional columns that `valuesOf` makes, without those that are all NaN. */
export function optionalColumns(
  valuesOf: (column: OptionalColumn) => Float64Array | undefined,
): Optionals<Float64Array> {
  const columns: Optionals<Float64Array> = {};
  for (const column of OPTIONAL_COLUMNS) {
    const values = valuesOf(column);
    if (values && hasValues(values)) columns[column.name] = values;
  }
  return columns;
}
