// Reads and checks calibrations. Fields that this version does not know are kept as they are.
import * as v from 'valibot';
import { CALIBRATION_FORMAT, NEWEST_VERSION, type Calibration } from './calibration.js';
import { TRUST_FIELDS } from './fitted-network.js';
import { SfericError } from '../errors.js';
import { MAX_HARMONICS } from '../limits.js';
import { parseTime } from '../time.js';
import { NETWORK_SIGNALS, NOISE_FIELDS, PATH_DELAYS, SENSOR_SIGNAL_FIELDS } from './schemas.js';
import { SKY } from './sky-schema.js';

/**
 * Fitted maps have about a thousand nodes. The limit bounds the size of the lookup tables that are built from a map.
 */
const MAX_MAP_NODES = 40_000;
/** Building the tables takes the nodes times the longer side, so a long thin map must have fewer nodes. */
const MAX_MAP_WORK = 200 * MAX_MAP_NODES;
const MAP_LIMIT = `may have at most ${MAX_MAP_NODES} nodes, and fewer if a side has over 200`;
/**
 * Real paths are longer by a few thousandths. A value beyond this was probably given in percent or parts per million.
 */
export const MAX_STRETCH = 0.5;

const number = v.pipe(v.number('must be a number'), v.finite('must be finite'));
const where = (holds: (value: number) => boolean, rule: string): v.GenericSchema<number> =>
  v.pipe(number, v.check(holds, rule));
const positive = where((value) => value > 0, 'must be above zero');
const stretch = where((value) => Math.abs(value) < MAX_STRETCH, 'must be a small fraction, as 0.0007 is for 0.07 %');
const side = where((value) => Number.isInteger(value) && value >= 2, 'must be a whole number from 2');
const harmonics = v.pipe(
  v.array(number, 'must be a list of numbers'),
  v.maxLength(MAX_HARMONICS, `may hold at most ${MAX_HARMONICS} harmonics`),
);

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const record = v.custom<Record<string, unknown>>(isRecord, 'must be an object');

const time = v.custom((text) => typeof text === 'string' && !!parseTime(text), 'must be an ISO 8601 time');
const ppm = where((value) => Math.abs(value) < 1e5, 'must be a drift in parts per million');
const PLACE = { lat: where((lat) => Math.abs(lat) <= 90, 'must be from -90 to 90'), lon: number };

/** The fields that both a sensor and a change in it may have. */
const CORRECTIONS = {
  rotationDeg: v.optional(number),
  sinDeg: v.optional(harmonics),
  cosDeg: v.optional(harmonics),
  clockOffsetUs: v.optional(number),
  fittedPosition: v.optional(
    v.object({ ...PLACE, listed: v.optional(v.object(PLACE, 'must be given')) }, 'must be given'),
  ),
};
const gain = where((value) => value !== 0, 'must not be zero');
const CHANGE = v.object(
  { time, ...CORRECTIONS, clockDriftPpm: v.optional(ppm), gain: v.optional(gain) },
  'must be given',
);
const TIME_SPAN = { from: time, to: time };
const WANDER = v.object({ ...TIME_SPAN, sigmaTimeUs: positive }, 'must be given');

const SENSOR_FIELDS = {
  mirrored: v.optional(v.boolean('must be true or false')),
  ...CORRECTIONS,
  clockDrift: v.optional(v.object({ ppm, time }, 'must be given')),
  changes: v.optional(v.array(CHANGE, 'must be a list')),
  clockWanders: v.optional(v.array(WANDER, 'must be a list')),
  sigmaAngleDeg: v.optional(positive),
  sigmaTimeUs: v.optional(positive),
  ...SENSOR_SIGNAL_FIELDS,
};
const SENSOR = v.pipe(record, v.object(SENSOR_FIELDS));
const KNOWN_SENSOR_FIELDS = [...Object.keys(SENSOR_FIELDS), 'standardErrors', 'counts', 'curve'];

/** The sensors' fields that Sferic does not know. In a file written by hand, one may be a misspelt correction. */
export function unknownFields({ sensors }: Calibration): string[] {
  const fields = new Set(Object.values(sensors).flatMap((sensor) => Object.keys(sensor)));
  return [...fields].filter((field) => !KNOWN_SENSOR_FIELDS.includes(field));
}

const isSmall = (map: unknown): boolean => {
  const { columns, rows, stretch } = Object(map) as { columns: number; rows: number; stretch?: unknown[] };
  return !(Number(stretch?.length) > MAX_MAP_NODES || columns * rows * Math.max(columns, rows) > MAX_MAP_WORK);
};

const MAP = v.pipe(
  v.custom<object>(isSmall, MAP_LIMIT),
  v.object(
    {
      centreLat: PLACE.lat,
      centreLon: number,
      cellM: positive,
      columns: side,
      rows: side,
      stretch: v.array(stretch, 'must be a list of numbers'),
      delays: v.optional(PATH_DELAYS),
    },
    'must be given',
  ),
  v.check(
    (map) => (map.delays?.rootMapM ?? map.stretch).length === map.stretch.length,
    'must have one rootMapM for each node',
  ),
  v.check((map) => map.stretch.length === map.columns * map.rows, 'must have one stretch for each column of each row'),
);

const BODY = v.object(
  {
    period: v.optional(v.object(TIME_SPAN, 'must be given')),
    stretch: v.optional(stretch),
    stretchMap: v.optional(MAP),
    ...NOISE_FIELDS,
    signals: v.optional(NETWORK_SIGNALS),
    sky: v.optional(SKY),
    sensors: record,
    ...TRUST_FIELDS,
  },
  'must be given',
);

/** Throws unless the value is a calibration that this version can apply. */
export function checkCalibration(value: unknown, file?: string): asserts value is Calibration {
  const refuse = (reason: string): never => {
    throw new SfericError(reason, { file });
  };
  const check = (schema: v.GenericSchema, part: unknown, path: string[]): void => {
    const issue = v.safeParse(schema, part, { abortEarly: true }).issues?.[0];
    if (!issue) return;
    const name = [...path, ...(issue.path ?? []).map(({ key }) => String(key))].join('.');
    refuse(`the calibration's ${name} ${issue.message}; correct it, or calibrate again`);
  };
  if (!isRecord(value) || value.format !== CALIBRATION_FORMAT) {
    return refuse(`not a calibration: it lacks "format": "${CALIBRATION_FORMAT}"; give one made by sferic calibrate`);
  }
  check(
    where((version) => Number.isInteger(version) && version >= 1, 'must be a whole number from 1'),
    value.version,
    ['version'],
  );
  if (Number(value.version) > NEWEST_VERSION) {
    refuse(
      `the calibration has version ${Number(value.version)}, newer than the version ${NEWEST_VERSION} that this Sferic reads; upgrade Sferic`,
    );
  }
  check(BODY, value, []);
  // Check each sensor separately: valibot's record schema would skip ids such as `constructor`.
  for (const [id, sensor] of Object.entries(value.sensors as object)) check(SENSOR, sensor, ['sensors', id]);
}

export function parseCalibration(text: string, file?: string): Calibration {
  const json = text.replace(/^\uFEFF/, '');
  if (json.trim() === '') throw new SfericError('the calibration is empty; make one with sferic calibrate', { file });
  // Parsing a hundred million nodes would take gigabytes. No node is written in 100 characters.
  const start = json.search(/"stretch"\s*:\s*\[/);
  if (start >= 0 && json.indexOf(']', start) - start > 100 * MAX_MAP_NODES) {
    throw new SfericError(`the calibration's stretchMap ${MAP_LIMIT}; calibrate again`, { file });
  }
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch (error) {
    const { message } = error as SyntaxError;
    const position = /position (\d+)/.exec(message)?.[1] ?? (/end of/.test(message) ? json.length : undefined);
    const line = position === undefined ? undefined : json.slice(0, Number(position)).split('\n').length;
    const cause = message.replace(/\s+/g, ' ');
    throw new SfericError(`the calibration is not valid JSON (${cause}); repair it, or calibrate again`, {
      file,
      line,
    });
  }
  checkCalibration(value, file);
  return value;
}

/** The text of a calibration file: JSON, with each list of numbers on one line. */
export function formatCalibration(calibration: Calibration): string {
  // No string holds a raw line break, so only real lists match.
  const json = JSON.stringify(calibration, null, 2);
  return `${json.replace(/\[\n[-+\d\s.,enul]+\]/g, (list) => list.replace(/\s+/g, '').replaceAll(',', ', '))}\n`;
}
