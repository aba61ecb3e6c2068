// The schemas: which columns each kind of table has, and under which names.
import {
  BEARING,
  OPTIONAL_COLUMNS,
  SIGMA_ANGLE_NAMES,
  SIGMA_TIME_NAMES,
  type ColumnNames,
} from '../../model/reports/columns.js';
import type { ByField, FieldNames, Schema, UnreadColumn } from './fields.js';

export { hasTimes, matchColumns } from './fields.js';

const fieldOf = ({ header, synonyms, quantity, resembles }: ColumnNames): FieldNames => ({
  name: header,
  synonyms,
  quantity,
  resembles,
});

const ID = '(?:id|no|nr|num|number|index|code)';
const TIME = '(?:time|arrivaltime|timeofarrival|toa|timestamp|datetime|unixtime|unix|epoch|t|ts)';
const SENSOR = `sensor${ID}? station${ID}? (?:site|sta|stn|receiver|detector|df)${ID}? (?:sensor|station|site)name`;
const STROKE = `stroke${ID}? (?:strike|event|sferic)${ID}? flash${ID}?`;
const DEGREES = '(?:deg|degs|degrees?|dd)?';

const TIMES: ByField<FieldNames> = {
  timeNs: { name: 'time_ns', synonyms: `${TIME}?(?:ns|nanos|nanoseconds?)` },
  timeUs: { name: 'time_us', synonyms: `${TIME}?(?:us|micros|microseconds?)` },
  timeMs: { name: 'time_ms', synonyms: `${TIME}(?:ms|millis|milliseconds?)` },
  time: {
    name: 'time',
    synonyms: `time arrivaltime|timeofarrival|toa timestamp datetime ${TIME}|utc|utctime|arrival|seconds|zeit date`,
    suffix: '(?:utc|gmt|iso|iso8601|s|sec|seconds)?',
    resembles: /time|toa/,
  },
  date: { name: 'date', synonyms: 'date|day|datum', suffix: '(?:utc)?' },
};
const PLACE: ByField<FieldNames> = {
  lat: { name: 'lat', synonyms: 'lat|latitude|breite latd', suffix: `${DEGREES}(?:n|north|wgs84)?` },
  lon: { name: 'lon', synonyms: 'lon|long|lng|longitude|länge long?d', suffix: `${DEGREES}(?:e|east|wgs84)?` },
};
const POLARITY: FieldNames = { name: 'polarity', synonyms: 'polarity pol|sign' };
const OPTIONAL_FIELDS: ByField<FieldNames> = Object.fromEntries(
  OPTIONAL_COLUMNS.map((column) => [column.name, fieldOf(column)]),
);

const ZONE: UnreadColumn = {
  name: /^(?:time)?zone$|^tz|^(?:utc|gmt)offset|^time(?:scale|system|standard|units?)$|^leapsec/,
  remedy: 'times are read as UTC unless they end in an offset such as +02:00',
  spoils: 'times',
};
const COORDINATE_PARTS: UnreadColumn = {
  name: /^hem(?:i|$)|^(?:ew|we)$|^(?:lat|latitude|lon|long|longitude)(?:hem|dir|ref|sign|ns|ew|min|sec)|^(?:crs|epsg|srid|geodeticdatum|datum)$/,
  remedy: 'positions are read as degrees on WGS84, negative in the south and the west',
  spoils: 'values',
};

export const REPORTS: Schema = {
  fields: {
    stroke: { name: 'stroke', synonyms: STROKE, resembles: /stroke(?!type|class)/ },
    sensor: { name: 'sensor', synonyms: SENSOR },
    ...TIMES,
    bearing: fieldOf(BEARING),
    ...OPTIONAL_FIELDS,
    polarity: POLARITY,
  },
  required: [['time', 'bearing']],
  unread: [
    ZONE,
    {
      name: /^(?:bearing|azimuth|az|angle)(?:min(?:utes)?|sec(?:onds)?|units?|ref(?:erence)?|offset|correction)$|declination|^heading/,
      remedy: 'bearings are read from one column, as degrees clockwise from true north',
      spoils: 'values',
    },
    {
      name: /^(?:time|clock|timing)(?:offset|correction)|^cabledelay/,
      remedy: 'apply it to the times, or let a calibration find it',
      spoils: 'times',
    },
    {
      name: /^(?:sensor|station|stroke|event)?(?:height|alt|altitude|elevation)(?:m|km|ft)?$/,
      remedy: "name a source's height source_height_m, and give a sensor's in the sensors file",
    },
  ],
  example: 'stroke,sensor,time,bearing_deg',
};

const BOUND = '(?:date|time|datetime)?(?:utc)?';
const VALID = '(?:valid|active|date|time)?';

export const SENSORS: Schema = {
  fields: {
    sensor: { name: 'sensor', synonyms: `${SENSOR} id code name` },
    ...PLACE,
    height: {
      name: 'height_m',
      synonyms: 'height alt|altitude elev|elevation|höhe',
      quantity: 'length',
      resembles: /height|altitude|elev|^alt(?!l)|^(?:z|h|hgt|m?asl|a?msl)(?:m|ft|km)?$/,
    },
    sigmaAngle: fieldOf(SIGMA_ANGLE_NAMES),
    sigmaTime: fieldOf(SIGMA_TIME_NAMES),
    from: { name: 'from', synonyms: `${VALID}(?:from|start|since|begin) installed|ondate`, suffix: BOUND },
    to: { name: 'to', synonyms: `${VALID}(?:to|end|until|till|stop) removed|offdate`, suffix: BOUND },
    alias: { name: 'name', synonyms: `${SENSOR} id code` },
    otherAlias: { name: 'code', synonyms: `${SENSOR} id` },
  },
  unread: [
    COORDINATE_PARTS,
    {
      name: /^(?:antenna|mast|tower)(?:height|m$)|^(?:height|alt|altitude|elevation)(?:units?|agl|m?$)/,
      remedy: 'give the whole height in metres, as height_m',
    },
    {
      name: /declination|^(?:rotation|orientation)|(?:time|clock|bearing|azimuth)(?:offset|correction)|^(?:cable)?delay/,
      remedy: 'corrections go into a calibration file',
    },
  ],
  required: [['sensor'], ['lat'], ['lon']],
  example: 'sensor,lat,lon',
  keyName: 'sensor',
};

/** True or known strokes, by their ids. */
export const POSITIONS: Schema = {
  fields: {
    stroke: { name: 'stroke', synonyms: `${STROKE} id` },
    ...PLACE,
    height: {
      name: 'height_m',
      synonyms: '(?:source)?(?:height|alt|altitude)',
      quantity: 'length',
      resembles: /^(?:source)?(?:height|altitude|elev)|^alt(?!l)/,
    },
    ...TIMES,
  },
  unread: [COORDINATE_PARTS, ZONE],
  required: [['stroke'], ['lat'], ['lon']],
  example: 'stroke,lat,lon',
  keyName: 'stroke',
};

/** True or known strokes, by their ids or by their times. */
export const LOCATIONS: Schema = {
  ...POSITIONS,
  required: [['lat'], ['lon'], ['time', 'stroke']],
  example: 'time,lat,lon',
  takesUalf: true,
};

/** The best networks give semi-axes of some tens of metres, and the worst of some kilometres. */
const SEMI_AXIS = { quantity: 'length', typical: [20, 15_000] } as const;

/** Networks give semi-axes, also where they call them the major and the minor axis. */
const axisNames = (which: string): string =>
  `(?:ellipse)?semi${which}or(?:axis)? (?:ellipse|ee|error)?(?:s${which}|${which}oraxis)|(?:ellipse|ee|error)${which}or`;

/** Located strokes, from Sferic or from anyone else. */
export const CATALOGUE: Schema = {
  fields: {
    ...PLACE,
    ...TIMES,
    peakCurrentKa: {
      name: 'peak_current_ka',
      synonyms: 'peakcurrent current ip|ipeak ika|ka amplitude',
      quantity: 'current',
      // Cloud pulses have about a kiloampere, and networks of long range see strokes of some tens.
      typical: [0.5, 100],
      resembles: /current|^amp|^signal(?:strength)?$|^strength|^intensity/,
    },
    polarity: POLARITY,
    semiMajorM: {
      name: 'semi_major_m',
      synonyms: axisNames('maj'),
      ...SEMI_AXIS,
      resembles: /major/,
    },
    semiMinorM: {
      name: 'semi_minor_m',
      synonyms: axisNames('min'),
      ...SEMI_AXIS,
      resembles: /minor/,
    },
    ellipseDeg: {
      name: 'ellipse_deg',
      synonyms: 'ellipse|(?:ellipse|ee|error)(?:angle|azimuth|bearing|orientation)',
      quantity: 'angle',
    },
    cloud: OPTIONAL_FIELDS.cloud,
    height: { name: 'height_m', synonyms: 'height', quantity: 'length' },
    cloudProbability: { name: 'cloud_probability', synonyms: 'cloudprobability' },
    multiplicity: {
      name: 'multiplicity',
      synonyms: 'multiplicity|multi? (?:n|num|numberof)?strokes(?:count)?|strokecount',
    },
  },
  unread: [COORDINATE_PARTS, ZONE],
  required: [['lat'], ['lon'], ['time']],
  example: 'time,lat,lon',
  takesUalf: true,
};

export const SCHEMAS = [REPORTS, SENSORS, POSITIONS, CATALOGUE];
