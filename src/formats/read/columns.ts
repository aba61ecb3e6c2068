// Which column is which. Names are compared in lower case, without spaces and punctuation.
import {
  BEARING,
  DEGREES_SUFFIX,
  METRES_SUFFIX,
  OPTIONAL_COLUMNS,
  SIGMA_ANGLE_NAMES,
  SIGMA_TIME_NAMES,
  type ColumnNames,
  type OptionalName,
} from '../../model/reports/columns.js';
import type { Cell } from '../cells/cell.js';
import { FileProblem, shown, shownList } from './problems.js';

/** Besides the optional columns. `extra` and `otherExtra` are for a look at any column. */
// prettier-ignore
const LENIENT_FIELDS = [
  'year', 'month', 'day', 'dayOfYear', 'hour', 'minute', 'hourMinute', 'second', 'fraction', 'timeMs',
  'latMinutes', 'latSeconds', 'lonMinutes', 'lonSeconds', 'side', 'otherSide',
  'from', 'to', 'alias', 'otherAlias', 'extra', 'otherExtra',
] as const;

export type Field =
  | 'stroke'
  | 'sensor'
  | 'date'
  | 'time'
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

export type Cells = Partial<Record<Field, Cell>>;
/** Each field's index among the file's column names. */
export type Columns = Partial<Record<Field, number>>;

/** Shows the first rows of a table under any choice of columns. */
export type Sampler = (columns: Columns) => Promise<Cells[]>;

interface FieldNames {
  /** The documented name. */
  readonly name: string;
  /** Where several columns match, the earlier pattern wins. */
  readonly patterns: readonly RegExp[];
  /** If the field is absent and a column of this kind is ignored, the user is told. */
  readonly resembles?: RegExp;
}

/** A kind of table. Where two fields want one column, the earlier field gets it. */
export interface Schema {
  readonly fields: Partial<Record<Field, FieldNames>>;
  /** One field of each group must be present. */
  readonly required: readonly (readonly Field[])[];
  readonly example: string;
  /** Names of columns that are not read though they would change the meaning of the rest, each with the remedy. */
  readonly meaningful?: readonly (readonly [name: RegExp, remedy: string])[];
}

export const plainName = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[°º]/g, 'deg')
    .replace(/μ/g, 'u')
    .replace(/[^\p{L}\p{N}]/gu, '');

function field(name: string, synonyms: string, suffix = '', resembles?: RegExp): FieldNames {
  const patterns = synonyms.split(' ').map((synonym) => new RegExp(`^(?:${synonym})${suffix}$`));
  return { name, patterns: [new RegExp(`^${plainName(name)}$`), ...patterns], resembles };
}

const fieldOf = ({ header, synonyms, suffix, resembles }: ColumnNames): FieldNames =>
  field(header, synonyms, suffix, resembles);

const LENIENT = new Set<Field>([
  ...LENIENT_FIELDS,
  ...OPTIONAL_COLUMNS.filter(({ lenient }) => lenient).map(({ name }) => name),
]);

/** Whether nothing in the field's column may stop a run, or change how the rest of the file is read. */
export const isLenient = (key: Field): boolean => LENIENT.has(key);

const ID = '(?:id|no|nr|num|number|index|code)';
const TIME = '(?:time|arrivaltime|timeofarrival|toa|timestamp|datetime|unixtime|unix|epoch|t|ts)';
const SENSOR = `sensor${ID}? station${ID}? (?:site|sta|stn|receiver|detector|df)${ID}? (?:sensor|station|site)name`;
const STROKE = `stroke${ID}? (?:strike|event|sferic)${ID}? flash${ID}?`;

const TIMES = {
  timeNs: field('time_ns', `${TIME}?(?:ns|nanos|nanoseconds?)`),
  timeUs: field('time_us', `${TIME}?(?:us|micros|microseconds?)`),
  time: field(
    'time',
    `time arrivaltime|timeofarrival|toa timestamp datetime ${TIME}|utc|utctime|arrival|seconds|zeit date`,
    '(?:utc|gmt|iso|iso8601|s|sec|seconds)?',
    /time|toa/,
  ),
  date: field('date', 'date|day|datum', '(?:utc)?'),
};
const PLACE = {
  lat: field('lat', 'lat|latitude|breite latd', `${DEGREES_SUFFIX}(?:n|north|wgs84)?`),
  lon: field('lon', 'lon|long|lng|longitude|länge long?d', `${DEGREES_SUFFIX}(?:e|east|wgs84)?`),
};
const HEIGHT = field(
  'height_m',
  'height alt|altitude elev|elevation|höhe',
  METRES_SUFFIX,
  /height|altitude|elev|^alt(?!l)|^(?:z|h|hgt|m?asl|a?msl)(?:m|ft|km)?$/,
);

const ZONE = [
  /^(?:time)?zone$|^tz|^(?:utc|gmt)offset|^time(?:scale|system|standard|units?)$|^leapsec/,
  'times are read as UTC unless they end in an offset such as +02:00',
] as const;
const COORDINATE_PARTS = [
  /^hem(?:i|$)|^(?:ew|we)$|^(?:lat|latitude|lon|long|longitude)(?:hem|dir|ref|sign|ns|ew|min|sec)|^(?:crs|epsg|srid|geodeticdatum|datum)$/,
  'positions are read as degrees on WGS84, negative in the south and the west',
] as const;

export const REPORTS: Schema = {
  fields: {
    stroke: field('stroke', STROKE, '', /stroke/),
    sensor: field('sensor', SENSOR),
    ...TIMES,
    bearing: fieldOf(BEARING),
    ...Object.fromEntries(OPTIONAL_COLUMNS.map((column) => [column.name, fieldOf(column)])),
  },
  required: [['time', 'timeNs', 'timeUs', 'bearing']],
  meaningful: [
    ZONE,
    [
      /^(?:bearing|azimuth|az|angle)(?:min(?:utes)?|sec(?:onds)?|units?|ref(?:erence)?|offset|correction)$|declination|^heading/,
      'bearings are read from one column, as degrees clockwise from true north',
    ],
    [/^(?:time|clock|timing)(?:offset|correction)|^cabledelay/, 'apply it to the times, or let a calibration find it'],
    [
      /^(?:sensor|station|stroke|event)?(?:height|alt|altitude|elevation)(?:m|km|ft)?$/,
      "name a source's height source_height_m, and give a sensor's in the sensors file",
    ],
  ],
  example: 'stroke,sensor,time,bearing_deg',
};

const BOUND = '(?:date|time|datetime)?(?:utc)?';

export const SENSORS: Schema = {
  fields: {
    sensor: field('sensor', `${SENSOR} id code name`),
    ...PLACE,
    height: HEIGHT,
    sigmaAngle: fieldOf(SIGMA_ANGLE_NAMES),
    sigmaTime: fieldOf(SIGMA_TIME_NAMES),
    from: field('from', `(?:valid|active|date|time)?(?:from|start|since|begin) installed|ondate`, BOUND),
    to: field('to', `(?:valid|active|date|time)?(?:to|end|until|till|stop) removed|offdate`, BOUND),
    alias: field('name', `${SENSOR} id code`),
    otherAlias: field('code', `${SENSOR} id`),
  },
  meaningful: [
    COORDINATE_PARTS,
    [
      /^(?:antenna|mast|tower)(?:height|m$)|^(?:height|alt|altitude|elevation)(?:units?|agl|m?$)/,
      'give the whole height in metres, as height_m',
    ],
    [
      /declination|^(?:rotation|orientation)|(?:time|clock|bearing|azimuth)(?:offset|correction)|^(?:cable)?delay/,
      'corrections go into a calibration file',
    ],
  ],
  required: [['sensor'], ['lat'], ['lon']],
  example: 'sensor,lat,lon',
};

export const POSITIONS: Schema = {
  fields: {
    stroke: field('stroke', `${STROKE} id`),
    ...PLACE,
    height: field(
      'height_m',
      '(?:source)?(?:height|alt|altitude)',
      METRES_SUFFIX,
      /^(?:source)?(?:height|altitude|elev)|^alt(?!l)/,
    ),
    ...TIMES,
  },
  meaningful: [COORDINATE_PARTS, ZONE],
  required: [['stroke'], ['lat'], ['lon']],
  example: 'stroke,lat,lon',
};

export const entriesOf = <Value>(record: Partial<Record<Field, Value>>): [Field, Value][] =>
  Object.entries(record) as [Field, Value][];

export const strictEntriesOf = (columns: Columns): [Field, number][] =>
  entriesOf(columns).filter(([key]) => !isLenient(key));

export function matchColumns(names: readonly string[], schema: Schema): Columns {
  const free = names.map(plainName);
  const columns: Columns = {};
  for (const [key, { patterns }] of entriesOf(schema.fields)) {
    // Compiling the patterns takes milliseconds, which shows in a run on a small file.
    if (free.every((name) => name === '')) break;
    const pattern = patterns.find((candidate) => free.some((name) => candidate.test(name)));
    if (!pattern) continue;
    columns[key] = free.findIndex((name) => pattern.test(name));
    free[columns[key]] = '';
  }
  return columns;
}

export const hasTimes = (columns: Columns): boolean =>
  (columns.time ?? columns.timeNs ?? columns.timeUs ?? columns.hour ?? columns.hourMinute) !== undefined;

/** The names as they are compared, and empty where a field has the column. */
export function freeNames(names: readonly string[], columns: Columns): string[] {
  const used = new Set(Object.values(columns));
  return names.map((name, index) => (used.has(index) ? '' : plainName(name)));
}

export const indexOfName = (names: readonly string[], plain: string): number => names.map(plainName).indexOf(plain);

export function missingColumn(wanted: string, names: readonly string[], remedy: string): FileProblem {
  return new FileProblem(`the column ${wanted} is missing (found ${shownList(names)}); ${remedy}`);
}

const PROJECTED = /easting|northing|utm|rechtswert|hochwert|^(?:x|y|e|n|east|north)(?:m|km|coord)?$/;
const CONVERT =
  'the coordinates seem to be projected, as in UTM; convert them to lat and lon on WGS84, for example with ' +
  '"cs2cs -f %.7f EPSG:32632 EPSG:4326" for UTM zone 32 north, or name them lat and lon if they are degrees';

/** Refuses a header that lacks a column or has one twice. Of a lenient column it only warns, and uses neither copy. */
export function checkColumns(
  names: readonly string[],
  columns: Columns,
  schema: Schema,
): { columns: Columns; warnings: string[] } {
  const missing = schema.required.find((group) =>
    group.every((key) => (key === 'time' ? !hasTimes(columns) : columns[key] === undefined)),
  );
  if (missing) {
    const wanted = missing.map((key) => schema.fields[key]?.name).join(' or ');
    const isProjected = missing.includes('lat') && names.filter((name) => PROJECTED.test(plainName(name))).length > 1;
    throw missingColumn(wanted, names, isProjected ? CONVERT : `name the columns as in ${schema.example}`);
  }
  const plain = names.map(plainName);
  const usable: Columns = {};
  const warnings = nearMisses(names, columns, schema);
  for (const [key, index] of entriesOf(columns)) {
    const twice = `two columns are named ${shown(names[index] ?? '')}`;
    // A part of a time or a place is not found by its name alone, so it may share that, as month and minute do in MM.
    if (plain.lastIndexOf(plain[index]) <= index || !schema.fields[key]) usable[key] = index;
    else if (isLenient(key)) warnings.push(`${twice}, and both are ignored; remove or rename one`);
    else throw new FileProblem(`${twice}; remove or rename one`);
  }
  return { columns: usable, warnings };
}

/** Warnings for ignored columns that look like one that the file lacks, such as `bearing_rad` or `local_time`. */
function nearMisses(names: readonly string[], columns: Columns, schema: Schema): string[] {
  const used = new Set(Object.values(columns));
  return entriesOf(schema.fields).flatMap(([key, { name, resembles }]) => {
    if (key === 'time' ? hasTimes(columns) : columns[key] !== undefined) return [];
    const near = names.find((candidate, index) => !used.has(index) && resembles?.test(plainName(candidate)));
    return near === undefined ? [] : [`the column ${shown(near)} is ignored; if it is meant, convert it to ${name}`];
  });
}
