// Reads and checks calibrations. Fields that this version does not know are kept as they are.
import * as v from 'valibot';
import { CALIBRATION_FORMAT, NEWEST_VERSION, type Calibration } from './calibration.js';
import { SfericError } from '../errors.js';
import { BODY, isRecord, MAP_LIMIT, MAX_MAP_NODES, SENSOR, SENSOR_FIELDS, VERSION } from './schemas.js';

const KNOWN_SENSOR_FIELDS = [...Object.keys(SENSOR_FIELDS), 'standardErrors', 'counts', 'curve'];

/** The sensors' fields that Sferic does not know. In a file written by hand, one may be a misspelt correction. */
export function unknownFields({ sensors }: Calibration): string[] {
  const fields = new Set(Object.values(sensors).flatMap((sensor) => Object.keys(sensor)));
  return [...fields].filter((field) => !KNOWN_SENSOR_FIELDS.includes(field));
}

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
  check(VERSION, value.version, ['version']);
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
