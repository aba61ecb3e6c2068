// Finds which column holds which field of a schema. Names are compared in lower case, without spaces and punctuation.
import { OPTIONAL_COLUMNS, type OptionalName, type Quantity } from '../../model/reports/columns.js';
import type { Cell } from '../cells/cell.js';

/** Besides the optional columns of reports. `extra` and `otherExtra` are for a look at any column. */
// prettier-ignore
const LENIENT_FIELDS = [
  'year', 'month', 'day', 'dayOfYear', 'hour', 'minute', 'hourMinute', 'second', 'fraction',
  'latMinutes', 'latSeconds', 'lonMinutes', 'lonSeconds', 'side', 'otherSide',
  'peakCurrentKa', 'polarity', 'semiMajorM', 'semiMinorM', 'ellipseDeg', 'cloudProbability', 'multiplicity',
  'sensorLat', 'sensorLon', 'from', 'to', 'alias', 'otherAlias', 'extra', 'otherExtra',
] as const;

export type Field =
  | 'stroke'
  | 'sensor'
  | 'date'
  | 'time'
  | 'timeMs'
  | 'timeUs'
  | 'timeNs'
  | 'bearing'
  | 'lat'
  | 'lon'
  | 'height'
  | 'sigmaAngle'
  | 'sigmaTime'
  | OptionalName
  | (typeof LENIENT_FIELDS)[number];

export type ByField<Value> = Partial<Record<Field, Value>>;
export type Cells = ByField<Cell>;
/** Each field's index among the file's column names. */
export type Columns = ByField<number>;

/** Shows the first rows of a table under any choice of columns. */
export type Sampler = (columns: Columns) => Promise<Cells[]>;

export interface Unit {
  /** As a documented name ends. */
  readonly suffix: string;
  /** A regular expression for all its spellings. */
  readonly spellings: string;
  /** How many of the first unit it is. */
  readonly scale: number;
}

const unit = (suffix: string, others: string, scale: number): Unit => ({
  suffix,
  spellings: `${suffix}|${others}`,
  scale,
});

/** Sferic's own unit comes first. */
export const UNITS: Record<Quantity, readonly Unit[]> = {
  angle: [unit('deg', 'degs|degrees?|dd', 1), unit('rad', 'radians?', 180 / Math.PI)],
  length: [unit('m', 'met(?:re|er)s', 1), unit('km', 'kilomet(?:re|er)s', 1000), unit('ft', 'feet', 0.3048)],
  duration: [
    unit('us', 'microseconds?', 1),
    unit('ns', 'nanoseconds?', 1e-3),
    unit('ms', 'milliseconds?', 1e3),
    unit('s', 'sec|seconds?', 1e6),
  ],
  current: [unit('ka', 'kiloamp(?:ere)?s?', 1), unit('a', 'amp(?:ere)?s?', 1e-3)],
};

export interface FieldNames {
  /** The documented name. */
  readonly name: string;
  /** Space-separated regular expressions. Where several columns match, the earlier expression wins. */
  readonly synonyms: string;
  /** A regular expression for what may follow a synonym, besides a unit. */
  readonly suffix?: string;
  readonly quantity?: Quantity;
  /**
   * The range in which the median size of the values lies, in Sferic's unit. Its ends are less than a thousandfold
   * apart, so the values show the unit where the name does not.
   */
  readonly typical?: readonly [number, number];
  /** If the field is absent and a column of this kind is ignored, the user is told. */
  readonly resembles?: RegExp;
}

/** A column that is not read, though it may change what the others mean. */
export interface UnreadColumn {
  readonly name: RegExp;
  readonly remedy: string;
  /** What would be wrong if it were ignored. Without this, it only draws a warning. */
  readonly spoils?: 'times' | 'values';
}

/** A kind of table. Where two fields want one column, the earlier field gets it. */
export interface Schema {
  readonly fields: ByField<FieldNames>;
  /** One field of each group must be present. */
  readonly required: readonly (readonly Field[])[];
  readonly example: string;
  readonly unread?: readonly UnreadColumn[];
  /** Whether a file with no header may be UALF. */
  readonly takesUalf?: boolean;
  /** The column that the keys go into, where the table may be a JSON object with an entry for each id. */
  readonly keyName?: string;
}

export const plainName = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[°º]/g, 'deg')
    .replace(/μ/g, 'u')
    .replace(/[^\p{L}\p{N}]/gu, '');

const LENIENT = new Set<Field>([
  ...LENIENT_FIELDS,
  ...OPTIONAL_COLUMNS.filter(({ lenient }) => lenient).map(({ name }) => name),
]);

/** Whether the field's column has no say in which line is the header, and in how many cells a row needs. */
export const isLenient = (key: Field): boolean => LENIENT.has(key);

export const entriesOf = <Value>(record: ByField<Value>): [Field, Value][] =>
  Object.entries(record) as [Field, Value][];

export const strictEntriesOf = (columns: Columns): [Field, number][] =>
  entriesOf(columns).filter(([key]) => !isLenient(key));

const PATTERNS = new WeakMap<FieldNames, RegExp[]>();

function patternsOf(field: FieldNames): RegExp[] {
  let patterns = PATTERNS.get(field);
  if (patterns) return patterns;
  const { name, synonyms, quantity, suffix = '' } = field;
  const units = quantity ? `(?:${UNITS[quantity].map(({ spellings }) => spellings).join('|')})?` : '';
  const sources = [plainName(name), ...synonyms.split(' ').map((synonym) => `(?:${synonym})${units}${suffix}`)];
  PATTERNS.set(field, (patterns = sources.map((source) => new RegExp(`^${source}$`))));
  return patterns;
}

/** The unit that a column's name states. */
export function unitOf(name: string, { synonyms, quantity }: FieldNames): Unit | undefined {
  const [plain, stems] = [plainName(name), synonyms.replaceAll(' ', '|')];
  return quantity && UNITS[quantity].find(({ spellings }) => new RegExp(`^(?:${stems})(?:${spellings})$`).test(plain));
}

export function matchColumns(names: readonly string[], schema: Schema): Columns {
  const free = names.map(plainName);
  const columns: Columns = {};
  for (const [key, field] of entriesOf(schema.fields)) {
    // Compiling the patterns takes milliseconds, which shows in a run on a small file.
    if (free.every((name) => name === '')) break;
    const pattern = patternsOf(field).find((candidate) => free.some((name) => candidate.test(name)));
    if (!pattern) continue;
    columns[key] = free.findIndex((name) => pattern.test(name));
    free[columns[key]] = '';
  }
  return columns;
}

/** The field that a column of this name would hold if it stood alone. */
export const fieldNamed = (name: string, schema: Schema): Field | undefined =>
  entriesOf(matchColumns([name], schema))[0]?.[0];

/** The column that holds the time, or its clock where it is in parts. */
export const timeColumn = ({ time, hour, hourMinute, timeNs, timeUs, timeMs }: Columns): number | undefined =>
  time ?? timeNs ?? timeUs ?? timeMs ?? hour ?? hourMinute;

export const hasTimes = (columns: Columns): boolean => timeColumn(columns) !== undefined;

/** The first group of required fields of which the table has none. */
export function missingFields(columns: Columns, { required }: Schema): readonly Field[] | undefined {
  return required.find((group) =>
    group.every((key) => (key === 'time' ? !hasTimes(columns) : columns[key] === undefined)),
  );
}

/** The names as they are compared, and empty where a field has the column. */
export function freeNames(names: readonly string[], columns: Columns): string[] {
  const used = new Set(Object.values(columns));
  return names.map((name, index) => (used.has(index) ? '' : plainName(name)));
}
